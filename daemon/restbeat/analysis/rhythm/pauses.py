"""Apnoea as the breathing shows it: a pause, or a deep drop."""

from restbeat.analysis.frame import SLOW_DELAY_S, Second
from restbeat.config.analysis import ApnoeaSettings

LONGEST_S = 120  # beyond this it is the alarms' business; it is counted once and not again
RECOVERY = 1.3  # times the limit
SETTLE_S = 10  # after a movement, a smaller breath is more likely a new posture


class Pauses:
    def __init__(self, settings: ApnoeaSettings) -> None:
        self._limit, self._shortest_s = 1 - settings.drop, settings.shortest_s
        self._from_t: float | None = None
        self._counted = False

    def update(self, second: Second) -> tuple[float, float] | None:
        """The start and end of an episode that has just ended."""
        depth, now_t = second.breath_depth, second.t - SLOW_DELAY_S
        if self._from_t is None:
            if depth is not None and depth < self._limit and second.present and not second.moving:
                self._from_t = now_t - 0.8 * second.breath_span_s
                self._counted = self._from_t < second.still_since_t + SETTLE_S
            return None
        from_t, ended = self._from_t, depth is None or second.moving or depth > RECOVERY * self._limit
        if ended:
            self._from_t = None
        if self._counted or depth is None or not (ended or now_t - from_t >= LONGEST_S):
            return None
        self._counted = True
        return (from_t, now_t - 1) if now_t - 1 - from_t >= self._shortest_s else None
