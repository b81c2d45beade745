"""Unevenly spaced samples onto an even grid."""

import numpy as np

from restbeat.dsp import TINY, Floats

PASSES = 3
NOISE_SHARE = 0.003


def _waves(t: Floats, step_hz: float, count: int) -> Floats:
    """A cosine and a sine at each multiple of `step_hz`. Powers of the first are far quicker than each one anew."""
    return np.vander(np.exp(2j * np.pi * step_hz * t), count, increasing=True).view(np.float64)


def band_limited(t: Floats, values: Floats, grid: Floats, highest_hz: float) -> Floats:
    """The likeliest smooth curve through the samples, given the spectrum that they themselves show.

    A gap is filled with the waves that run into it, fading with distance, so it adds no power to any band.
    """
    step_hz = 0.6 / (t[-1] - t[0])
    hz = np.arange(0, highest_hz, step_hz)
    level = values - values.mean()
    waves = _waves(t - t[0], step_hz, len(hz))
    power = 1 / (hz + 0.1)
    for _ in range(PASSES):
        power /= power.sum()
        weighted = waves * np.repeat(power, 2)
        sizes = np.linalg.solve(weighted @ waves.T + NOISE_SHARE * np.eye(len(t)), level) @ weighted
        power = np.convolve(sizes[::2] ** 2 + sizes[1::2] ** 2, np.hanning(7), "same")
        power += 1e-3 * power.mean() + TINY
    curve: Floats = values.mean() + _waves(grid - t[0], step_hz, len(hz)) @ sizes
    return curve
