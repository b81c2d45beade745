"""Filters and measures in the frequency domain, applied to a window of recent signal."""

from functools import lru_cache

import numpy as np

from restbeat.dsp import TINY, Floats


@lru_cache(maxsize=256)
def band_gain(length: int, rate_hz: float, low_hz: float, high_hz: float, order: int = 4) -> Floats:
    """A Butterworth band's magnitude at the bins of a real FFT. A `low_hz` of 0 gives a low-pass."""
    hz = np.maximum(np.fft.rfftfreq(length, 1 / rate_hz), 1e-9)
    gain: Floats = ((1 + (low_hz / hz) ** (2 * order)) * (1 + (hz / high_hz) ** (2 * order))) ** -0.5
    return gain


def band_pass(signal: Floats, rate_hz: float, low_hz: float, high_hz: float, order: int = 4) -> Floats:
    """Filter with no delay. Each end is mirrored and the line between them set aside, so neither disturbs the other."""
    pad = max(signal.shape[-1] // 10, 1)
    before, after = signal[..., pad:0:-1], signal[..., -2 : -pad - 2 : -1]
    signal = np.concatenate([2 * signal[..., :1] - before, signal, 2 * signal[..., -1:] - after], axis=-1)
    length = signal.shape[-1]
    line = signal[..., :1] + (signal[..., -1:] - signal[..., :1]) * (np.arange(length) / (length - 1))
    gain = band_gain(length, rate_hz, low_hz, high_hz, order)
    passed = np.fft.irfft(np.fft.rfft(signal - line) * gain, length)
    return (passed if low_hz else passed + line)[..., pad:-pad]


@lru_cache(maxsize=32)
def band_matrix(length: int, rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    """`signal @ band_matrix(...)` is `band_pass`, and quicker for a short signal."""
    return np.ascontiguousarray(band_pass(np.eye(length), rate_hz, low_hz, high_hz))


@lru_cache(maxsize=16)
def _tone_basis(length: int, cycles_per_sample: float) -> tuple[Floats, Floats]:
    phase = 2 * np.pi * cycles_per_sample * np.arange(length)
    ramp = np.linspace(-1, 1, length)
    # The ramped pair follows a tone that is slightly off its nominal frequency.
    tone = np.stack([np.sin(phase), np.cos(phase), ramp * np.sin(phase), ramp * np.cos(phase)])
    return np.linalg.pinv(np.vstack([tone, np.ones(length), ramp, ramp**2]), rcond=1e-6)[:, :4], tone


def fit_tone(signal: Floats, rate_hz: float, tone_hz: float) -> Floats:
    """The part of each channel that is a steady tone, or that tone's alias."""
    projection, tone = _tone_basis(signal.shape[-1], tone_hz / rate_hz)
    return signal @ projection @ tone


def alias_hz(tone_hz: float, rate_hz: float) -> float:
    return abs(tone_hz - rate_hz * round(tone_hz / rate_hz))


def correlation(a: Floats, b: Floats) -> Floats:
    """The cosine between signals that have no offset."""
    cosine: Floats = np.vecdot(a, b) / (np.sqrt(np.vecdot(a, a)) * np.sqrt(np.vecdot(b, b)) + TINY)
    return cosine
