"""Says a recorded word again as a frightened or weak person might: the same mouth, with another voice and pace.

The ranges are those reported for shouted speech: the pitch about doubles, the first formant rises by a tenth or two,
the spectrum flattens and vowels lengthen.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from restbeat.dsp import Floats
from restbeat.dsp.windows import windows

RATE_HZ, WINDOW, HOP = 4000, 128, 16
OUTLINE_TERMS = 11  # of the cepstrum: they hold the formants and not the pitch
_HZ, _TAPER = np.fft.rfftfreq(WINDOW, 1 / RATE_HZ), np.hanning(WINDOW + 1)[:-1]


class Manner(NamedTuple):
    """Each is a range."""

    pitch_hz: tuple[float, float]
    formants: tuple[float, float]  # times as high
    tilt_db_an_octave: tuple[float, float]
    vowels: tuple[float, float]  # times as long
    breath: tuple[float, float]  # noise against voice


MANNERS = {
    "shouted": Manner((200, 450), (1.03, 1.22), (1, 5), (0.9, 1.8), (0.05, 0.4)),
    "drawn out": Manner((150, 400), (1.0, 1.15), (0, 3), (1.8, 4), (0.05, 0.4)),
    "breathless": Manner((110, 300), (0.97, 1.1), (-4, 1), (0.7, 1.4), (0.7, 3)),
}


def strained(samples: Floats, manner: Manner, rng: Generator) -> Floats:
    pitch_hz, formants, tilt_db, vowels, breath = (rng.uniform(*each) for each in manner)
    magnitude = np.abs(np.fft.rfft(windows(np.pad(samples, WINDOW), WINDOW, HOP) * _TAPER))
    cepstrum = np.fft.irfft(np.log(magnitude + 1e-3 * magnitude.max()))
    cepstrum[:, OUTLINE_TERMS : 1 - OUTLINE_TERMS] = 0
    outlines = np.exp(np.fft.rfft(cepstrum).real)
    outlines = np.array([np.interp(_HZ / formants, _HZ, each) for each in outlines])
    outlines *= (np.maximum(_HZ, 100) / 500) ** (tilt_db / 6)
    loudness = np.linalg.norm(magnitude, axis=1)
    vowel = np.minimum(2 * loudness / loudness.max(), 1)
    ends = np.cumsum(1 + (vowels - 1) * vowel**2)
    frames = ends.searchsorted(np.arange(ends[-1]))

    length = WINDOW + HOP * (len(frames) - 1)
    contour_hz = pitch_hz * np.interp(np.arange(length), np.linspace(0, length, 6), np.exp(rng.normal(0, 0.1, 6)))
    numbers, phase = np.arange(1, 25)[:, None], 2 * np.pi * np.cumsum(contour_hz) / RATE_HZ
    voice = (np.cos(numbers * phase) * (numbers * contour_hz < RATE_HZ / 2)).sum(axis=0)
    source = voice / voice.std() + breath * rng.standard_normal(length)
    pieces = np.fft.irfft(np.fft.rfft(windows(source, WINDOW, HOP) * _TAPER) * outlines[frames]) * _TAPER
    said = np.zeros(length)
    for at, piece in enumerate(pieces):
        said[at * HOP :][:WINDOW] += piece
    return said
