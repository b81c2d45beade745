"""The shapes that a body presses into a sensor."""

import math
import zlib

import numpy as np
from numpy.random import Generator

from restbeat.dsp import Floats
from restbeat.dsp.spectra import band_pass

# The ballistocardiogram's H, I, J, K, L and M waves: delay after the R wave, width, and size.
_RECOIL = (
    (0.08, 0.025, 0.3),
    (0.15, 0.025, -0.7),
    (0.22, 0.028, 1.0),
    (0.30, 0.03, -0.8),
    (0.38, 0.035, 0.4),
    (0.47, 0.04, -0.2),
)
BEAT_LENGTH_S = 1.0
_VOWELS_HZ = ((730, 1090), (530, 1840), (300, 870), (570, 840), (390, 1700), (660, 1400))  # first two formants


def _bell(t: Floats, centre_s: float, width_s: float) -> Floats:
    bell: Floats = np.exp(-0.5 * ((t - centre_s) / width_s) ** 2)
    return bell


def recoil(t: Floats, resonance_hz: float, relaxation: float = 1) -> Floats:
    """One beat through a mattress that rings at `resonance_hz`, `t` seconds after the R wave."""
    waves = sum(size * (relaxation if size < 0 else 1) * _bell(t, delay, width) for delay, width, size in _RECOIL)
    ringing = _bell(t, 0.36, 0.13) * np.sin(2 * np.pi * resonance_hz * (t - 0.2))
    thump = _bell(t, 0.2, 0.035) * np.cos(2 * np.pi * 17 * (t - 0.2))
    shape: Floats = waves + 0.35 * ringing + 0.2 * np.where(thump < 0, relaxation, 1) * thump
    return shape


def heart_sounds(t: Floats, interval_s: float, first_size: float) -> Floats:
    """On the breastbone. The second sound ends systole, which shortens as the rate rises."""
    second_s = 0.04 + 0.33 * interval_s**0.5
    first = _bell(t, 0.06, 0.018) * np.cos(2 * np.pi * 32 * (t - 0.06))
    sounds: Floats = first_size * first + 0.55 * _bell(t, second_s, 0.012) * np.sin(2 * np.pi * 45 * (t - second_s))
    return sounds


def ecg(t: Floats, interval_s: float) -> Floats:
    qrs = _bell(t, 0.02, 0.008) - 0.25 * _bell(t, 0.045, 0.01)
    t_wave = _bell(t, 0.02 + 0.3 * math.sqrt(interval_s), 0.04)
    trace: Floats = 4 * qrs + t_wave
    return trace


def snore(rng: Generator, rate_hz: float) -> Floats:
    """The soft palate flutters some tens of times a second, for the length of a breath in."""
    t = np.arange(int(rng.uniform(0.8, 1.1) * rate_hz)) / rate_hz
    phase = 2 * np.pi * np.cumsum(rng.uniform(42, 70) * (1 + 0.08 * np.sin(5 * t))) / rate_hz
    harmonics = [k for k in range(1, 9) if 76 * k < rate_hz / 2] or [1]
    buzz = sum(np.sin(k * phase + k * k) / k**0.8 for k in harmonics)
    breath = band_pass(rng.normal(size=len(t)), rate_hz, 50, 400)
    sound: Floats = np.sin(np.pi * t / t[-1]) * (buzz + 0.5 * breath / breath.std())
    return sound


def spoken(word: str, rng: Generator, rate_hz: float) -> Floats:
    """A stand-in for a word: a voice that glides through vowels which the spelling picks."""
    vowels = np.random.default_rng(zlib.crc32(word.encode())).permutation(_VOWELS_HZ)[:3]
    t = np.linspace(0, 1, int(rng.uniform(0.45, 0.55) * rate_hz))
    pitch_hz = rng.uniform(125, 140) * (1.1 - 0.2 * t)
    phase = 2 * np.pi * np.cumsum(pitch_hz) / rate_hz
    formants = [np.interp(t, (0.15, 0.5, 0.85), track) for track in vowels.T]
    sound: Floats = np.zeros_like(t)
    for k in range(1, int(min(rate_hz / 2, 2000) / pitch_hz.max())):
        gain = sum(1 / (1 + ((k * pitch_hz - formant) / 90) ** 2) for formant in formants) + 0.05
        sound += gain * np.sin(k * phase) / k**0.5
    sound *= np.sin(np.pi * t) ** 0.5 / (np.abs(sound).max() + 1e-9)
    return sound


def rumble(rng: Generator, shape: tuple[int, int], rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    """Noise of size 1 in a band, faded so that pieces which overlap by half join up."""
    noise = band_pass(rng.normal(size=shape), rate_hz, low_hz, high_hz, 2)
    faded: Floats = noise / noise.std(axis=1, keepdims=True) * np.sin(np.pi * np.linspace(0, 1, shape[1]))
    return faded
