"""Finds single samples that lie far from both their neighbours."""

import numpy as np
from numpy.typing import NDArray

from restbeat.dsp import Floats

FARTHER = 8  # times the signal's own largest steps. No filtered signal gets there and back in one sample each way
SPIKE_STEPS = 6  # this many of the largest steps may be those of spikes, so they do not count as the signal's own


def lone_spikes(signal: Floats) -> NDArray[np.bool_]:
    """The first and last samples are judged by their one neighbour."""
    steps = np.nan_to_num(np.diff(signal))
    if len(steps) < 3 * SPIKE_STEPS or not (own := np.sort(np.abs(steps))[-SPIKE_STEPS - 1]):
        return np.zeros(len(signal), bool)
    there, back = np.r_[-steps[0], steps], np.r_[steps, -steps[-1]]
    spikes: NDArray[np.bool_] = (there * back < 0) & (np.minimum(np.abs(there), np.abs(back)) > FARTHER * own)
    spikes[[0, -1]] &= ~spikes[[1, -2]]  # the neighbour of a spike is as far from it, and is not one
    return spikes
