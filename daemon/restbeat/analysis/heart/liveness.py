"""Tells a heart from a pump, and from the odd false beat in noise."""

from collections import deque

import numpy as np

from restbeat.analysis.frame import Frame

SURE_QUALITY = 0.6
MEMORY_S = 12
FEWEST_INTERVALS, FEWEST_SECONDS = 3, 2.5
MACHINE_INTERVALS, MACHINE_INTERVALS_WHILE_BREATHING = 5, 9
# How far intervals lie from their median. Measuring alone scatters a pump's by less than a millisecond in a
# clean signal and by a few in a noisy one. A heart with no visible breathing must clear both.
MACHINE_SCATTER_S, MACHINE_SCATTER_WHILE_BREATHING_S, LIVING_SCATTER_S = 0.0005, 0.00025, 0.004


class Liveness:
    def __init__(self) -> None:
        self._recent: deque[tuple[float, float]] = deque()
        self._proved, self._proved_t = False, -np.inf
        self.alive = False
        self.machine = False

    def update(self, frame: Frame) -> None:
        for cycle in frame.cycles:
            if cycle.quality.max() >= SURE_QUALITY:
                self._recent.append((cycle.t, float(cycle.interval_s[cycle.quality.argmax()])))
        while self._recent and self._recent[0][0] < max(frame.t - MEMORY_S, frame.still_since_t):
            self._recent.popleft()
        intervals_s = np.array([interval_s for _, interval_s in self._recent])
        breathing = frame.breathes
        # False beats in noise come singly; a rhythm fills most of the time that it spans.
        sparse = bool(self._recent) and intervals_s.sum() < 0.4 * (self._recent[-1][0] - self._recent[0][0])
        if len(intervals_s) < FEWEST_INTERVALS or intervals_s.sum() < FEWEST_SECONDS or sparse:
            # Too few to judge: a few beats pass on trust, and then the rhythm has to prove itself again.
            self.alive = bool(frame.present) and not self.machine and (breathing or frame.t - self._proved_t < MEMORY_S)
            self._proved = False
            return

        frame.rhythm_hz = float(1 / np.median(intervals_s))
        needed = MACHINE_INTERVALS_WHILE_BREATHING if breathing else MACHINE_INTERVALS
        newest = intervals_s[-max(needed, round(needed * frame.rhythm_hz)) :]
        limit_s = MACHINE_SCATTER_WHILE_BREATHING_S if breathing else MACHINE_SCATTER_S
        self.machine = len(newest) >= needed and bool(np.abs(newest - np.median(newest)).mean() < limit_s)
        varies = np.median(np.abs(intervals_s - np.median(intervals_s))) > LIVING_SCATTER_S
        self.alive = self._proved = not self.machine and (self._proved or breathing or bool(varies))
        frame.machine = self.machine
        if self.alive and self._recent[-1][0] - self._recent[-3][0] < 2 * intervals_s[-2:].sum():
            frame.heard_heart_t = self._proved_t = self._recent[-1][0]
