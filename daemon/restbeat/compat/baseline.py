"""The person's own resting heart rate, and how far the present one has abruptly left it."""

from bisect import bisect_left, insort
from collections import deque
from statistics import median

from restbeat.config.alarms import SuddenChangeSettings
from restbeat.dsp.ordered import middle_of

FEWEST_VALUES = 30
UNSETTLED_S = 15  # the newest values may already belong to the change
JUST_BEFORE = 20  # values; a drift has already moved these, and an abrupt change has not
NEW_NORMAL_S = 900  # a rate that stays away this long becomes the baseline


class Baseline:
    def __init__(self, settings: SuddenChangeSettings) -> None:
        self.settings = settings
        self._values: deque[float] = deque(maxlen=settings.baseline_s)
        self._ordered: list[float] = []  # the same values: sorting them each second is slow
        self._unsettled: deque[tuple[float, float]] = deque()
        self._away_since_t: float | None = None
        self.bpm: float | None = None

    def forget(self) -> None:
        self._values.clear()
        self._ordered.clear()
        self._unsettled.clear()
        self._away_since_t = self.bpm = None

    def departure(self, t: float, bpm: float, moved_t: float) -> float | None:
        """How far `bpm` is from the baseline, where 1 is the limit. None until there is a baseline."""
        if self._away_since_t is not None and t - self._away_since_t > NEW_NORMAL_S:
            self.forget()
        if self._away_since_t is None:
            self._unsettled.append((t, bpm))
            while self._unsettled[0][0] < t - UNSETTLED_S:
                self._settle(self._unsettled.popleft()[1])
        if len(self._values) < FEWEST_VALUES:
            return None
        self.bpm = middle_of(self._ordered)
        departure = self.distance(self.bpm, bpm)
        if self._away_since_t is None and departure >= 0.5:
            departure = min(departure, 1.25 * self.distance(median(list(self._values)[-JUST_BEFORE:]), bpm))
            if bpm > self.bpm and t - moved_t < self.settings.after_movement_s:
                departure /= 2
            if departure >= 1:
                self._away_since_t = t
                self._unsettled.clear()
        elif departure < 0.6:
            self._away_since_t = None
        return departure

    def distance(self, baseline_bpm: float, bpm: float) -> float:
        share = self.settings.rise if bpm > baseline_bpm else self.settings.fall
        return abs(bpm - baseline_bpm) / max(share * baseline_bpm, self.settings.least_bpm)

    def _settle(self, bpm: float) -> None:
        if len(self._values) == self._values.maxlen:
            del self._ordered[bisect_left(self._ordered, self._values[0])]
        self._values.append(bpm)
        insort(self._ordered, bpm)
