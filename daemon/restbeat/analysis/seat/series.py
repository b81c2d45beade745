"""The seat method's measures, each a small function on an array."""

import numpy as np

from restbeat.dsp import TINY, Floats

LEAST_KNOWN = 0.7  # of a window
LOWEST_DOMINANT_HZ = 0.001


def falling_crossings(waveform: Floats) -> Floats:
    """Where it passes from positive to negative, in samples."""
    before = np.flatnonzero((waveform[:-1] > 0) & (waveform[1:] <= 0))
    crossings: Floats = before + waveform[before] / (waveform[before] - waveform[before + 1])
    return crossings


def mean_and_slope(t: Floats, values: Floats) -> tuple[float, float] | None:
    """Least squares over the values that are known; None if too few are."""
    known = ~np.isnan(values)
    if known.sum() < max(LEAST_KNOWN * len(values), 2):
        return None
    t, values = t[known] - t[known].mean(), values[known]
    return float(values.mean()), float(t @ values / (t @ t))


def power_at(slopes: Floats, step_s: float, hz: Floats) -> Floats | None:
    known = ~np.isnan(slopes)
    if known.mean() < LEAST_KNOWN:
        return None
    level = np.where(known, slopes - slopes[known].mean(), 0)
    waves = np.exp(-2j * np.pi * np.outer(hz, step_s * np.arange(len(slopes))))
    power: Floats = np.abs(waves @ level / known.sum()) ** 2
    return power


def shares(slopes: Floats, step_s: float, hz: Floats) -> Floats | None:
    power = power_at(slopes, step_s, hz)
    return None if power is None else power / (power.sum() + TINY)


def dominant_power(slopes: Floats, step_s: float) -> float | None:
    power = power_at(slopes, step_s, np.arange(LOWEST_DOMINANT_HZ, 0.5 / step_s, 0.25 / (len(slopes) * step_s)))
    return None if power is None else float(power.max())
