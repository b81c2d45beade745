"""Unevenly spaced samples onto an even grid."""

import numpy as np

from restbeat.dsp import TINY, Floats

PASSES = 3
NOISE_SHARE = 0.003
GAP = 1.5  # times the mean step. Without one, every spectrum gives the same curve, and one pass does

_SMOOTHING = np.hanning(7)


def _waves(t: Floats, step_hz: float, count: int) -> Floats:
    """A cosine and a sine at each multiple of `step_hz`. Single precision is ample, and several times quicker."""
    phase = np.outer((2 * np.pi * step_hz * t).astype(np.float32), np.arange(count, dtype=np.float32))
    return np.hstack([np.cos(phase), np.sin(phase)])


def band_limited(t: Floats, values: Floats, grid: Floats, highest_hz: float) -> Floats:
    """The likeliest smooth curve through the samples, given the spectrum that they themselves show.

    A gap is filled with the waves that run into it, fading with distance, so it adds no power to any band.
    """
    step_hz = 0.6 / (t[-1] - t[0])
    hz = np.arange(0, highest_hz, step_hz)
    level = values - values.mean()
    waves = _waves(t - t[0], step_hz, len(hz))
    power = 1 / (hz + 0.1)
    for _ in range(PASSES if np.diff(t).max() > GAP * (t[-1] - t[0]) / (len(t) - 1) else 1):
        power /= power.sum()
        weights = np.sqrt(np.concatenate([power, power]), dtype=np.float32)
        weighted = waves * weights
        likeness = weighted @ weighted.T
        likeness.flat[:: len(t) + 1] += NOISE_SHARE
        sizes = np.linalg.solve(likeness, level).astype(np.float32) @ weighted * weights
        power = np.convolve(sizes[: len(hz)] ** 2 + sizes[len(hz) :] ** 2, _SMOOTHING, "same")
        power += 1e-3 * power.mean() + TINY
    curve: Floats = values.mean() + (_waves(grid - t[0], step_hz, len(hz)) @ sizes).astype(float)
    return curve
