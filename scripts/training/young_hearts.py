"""The databases' sleepers are mostly old. This makes a young, slow heart of one, so that the models know such too."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import median_filter, uniform_filter1d

from restbeat.dsp import Floats

MOST_BEATS = 12_000


def made_young(intervals_s: Floats, rng: Generator) -> Floats:
    """Slower, with wider swings of every length, and a strong sway with the breath that comes and goes."""
    logs = np.log(intervals_s[np.isfinite(intervals_s)][:MOST_BEATS])
    logs = np.where(np.abs(logs - (middle := median_filter(logs, 9))) > 0.3, middle, logs)
    level, slow, mean_s = uniform_filter1d(logs, 301), uniform_filter1d(logs, 5), 60 / rng.uniform(42, 66)
    phase = np.cumsum(2 * np.pi * mean_s * rng.uniform(0.13, 0.3) * rng.normal(1, 0.15, len(logs)))
    size = rng.uniform(0, 0.14) * np.exp(4 * uniform_filter1d(rng.normal(size=len(logs)), 101))
    sway = size * (np.sin(phase) + rng.uniform(0, 0.4) * np.cos(2 * phase + rng.uniform(0, 2 * np.pi)))
    swings = rng.uniform(1, 1.6) * (slow - level) + rng.uniform(1, 2) * (logs - slow)
    return np.array(mean_s * np.exp(level - level.mean() + swings + sway))
