"""Overlapping stretches of a signal."""

import numpy as np

from restbeat.dsp import Floats


def windows(signal: Floats, length: int, step: int = 1) -> Floats:
    """A view like numpy's `sliding_window_view`, whose checks cost more than the work that follows them here."""
    signal = np.ascontiguousarray(signal)
    shape = (*signal.shape[:-1], (signal.shape[-1] - length) // step + 1, length)
    return np.ndarray(shape, signal.dtype, signal, 0, (*signal.strides[:-1], step * signal.itemsize, signal.itemsize))
