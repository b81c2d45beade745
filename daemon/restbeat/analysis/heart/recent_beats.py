"""Measures the recent beats as one rhythm. Whose it is, and whether it lives, is for the observer to say."""

import math
from collections import deque
from functools import reduce
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from restbeat.analysis.frame import TRUSTED_CYCLE, Cycle, Frame
from restbeat.analysis.readings import Rhythm
from restbeat.dsp import TINY, Floats

MEMORY_S = 12  # four beats of the slowest heart
FEWEST_INTERVALS, FEWEST_SECONDS = 3, 2.5
LEAST_FILLED = 0.4  # false beats in noise come singly; a rhythm fills much of the time that it spans
NEWEST = 5  # beats that give the size: few enough to show a change at once, enough to outvote a twitch
SWAY_BEATS = 9  # about two breaths
EXACT_S, EXACT_SIZE = 0.0015, 0.035  # what noise adds to the strokes of a pump
EXACT_RUNS = (9, 5)  # the lengths of run that are tried, in beats or in seconds if that is more
HELD_EXACT = 1.5  # times those limits, once a run is exact: noise must not flip the verdict back and forth


class _Beat(NamedTuple):
    t: float
    interval_s: float
    quality: Floats
    sizes: Floats


def _deviations(values: list[float]) -> list[float]:
    middle = median(values)
    return [abs(value - middle) for value in values]


def _scatter_s(intervals_s: list[float]) -> float:
    """A motor drifts smoothly, and a heart varies from beat to beat."""
    bends_s = [abs(a - 2 * b + c) for a, b, c in zip(intervals_s, intervals_s[1:], intervals_s[2:], strict=False)]
    return min(median(_deviations(intervals_s)), median(bends_s))


def _spread_and_smoothness(values: list[float]) -> tuple[float, float]:
    """Of their logarithms: the standard deviation, and how like the last one each is."""
    logs = [math.log(value + TINY) for value in values]
    mean = sum(logs) / len(logs)
    power = sum((each - mean) ** 2 for each in logs)
    return math.sqrt(power / len(logs)), sum((a - mean) * (b - mean) for a, b in pairwise(logs)) / (power + 1e-9)


def _sways(beats: list[_Beat], channel: int) -> tuple[float, float, float]:
    sizes, intervals_s = [beat.sizes.item(1, channel) for beat in beats], [beat.interval_s for beat in beats]
    return *_spread_and_smoothness(sizes), _spread_and_smoothness(intervals_s)[1]


class RecentBeats:
    def __init__(self) -> None:
        self._recent: deque[_Beat] = deque()
        self._exact_beats = 0

    def measure(self, frame: Frame, cycles: list[Cycle]) -> Rhythm | None:
        for cycle in cycles:
            if cycle.best_quality >= TRUSTED_CYCLE:
                whole = frame.pulse_around(cycle.t, min(max(cycle.length_s, 0.3), 1.2) / 2)
                sizes = np.array([np.abs(whole).max(axis=1), np.sqrt(np.vecdot(whole, whole) / whole.shape[1])])
                self._recent.append(_Beat(cycle.t, cycle.length_s, cycle.quality, sizes))
        while self._recent and self._recent[0].t < max(frame.t - MEMORY_S, frame.still_since_t):
            self._recent.popleft()
        beats = list(self._recent)
        intervals_s = [beat.interval_s for beat in beats]
        if len(beats) < FEWEST_INTERVALS or sum(intervals_s) < max(
            FEWEST_SECONDS, LEAST_FILLED * (beats[-1].t - beats[0].t)
        ):
            return None
        interval_s, newest = median(intervals_s), beats[-NEWEST:]
        self._exact_beats = next((run for run in EXACT_RUNS if self._is_exact(max(run, round(run / interval_s)))), 0)
        in_a_row = (
            this.t
            for first, second, this in zip(beats[-3::-1], beats[-2::-1], beats[::-1], strict=False)
            if this.t - first.t < 2 * (second.interval_s + this.interval_s)
        )
        if (last_t := next(in_a_row, None)) is None:
            return None
        sizes = np.array([beat.sizes for beat in newest])
        sizes.sort(axis=0)
        quality = reduce(np.add, [beat.quality for beat in newest]) / len(newest)
        scatter_s, sways = _scatter_s(intervals_s), _sways(beats[-SWAY_BEATS:], int(quality.argmax()))
        return Rhythm(last_t, interval_s, scatter_s, self._exact_beats, sizes[len(newest) // 2], quality, sways)

    def _is_exact(self, count: int) -> bool:
        newest, slack = list(self._recent)[-count:], HELD_EXACT if self._exact_beats else 1
        if len(newest) < count or fmean(_deviations([beat.interval_s for beat in newest])) >= slack * EXACT_S:
            return False
        showing: list[list[float]] = (
            np.array([beat.sizes[1] for beat in newest]).T[newest[-1].quality >= TRUSTED_CYCLE].tolist()
        )
        return median(fmean(_deviations(sizes)) / (median(sizes) + TINY) for sizes in showing) < slack * EXACT_SIZE
