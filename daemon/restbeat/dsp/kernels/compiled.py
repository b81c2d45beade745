"""The twins' calls, passed on to `loops.c`, which takes plain rows and fills what it is given."""

import numpy as np
from numpy import ascontiguousarray as packed

from restbeat.dsp import Floats, Ints
from restbeat.dsp.kernels import _loops
from restbeat.dsp.kernels.twins import StepCosts


def likeness(signal: Floats, scale: Floats, weights: Floats, tap_step: int, max_lag: int, anchor_step: int) -> Floats:
    moments = scale.shape[-1]
    found = np.empty((*scale.shape[:-1], len(range(max_lag, moments, anchor_step)), max_lag + 1), np.float32)
    arrays = (packed(each, np.float32) for each in (signal, scale, weights))
    _loops.likeness(found, *arrays, signal.shape[-1], moments, tap_step, max_lag, anchor_step)
    return found


def maxima_until(curves: Floats, first: int, stops: Ints) -> Floats:
    found = np.empty(stops.shape, np.float32)
    _loops.maxima_until(found, packed(curves, np.float32), packed(stops, np.int64), curves.shape[-1], first)
    return found


def running_means(curves: Floats, state: Floats, memory: float, means: Floats) -> None:
    _loops.running_means(means, state, packed(curves, np.float32), *curves.shape[1:], memory)


def spread(signal: Floats) -> Floats:
    found = np.empty(signal.shape[:-1])
    _loops.spread(found, packed(signal, np.float64), signal.shape[-1])
    return found[()]


def viterbi(score: Floats, positions: Floats, gains: Floats, costs: StepCosts) -> tuple[Floats, Ints]:
    score, came_from = np.array(score, np.float64), np.empty(gains.shape, np.int64)
    _loops.viterbi(score, came_from, packed(positions, np.float64), packed(gains, np.float64), *costs)
    return score, came_from


def weighted_sums(signal: Floats, starts: Ints, weights: Floats) -> Floats:
    sums = np.empty((len(signal), len(starts)))
    arrays = packed(signal, np.float64), packed(starts, np.int64), packed(weights, np.float64)
    _loops.weighted_sums(sums, *arrays, signal.shape[1], weights.shape[1])
    return sums
