"""Small tools for making signals. Everything is made at one rate, and given the sensor's own rate at the end."""

from collections.abc import Iterable

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.spectra import band_gain

HZ = 100
HEART_BAND_HZ, BREATH_BAND_HZ = (2.0, 18.0), (0.08, 0.8)
Random = np.random.Generator


def between(random: Random, low: float, high: float) -> float:
    """As likely to lie in any octave."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def chance(random: Random, share: float) -> bool:
    return bool(random.random() < share)


def times(seconds: float) -> Floats:
    return np.arange(round(seconds * HZ)) / HZ


def in_band(signal: Floats, low_hz: float, high_hz: float, order: int = 4) -> Floats:
    length = signal.shape[-1]
    return np.fft.irfft(np.fft.rfft(signal) * band_gain.__wrapped__(length, HZ, low_hz, high_hz, order), length)


def unit(signal: Floats) -> Floats:
    return signal / (signal.std() + 1e-12)


def noise(random: Random, length: int, low_hz: float, high_hz: float) -> Floats:
    padded = max(length, 1024)
    return unit(in_band(random.normal(size=padded), low_hz, high_hz, 2))[:length]


def wander(random: Random, t: Floats, every_s: float) -> Floats:
    """Slow changes of about size 1."""
    knots = np.arange(-every_s, t[-1] + 2 * every_s, every_s)
    return np.interp(t, knots + random.uniform(0, every_s), random.normal(size=len(knots)))


def gate(t: Floats, from_s: float, to_s: float, edge_s: float = 0.3) -> Floats:
    return np.clip(np.minimum(t - from_s, to_s - t) / edge_s, 0, 1)


def now_and_then(random: Random, t: Floats, on_s: tuple[float, float], off_s: tuple[float, float]) -> Floats:
    spans, at_s, edge_s = np.zeros(len(t)), random.uniform(-on_s[1], off_s[1]), between(random, 0.2, 3)
    while at_s < t[-1]:
        spans += gate(t, at_s, end_s := at_s + random.uniform(*on_s), edge_s)
        at_s = end_s + random.uniform(*off_s)
    return spans


def moments(random: Random, from_s: float, to_s: float, apart_s: tuple[float, float]) -> Floats:
    all_s = from_s + np.cumsum(random.uniform(*apart_s, int(max(to_s - from_s, 0) / apart_s[0]) + 1))
    return all_s[all_s < to_s]


def ringing(random: Random, low_hz: float = 4, high_hz: float = 16) -> Floats:
    """What a knock does to a mattress."""
    t, decay_s = times(0.8), between(random, 0.04, 0.2)
    rings = (np.sin(2 * np.pi * between(random, low_hz, high_hz) * t) * size for size in (1, random.uniform(0, 0.7)))
    return np.exp(-t / decay_s) * sum(rings)


def add_at(signal: Floats, at_s: float, piece: Floats) -> None:
    """To a fraction of a sample, or every rhythm would seem to vary by that much."""
    first, part = int(np.floor(at_s * HZ)), at_s * HZ % 1
    piece = np.convolve(piece, np.sinc(_TAPS - part) * _TAPER)[3:]
    if first < len(signal) and first + len(piece) > 0:
        piece, first = piece[max(-first, 0) :], max(first, 0)
        signal[first : first + len(piece)] += piece[: len(signal) - first]


_TAPS = np.arange(-3, 5)
_TAPER = np.hanning(len(_TAPS) + 2)[1:-1] ** 0.5


def train(length: int, at_s: Iterable[float], piece: Floats, sizes: Iterable[float] | None = None) -> Floats:
    signal, at_s = np.zeros(length), list(at_s)
    for at, size in zip(at_s, [1.0] * len(at_s) if sizes is None else sizes, strict=True):
        add_at(signal, at, size * piece)
    return signal


def strokes_at(t: Floats, hz: Floats) -> Floats:
    """The moments at which something that turns so fast comes round."""
    turns = np.cumsum(hz) / HZ
    return np.interp(np.arange(1, turns[-1]), turns, t)


def tone(hz: Floats, harmonics: Iterable[float] = (1,)) -> Floats:
    phase = 2 * np.pi * np.cumsum(hz) / HZ
    return sum(size * np.sin(k * (phase + k)) * (k * hz < HZ / 2) for k, size in enumerate(harmonics, 1))


def stretched(signal: Floats, factor: float) -> Floats:
    return np.interp(np.arange(0, len(signal) - 1, 1 / factor), np.arange(len(signal)), signal)


def resampled(signal: Floats, from_hz: float, to_hz: float) -> Floats:
    length, count = signal.shape[-1], round(signal.shape[-1] * to_hz / from_hz)
    line = signal[..., :1] + (signal[..., -1:] - signal[..., :1]) * np.linspace(0, 1, length)
    new_line = signal[..., :1] + (signal[..., -1:] - signal[..., :1]) * np.linspace(0, 1, count)
    return np.fft.irfft(np.fft.rfft(signal - line), count) * count / length + new_line


def power_by_second(signal: Floats, seconds: int) -> Floats:
    """The mean square over that many seconds, up to the end of each second."""
    power = (signal.reshape(*signal.shape[:-1], -1, HZ) ** 2).mean(axis=-1)
    return np.apply_along_axis(lambda row: np.convolve(row, np.ones(seconds) / seconds)[: len(row)], -1, power)
