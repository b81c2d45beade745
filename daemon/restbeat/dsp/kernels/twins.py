"""What each kernel computes, in numpy."""

from itertools import product
from typing import NamedTuple

import numpy as np

from restbeat.dsp import Floats, Ints
from restbeat.dsp.windows import windows


class StepCosts(NamedTuple):
    """What a path pays to go from one state to the next."""

    per_unit: float  # of the distance between their positions
    at_most: float
    no_position: float  # where either position is NaN. Staying in the last state is free


def likeness(signal: Floats, scale: Floats, weights: Floats, tap_step: int, max_lag: int, anchor_step: int) -> Floats:
    """The weighted product of the stretch at each anchor with the stretches before it, by anchor and lag.

    A stretch begins at each moment, takes every `tap_step`th sample and is multiplied by that moment's `scale`.
    The anchors are every `anchor_step`th moment from `max_lag` on.
    """
    moments = scale.shape[-1]
    stretches = windows(signal, moments)[..., ::tap_step, :][..., : len(weights), :].copy()
    at_anchors = (stretches[..., max_lag::anchor_step] * scale[..., None, max_lag::anchor_step]).swapaxes(-1, -2)
    products = np.multiply(at_anchors, weights, order="C") @ stretches
    products *= scale[..., None, :]
    *outer, row, item = products.strides
    shape, strides = (*products.shape[:-1], max_lag + 1), (*outer, row + anchor_step * item, -item)
    return np.ndarray(shape, products.dtype, products, max_lag * item, strides).copy()


def maxima_until(curves: Floats, first: int, stops: Ints) -> Floats:
    """Each curve's highest value from `first` up to each of its `stops`, which are in order; -inf for no value."""
    ahead = np.maximum.accumulate(curves[..., first:], axis=-1)
    return np.where(stops > first, np.take_along_axis(ahead, np.maximum(stops - first - 1, 0), axis=-1), -np.inf)


def running_means(curves: Floats, state: Floats, memory: float, means: Floats) -> None:
    """Fill `means` with an exponential mean along the steps, which goes on from `state` and leaves its end there.

    `curves` and `means` are by batch, row, step and position. `state` is by row and position.
    """
    kept = np.float32(memory)
    for batch, step in product(range(len(curves)), range(curves.shape[2])):
        means[batch, :, step] = state[:] = kept * state + (1 - kept) * curves[batch, :, step]


def spread(signal: Floats) -> Floats:
    """The standard deviation of each row."""
    level = signal - signal.sum(-1, keepdims=True) / signal.shape[-1]
    deviation: Floats = np.sqrt(np.vecdot(level, level) / signal.shape[-1])
    return deviation


def viterbi(score: Floats, positions: Floats, gains: Floats, costs: StepCosts) -> tuple[Floats, Ints]:
    """Extend the best path into each state. Returns the new scores, and the state that each step came from.

    `gains` are by step and state. So are `positions`, which begin with the step before.
    """
    paid = np.minimum(costs.per_unit * np.abs(positions[1:, :, None] - positions[:-1, None, :]), costs.at_most)
    paid[np.isnan(paid)] = costs.no_position
    paid[:, -1, -1] = 0
    options = gains[:, :, None] - paid
    for at_step in options:
        at_step += score
        score = at_step.max(axis=1)
    return score - score.max(), options.argmax(axis=2)


def weighted_sums(signal: Floats, starts: Ints, weights: Floats) -> Floats:
    """For each channel and start, the sum of the samples from there on, weighted by that start's row of `weights`."""
    sums: Floats = np.vecdot(windows(signal, weights.shape[1])[:, starts], weights)
    return sums
