"""The recent intervals, with those that are not of a normal beat marked."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from restbeat.analysis.frame import Second
from restbeat.dsp import Flags, Floats
from restbeat.events import Beat

NEIGHBOURS = 4  # to each side
# An interval is odd when it leaves its neighbours' median by several times what this rhythm usually does.
ODD_FACTOR, LEAST_ODD, MOST_ODD = 4.0, 0.08, 0.3
LEAST_QUALITY = 0.5


@dataclass(frozen=True)
class Intervals:
    t: Floats  # when each ended
    length_s: Floats
    normal: Flags

    def steps_s(self) -> Floats:
        """The differences between normal intervals that follow each other directly."""
        adjacent = np.abs(np.diff(self.t) - self.length_s[1:]) < 0.3 * self.length_s[1:]
        return np.diff(self.length_s)[self.normal[1:] & self.normal[:-1] & adjacent]


class Tachogram:
    def __init__(self, kept_s: float) -> None:
        self._kept_s = kept_s
        self._beats: deque[tuple[float, float]] = deque()

    def add(self, second: Second) -> None:
        for beat in second.found(Beat):
            if beat.interval_ms and beat.quality >= LEAST_QUALITY:
                self._beats.append((beat.t, beat.interval_ms / 1000))
        while self._beats and self._beats[0][0] < second.t - self._kept_s:
            self._beats.popleft()

    def between(self, from_t: float, to_t: float) -> Intervals:
        t, length_s = np.array([beat for beat in self._beats if from_t <= beat[0] < to_t]).reshape(-1, 2).T
        if len(t) <= 2 * NEIGHBOURS:
            return Intervals(t, length_s, np.zeros(len(t), bool))
        around = sliding_window_view(np.pad(length_s, NEIGHBOURS, "reflect"), 2 * NEIGHBOURS + 1)
        deviation = length_s / np.sort(around, axis=1)[:, NEIGHBOURS] - 1
        usual = np.sort(np.abs(deviation))[len(t) * 7 // 10]
        limit = min(max(ODD_FACTOR * usual, LEAST_ODD), MOST_ODD)
        odd = np.abs(deviation) > limit
        odd[1:] |= deviation[:-1] < -limit  # the pause after an early beat
        return Intervals(t, length_s, ~odd)
