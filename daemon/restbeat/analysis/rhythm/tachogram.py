"""The recent intervals, with those that are not of a normal beat marked."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from restbeat.analysis.frame import Second
from restbeat.dsp import Flags, Floats
from restbeat.dsp.windows import windows
from restbeat.events import Beat

NEIGHBOURS = 4  # to each side
# An interval is odd when it leaves its neighbours' median by several times what this rhythm usually does.
ODD_FACTOR, LEAST_ODD, MOST_ODD = 4.0, 0.08, 0.3
LEAST_QUALITY = 0.5
ADJACENT = 0.3  # of an interval, by which it may differ from the time between its beats; beyond, one is missing


@dataclass(frozen=True)
class Intervals:
    t: Floats  # when each ended
    length_s: Floats
    normal: Flags

    def steps_s(self) -> Floats:
        """The differences between normal intervals that follow each other directly."""
        adjacent = np.abs(np.diff(self.t) - self.length_s[1:]) < ADJACENT * self.length_s[1:]
        return np.diff(self.length_s)[self.normal[1:] & self.normal[:-1] & adjacent]


class Tachogram:
    def __init__(self, kept_s: float) -> None:
        self._kept_s = kept_s
        self._t: list[float] = []
        self._length_s: list[float] = []

    def add(self, second: Second) -> None:
        for beat in second.events:
            if isinstance(beat, Beat) and beat.interval_ms and beat.quality >= LEAST_QUALITY:
                self._t.append(beat.t)
                self._length_s.append(beat.interval_ms / 1000)
        if old := bisect_left(self._t, second.t - self._kept_s):
            del self._t[:old], self._length_s[:old]

    def every(self, from_t: float, to_t: float) -> tuple[Floats, Floats]:
        """When each interval ended, and its length."""
        part = slice(bisect_left(self._t, from_t), bisect_left(self._t, to_t))
        return np.array(self._t[part]), np.array(self._length_s[part])

    def between(self, from_t: float, to_t: float) -> Intervals:
        t, length_s = self.every(from_t, to_t)
        if len(t) <= 2 * NEIGHBOURS:
            return Intervals(t, length_s, np.zeros(len(t), bool))
        mirrored = np.concatenate([length_s[NEIGHBOURS:0:-1], length_s, length_s[-2 : -NEIGHBOURS - 2 : -1]])
        around = windows(mirrored, 2 * NEIGHBOURS + 1)
        deviation = length_s / np.sort(around, axis=1)[:, NEIGHBOURS] - 1
        usual = np.sort(np.abs(deviation))[len(t) * 7 // 10]
        limit = min(max(ODD_FACTOR * usual, LEAST_ODD), MOST_ODD)
        odd = np.abs(deviation) > limit
        odd[1:] |= deviation[:-1] < -limit  # the pause after an early beat
        return Intervals(t, length_s, ~odd)
