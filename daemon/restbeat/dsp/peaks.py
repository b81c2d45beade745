"""Maxima of sampled curves."""

import numpy as np

from restbeat.dsp import Flags, Floats


def is_peak(curve: Floats) -> Flags:
    peaks = np.zeros(curve.shape, bool)
    peaks[..., 1:-1] = (curve[..., 1:-1] > curve[..., :-2]) & (curve[..., 1:-1] >= curve[..., 2:])
    return peaks


def vertex_offset(before: Floats, at: Floats, after: Floats) -> Floats:
    """How far the parabola through three neighbouring samples peaks from the middle one."""
    offset: Floats = 0.5 * (after - before) / np.maximum(2 * at - before - after, 1e-9 * np.abs(at) + 1e-30)
    return np.minimum(np.maximum(offset, -1.0), 1.0)


def widen(curve: Floats, *shifts: int) -> Floats:
    """A running maximum that reaches `sum(shifts)` to each side. Shifts of 1, 3, 9 leave no holes."""
    for shift in shifts:
        wider = curve.copy()
        np.maximum(wider[..., shift:], curve[..., :-shift], out=wider[..., shift:])
        np.maximum(wider[..., :-shift], curve[..., shift:], out=wider[..., :-shift])
        curve = wider
    return curve
