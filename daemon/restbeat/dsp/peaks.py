"""Maxima of sampled curves."""

import numpy as np

from restbeat.dsp import Flags, Floats


def is_peak(curve: Floats) -> Flags:
    flat, peaks = curve.ravel(), np.empty(curve.shape, bool)  # one long row is far quicker than many short ones
    peaks.ravel()[1:-1] = (flat[1:-1] > flat[:-2]) & (flat[1:-1] >= flat[2:])
    peaks[..., 0] = peaks[..., -1] = False
    return peaks


def vertex_offset(before: Floats, at: Floats, after: Floats) -> Floats:
    """How far the parabola through three neighbouring samples peaks from the middle one."""
    offset: Floats = 0.5 * (after - before) / np.maximum(2 * at - before - after, 1e-9 * np.abs(at) + 1e-30)
    return np.minimum(np.maximum(offset, -1.0), 1.0)


def widen(curve: Floats, *shifts: int) -> Floats:
    """A running maximum that reaches `sum(shifts)` to each side. Shifts of 1, 3, 9 leave no holes."""
    reach, length = sum(shifts), curve.shape[-1]
    padded = np.full((*curve.shape[:-1], length + reach), -np.inf, curve.dtype)
    padded[..., :length] = curve
    flat = padded.ravel()
    for shift in shifts:
        wider = flat.copy()
        np.maximum(wider[shift:], flat[:-shift], out=wider[shift:])
        np.maximum(wider[:-shift], flat[shift:], out=wider[:-shift])
        flat = wider
    return flat.reshape(padded.shape)[..., :length]
