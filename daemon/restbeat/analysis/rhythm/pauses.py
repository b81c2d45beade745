"""Apnoea as the breathing shows it: a pause, or a deep drop."""

from collections import deque

from restbeat.analysis.frame import SLOW_DELAY_S, Second
from restbeat.config.analysis import ApnoeaSettings

LONGEST_S = 120  # beyond this it is the alarms' business; it is counted once and not again
RECOVERY = 1.3  # times the limit
SETTLE_S = 10  # after a movement, a smaller breath is more likely a new posture
SURE = 0.75  # of the limit, as single breaths vary by a quarter
ORDINARY_S, ORDINARY_SHARE = 300, 0.8  # even between long apnoeas, a fifth of the time has full breaths


class Pauses:
    def __init__(self, settings: ApnoeaSettings) -> None:
        self._limit, self._shortest_s = 1 - settings.drop, settings.shortest_s
        self._from_t: float | None = None
        self._counted = False
        self._sizes: deque[float] = deque(maxlen=ORDINARY_S)

    def update(self, second: Second) -> tuple[float, float] | None:
        """The start and end of an episode that has just ended."""
        depth, now_t = second.breath_depth, second.t - SLOW_DELAY_S
        if second.breath_size is not None and not second.moving:
            self._sizes.append(second.breath_size)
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
        length_s = now_t - 1 - from_t
        return (from_t, now_t - 1) if length_s >= self._shortest_s and self._was_shallow(length_s) else None

    def _was_shallow(self, length_s: float) -> bool:
        """The depth is against the last few breaths, so after sighs even ordinary ones seem shallow."""
        if not (sizes := list(self._sizes)):
            return True
        during = sorted(sizes[-round(length_s) :])
        return during[len(during) // 3] < self._limit * sorted(sizes)[int(ORDINARY_SHARE * len(sizes))] * SURE
