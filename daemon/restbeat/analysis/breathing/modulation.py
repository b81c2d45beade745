"""Breathing as the beats show it: each breath changes their size and their spacing."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from restbeat.analysis.frame import REPORTING_S, SLOW_HZ, Cycle, Frame
from restbeat.dsp import TINY, Floats

WINDOW_S, SHORTEST_S = 32, 20
HALF_BEAT_S = 0.2
LEAST_QUALITY, LONGEST_GAP_S = 0.5, 4.0
LEAST_SIZE_CHANGE, LEAST_INTERVAL_CHANGE = 0.02, 0.005  # less than this is the measurement's own ripple


@dataclass(frozen=True)
class _Beat:
    t: float
    length_s: float
    pulse: Floats

    @cached_property
    def measures(self) -> Floats:
        """Its size on each channel, then its length. Most nights they are never asked for."""
        logs: Floats = np.log(np.append(np.ptp(self.pulse, axis=1), self.length_s) + TINY)
        return logs


class Modulation:
    def __init__(self) -> None:
        self._beats: deque[_Beat] = deque()

    def add(self, frame: Frame, cycles: list[Cycle]) -> None:
        for cycle in cycles:
            if cycle.best_quality < LEAST_QUALITY:
                continue
            if self._beats and cycle.t - self._beats[-1].t > LONGEST_GAP_S:
                self._beats.clear()
            self._beats.append(_Beat(cycle.t, cycle.length_s, frame.pulse_around(cycle.t, HALF_BEAT_S).copy()))
        while self._beats and self._beats[0].t < max(frame.t - WINDOW_S, frame.still_since_t):
            self._beats.popleft()

    def signals(self, t: float) -> Floats | None:
        """At SLOW_HZ: a row of beat sizes for each channel, then a row of intervals. A steady row is zero."""
        if not self._beats or t - self._beats[-1].t > REPORTING_S + LONGEST_GAP_S:
            return None
        times = np.array([beat.t for beat in self._beats])
        if times[-1] - times[0] < SHORTEST_S:
            return None
        grid = np.arange(times[0], times[-1], 1 / SLOW_HZ)
        rows = np.array([np.interp(grid, times, row) for row in np.array([beat.measures for beat in self._beats]).T])
        least = np.append(np.full(len(rows) - 1, LEAST_SIZE_CHANGE), LEAST_INTERVAL_CHANGE)
        varied: Floats = rows * (rows[:, -SHORTEST_S * SLOW_HZ // 2 :].std(axis=1) > least)[:, None]
        return varied
