"""Unevenly spaced samples onto an even grid."""

import numpy as np

from restbeat.dsp import TINY, Floats

PASSES = 3
NOISE_SHARE = 0.003


def band_limited(t: Floats, values: Floats, grid: Floats, highest_hz: float) -> Floats:
    """The likeliest smooth curve through the samples, given the spectrum that they themselves show.

    A gap is filled with the waves that run into it, fading with distance, so it adds no power to any band.
    """
    step_hz = 0.6 / (t[-1] - t[0])
    hz = np.arange(0, highest_hz, step_hz)
    level = values - values.mean()
    waves = np.exp(2j * np.pi * np.outer(t - t[0], hz))
    power = 1 / (hz + 0.1)
    for _ in range(PASSES):
        power /= power.sum()
        covariance = ((waves * power) @ waves.conj().T).real + NOISE_SHARE * np.eye(len(t))
        sizes = power * (np.linalg.solve(covariance, level) @ waves.conj())
        power = np.convolve(np.abs(sizes) ** 2, np.hanning(7), "same")
        power += 1e-3 * power.mean() + TINY
    curve: Floats = values.mean() + (np.exp(2j * np.pi * np.outer(grid - t[0], hz)) @ sizes).real
    return curve
