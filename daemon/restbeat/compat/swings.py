"""Follows each swing of the heart away from its recent rate, and tells the abrupt one that stays.

Waking or the end of an apnoea can lift a heart by half within seconds, but it falls back within the minute. So a
swing is an alarm at once only outside the person's own range, and inside it only when it does not come back.
"""

from dataclasses import dataclass, replace

from restbeat.compat.baseline import Baseline
from restbeat.config.alarms import SuddenChangeSettings

BACK = 0.6  # of the limit, under which a swing has ended
UNCOUNTED_RISE, UNCOUNTED_S = 0.75, 10  # of the limit, as the tally misses beats; and for how long
SINKING = 0.5  # of the limit: below the person's own range, there is little further to fall


@dataclass(frozen=True)
class _Swing:
    from_t: float
    furthest_bpm: float


class Swings:
    def __init__(self, settings: SuddenChangeSettings) -> None:
        self.settings, self.baseline = settings, Baseline(settings)
        self.departure: float | None = None
        self.alarming = False
        self._swing: _Swing | None = None
        self._uncounted_s = 0.0

    def forget(self) -> None:
        self.baseline.forget()
        self._swing, self._uncounted_s = None, 0.0

    @property
    def racing_uncounted(self) -> bool:
        return self._uncounted_s >= UNCOUNTED_S

    def note_uncounted(self, at_least_bpm: float | None) -> None:
        """A heart that was clear and is now too fast to count has not just woken up."""
        usual_bpm = self.baseline.bpm
        if at_least_bpm and usual_bpm:
            raced = at_least_bpm > usual_bpm and self.baseline.distance(usual_bpm, at_least_bpm) >= UNCOUNTED_RISE
            self._uncounted_s = min(max(self._uncounted_s + (1 if raced else -0.5), 0), 2 * UNCOUNTED_S)
        elif self.departure is not None and self.departure < BACK:
            self._uncounted_s = 0

    def note(self, t: float, bpm: float | None, moved_t: float, own_bpm: tuple[float, float]) -> float | None:
        """Returns the furthest rate of a swing that has just come back."""
        departure = self.departure = bpm and self.baseline.departure(t, bpm, moved_t)
        if not bpm or departure is None or self.baseline.bpm is None:
            return None
        falling, swing = bpm < self.baseline.bpm, self._swing
        sinks = falling and bpm <= own_bpm[0] and departure >= SINKING
        if departure < BACK and not sinks:
            self._swing, self.alarming = None, False
            return swing.furthest_bpm if swing else None
        if departure >= 1 or sinks:
            swing = swing or _Swing(t, bpm)
            swing = replace(swing, furthest_bpm=(min if falling else max)(swing.furthest_bpm, bpm))
            # Someone who has moved since is awake, and that is reason enough for a faster heart.
            self._swing = (
                replace(swing, from_t=t)
                if moved_t > swing.from_t - self.settings.after_movement_s and not falling
                else swing
            )
        stays = self._swing is not None and t - self._swing.from_t >= self.settings.stays_s
        self.alarming = sinks or (departure >= 1 and (stays or bpm >= own_bpm[1] or self.racing_uncounted))
        return None
