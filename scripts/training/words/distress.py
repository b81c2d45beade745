"""A calm take as a frightened or weak person might say it: the same mouth, with another voice and pace.

The ranges cover those reported for shouted and screamed speech: the pitch rises by up to an octave and more, the jaw
drops and lifts the first formant, the spectrum flattens, vowels lengthen and hold their level, and the voice roughens.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from restbeat.dsp import Floats
from scripts.training.words.spoken import RATE_HZ, WINDOW, Spoken, power_of


class Manner(NamedTuple):
    """Each is a range."""

    pitch_hz: tuple[float, float] | None  # None keeps the speaker's voice
    first_formant: tuple[float, float]  # times as high
    tilt_db_an_octave: tuple[float, float]
    vowels: tuple[float, float]  # times as long
    breath: tuple[float, float]  # noise against voice, in power


SHARES = {
    Manner((170, 520), (1.0, 1.3), (0, 6), (0.8, 1.9), (0.005, 0.3)): 0.5,  # shouted
    Manner((140, 450), (1.0, 1.2), (-1, 4), (1.8, 3.6), (0.005, 0.3)): 0.15,  # wailed
    Manner(None, (1.0, 1.15), (-2, 4), (1.3, 3), (1, 1)): 0.15,  # drawn out
    Manner((100, 330), (0.97, 1.15), (-4, 2), (0.7, 1.5), (0.4, 6)): 0.2,  # weak and breathless
}
OUTLINE_TERMS = range(10, 16)  # of the cepstrum: they hold the formants and not the pitch
ROUGH = 0.2  # of voices, which gain harmonics of half their pitch
FORMANTS_MEET_HZ = (700, 1800)  # the first formant's rise fades between these, as the second hardly moves

_HZ = np.fft.rfftfreq(WINDOW, 1 / RATE_HZ)
_PITCHES_HZ = np.geomspace(40, 800, 400)


def _comb(pitch_hz: float) -> Floats:
    phases = 2 * np.pi * np.outer(np.arange(pitch_hz, RATE_HZ / 2, pitch_hz), np.arange(4 * WINDOW) / RATE_HZ)
    power = power_of(np.cos(phases).sum(axis=0))[:, 2:-2].mean(axis=1)
    comb: Floats = power / power.mean()
    return comb


_COMBS = np.array([_comb(each) for each in _PITCHES_HZ], np.float32).T
_LIFTERS = [
    np.fft.rfft(np.fft.irfft(np.eye(len(_HZ))) * (np.abs(np.fft.fftfreq(WINDOW, 1 / WINDOW)) < terms)).real.T
    for terms in OUTLINE_TERMS
]


def _outline(power: Floats, rng: Generator) -> Floats:
    """It is laid over the harmonics' peaks, since the gaps between them say nothing of the mouth."""
    lifter, levels = _LIFTERS[rng.integers(len(_LIFTERS))], np.log(power + 1e-6)
    return np.exp(lifter @ np.maximum(lifter @ np.maximum(lifter @ levels, levels), levels))


def _voice(manner: Manner, vowel: Floats, pitch_hz: float, rng: Generator) -> Floats:
    along = np.linspace(0, 1, len(vowel))
    arch = rng.uniform(0, 0.3) * (np.sin(np.pi * along) - 0.6)
    tune = np.interp(along, np.linspace(0, 1, 5), rng.normal(0, 0.08, 5)) + rng.normal(0, 0.01, len(vowel))
    contour_hz = np.minimum(pitch_hz * np.exp(arch + tune), _PITCHES_HZ[-1])
    harmonics = _COMBS[:, _PITCHES_HZ.searchsorted(contour_hz)]
    if rng.random() < ROUGH:
        harmonics = harmonics + rng.uniform(0, 0.5) * _COMBS[:, _PITCHES_HZ.searchsorted(contour_hz / 2)]
    breath = np.exp(rng.uniform(*np.log(manner.breath))) * (0.3 + _HZ[:, None] / 1000) + 0.01 / (vowel + 0.005)
    voice: Floats = (harmonics + breath * rng.standard_gamma(1.5, harmonics.shape) / 1.5) / (1 + breath)
    return voice


def in_distress(spoken: Spoken, rng: Generator) -> Spoken:
    manner = list(SHARES)[rng.choice(len(SHARES), p=list(SHARES.values()))]
    power = _outline(spoken.power, rng) if manner.pitch_hz else spoken.power
    loudness = spoken.power[3:].sum(axis=0) + 1e-9
    vowel = np.minimum(4 * loudness / loudness.max(), 1)
    drawn = vowel * np.exp(rng.normal(0, 1) * np.linspace(-1, 1, len(vowel)))  # early or late in the word
    ends = np.cumsum(np.maximum(1 + (rng.uniform(*manner.vowels) - 1) * drawn * vowel.sum() / drawn.sum(), 0.4))
    frames = ends.searchsorted(np.arange(ends[-1]))

    rise = np.interp(_HZ, FORMANTS_MEET_HZ, (rng.uniform(*manner.first_formant), rng.uniform(1, 1.08)))
    source = np.arange(len(_HZ)) / rise
    below, above = source.astype(int), np.minimum(source.astype(int) + 1, len(_HZ) - 1)
    power = power[below] + (source % 1)[:, None] * (power[above] - power[below])
    power = power * (np.maximum(_HZ, 100)[:, None] / 500) ** (rng.uniform(*manner.tilt_db_an_octave) / 3)
    held = (np.maximum(loudness / loudness.max(), 0.05)) ** -rng.uniform(0, 0.5)
    power = (power * held)[:, frames]
    if manner.pitch_hz:
        power = power * _voice(manner, vowel[frames], np.exp(rng.uniform(*np.log(manner.pitch_hz))), rng)
    return replace(spoken, power=(power / power.max()).astype(np.float32))
