"""Tells a heart from a pump, and from the odd false beat in noise."""

import math
from collections import deque
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from restbeat.analysis.frame import Frame
from restbeat.dsp import TINY, Floats

SURE_QUALITY = 0.6
MEMORY_S = 12
FEWEST_INTERVALS, FEWEST_SECONDS = 3, 2.5
# A pump repeats itself in time and in size, as closely as noise lets us measure. Even a paced heart swells and
# ebbs with the breath, so while there is breathing the watch is longer and spans a few breaths.
MACHINE_SCATTER_S, MACHINE_SIZE_SPREAD = 0.0015, 0.035
MACHINE_BEATS, MACHINE_BEATS_WHILE_BREATHING = 5, 9
LIVING_SCATTER_S = 0.004  # a rhythm with no breathing beside it must vary this much to count as a heart
SAME_HEART = 0.06  # or else keep this close to the interval that it had while it showed life


class _Beat(NamedTuple):
    t: float
    interval_s: float
    channel: int
    sizes: Floats


def _deviations(values: list[float]) -> list[float]:
    middle = median(values)
    return [abs(value - middle) for value in values]


class Liveness:
    def __init__(self) -> None:
        self._recent: deque[_Beat] = deque()
        self._proved, self._proved_t = False, -np.inf
        self._machine = False
        self._living_s: float | None = None
        self.alive = False

    def update(self, frame: Frame) -> None:
        for cycle in frame.cycles:
            if cycle.quality.max() >= SURE_QUALITY:
                whole = frame.pulse_around(cycle.t, cycle.length_s / 2)
                sizes = np.sqrt((whole * whole).sum(axis=1))
                self._recent.append(_Beat(cycle.t, cycle.length_s, int(cycle.quality.argmax()), sizes))
        while self._recent and self._recent[0].t < max(frame.t - MEMORY_S, frame.still_since_t):
            self._recent.popleft()
        intervals_s = [beat.interval_s for beat in self._recent]
        # False beats in noise come singly; a rhythm fills much of the time that it spans.
        span_s = self._recent[-1].t - self._recent[0].t if self._recent else 0
        if len(intervals_s) < FEWEST_INTERVALS or sum(intervals_s) < max(FEWEST_SECONDS, 0.4 * span_s):
            # Too few to judge: a few beats pass on trust, and then the rhythm has to prove itself again.
            trusted = frame.breathes or frame.t - self._proved_t < MEMORY_S
            self.alive, self._proved = bool(frame.present) and trusted and not self._machine, False
            return

        frame.rhythm_hz = 1 / median(intervals_s)
        beats = MACHINE_BEATS_WHILE_BREATHING if frame.breathes else MACHINE_BEATS
        lively = frame.breathes or median(_deviations(intervals_s)) > LIVING_SCATTER_S
        # When a heart stops beside a pump, the pump's strokes are all that is left to follow.
        replaced = not lively and abs((self._living_s or math.nan) * frame.rhythm_hz - 1) > SAME_HEART
        self._machine = frame.machine = replaced or self._repeats_exactly(max(beats, round(beats * frame.rhythm_hz)))
        self.alive = self._proved = not self._machine and (self._proved or lively)
        if self.alive and lively:
            self._living_s = 0.85 * (self._living_s or median(intervals_s)) + 0.15 * median(intervals_s)
        if self.alive and self._recent[-1].t - self._recent[-3].t < 2 * sum(intervals_s[-2:]):
            frame.heard_heart_t = self._proved_t = self._recent[-1].t

    def _repeats_exactly(self, count: int) -> bool:
        newest = list(self._recent)[-count:]
        sizes = [float(beat.sizes[newest[-1].channel]) for beat in newest]
        slack = 1.5 if self._machine else 1  # noise must not flip the verdict back and forth
        on_time = fmean(_deviations([beat.interval_s for beat in newest])) < slack * MACHINE_SCATTER_S
        same_size = fmean(_deviations(sizes)) / (median(sizes) + TINY) < slack * MACHINE_SIZE_SPREAD
        return len(newest) == count and on_time and same_size
