"""Words and other sounds as a sensor in a bed would get them, differently each time."""

import numpy as np
from numpy.random import Generator

from restbeat.analysis.sound.segmenter import EDGE_RATIO, Sound
from restbeat.analysis.sound.spectrogram import VOICE_BANDS, VOICE_EDGES_HZ
from restbeat.dsp import Floats
from scripts.training.words.spoken import RATE_HZ, WINDOW, Spoken

LONGEST_FRAMES, LONGEST_NOISE_FRAMES = 150, 110
FROM_THE_AIR = ("synthetic", "sketched")  # the real words are muffled already
DISTURBED = 0.2

_HZ = np.fft.rfftfreq(WINDOW, 1 / RATE_HZ)
_TRIANGLES = [
    np.array([np.interp(_HZ * scale, VOICE_EDGES_HZ[at : at + 3], (0, 1, 0)) for at in range(VOICE_BANDS)])
    for scale in np.exp(np.linspace(-0.16, 0.16, 33))
]
_BANKS = [(each / np.maximum(each.sum(axis=1, keepdims=True), 1)).astype(np.float32) for each in _TRIANGLES]
_CENTRES_HZ, _ALONG = VOICE_EDGES_HZ[1:-1], np.linspace(0, np.pi, VOICE_BANDS)
_RIPPLES = np.cos(np.outer(np.arange(1, 6), _ALONG))


def _disturbance(frames: int, rng: Generator) -> Floats:
    """A click, a breath or a hum beside the word, which the segmenter cuts out with it."""
    colour = np.exp(rng.normal(0, 1, 5) @ _RIPPLES + rng.uniform(0, 3) * np.cos(_ALONG))
    swell = np.exp(-np.abs(np.arange(frames) - rng.integers(frames)) / np.exp(rng.uniform(0.5, 4)))
    return np.outer(colour / colour.sum(), swell) * rng.standard_gamma(2, (VOICE_BANDS, frames)) / 2


def through_a_bed(spoken: Spoken, rng: Generator, ripple: float = 0.5) -> Sound:
    """By another throat, at another pace, muffled, in noise, and cut out as the segmenter would."""
    power = _BANKS[rng.integers(len(_BANKS))] @ spoken.power
    frames = power.shape[1]
    knots = np.cumsum(np.r_[0, np.exp(rng.normal(0, 0.25, 4))])
    at = np.interp(
        np.linspace(0, knots[-1], max(round(frames * np.exp(rng.normal(0, 0.17))), 8)),
        knots,
        np.linspace(0, frames - 1, 5),
    )
    power = power[:, np.rint(at).astype(int)]
    muffling = 1 / (1 + (spoken.origin in FROM_THE_AIR) * (_CENTRES_HZ / rng.uniform(450, 1300)) ** rng.uniform(2, 4.5))
    colour = np.exp(rng.normal(0, ripple, 5) @ _RIPPLES) * muffling
    colour /= 1 + (rng.uniform(30, 220) / _CENTRES_HZ) ** 4
    swell = np.exp(np.interp(np.arange(len(at)), np.linspace(0, len(at), 5), rng.normal(0, 0.5, 5)))
    disturbed = rng.random() < DISTURBED
    power = np.pad(power * colour[:, None] * swell, ((0, 0), rng.integers((4, 10), 30) if disturbed else (4, 10)))
    if rng.random() < 0.4:  # the room's echo
        lags = np.arange(power.shape[1]) - np.arange(power.shape[1])[:, None]
        power = power + rng.uniform(0, 0.15) * power @ ((lags > 0) * np.exp(-np.abs(lags) / rng.uniform(1, 5)))
    floor = np.exp(rng.normal(0, 0.3) * np.cos(_ALONG)) * (1 + (rng.uniform(40, 200) / _CENTRES_HZ) ** 3)
    floor *= (power / floor[:, None]).mean(axis=0).max() / 10 ** rng.triangular(1.1, 2.4, 3.8)
    if disturbed:
        power = power + _disturbance(power.shape[1], rng) * power.sum(axis=0).max() * 10 ** rng.uniform(-3, -1.2)
    noise = floor[:, None] * rng.standard_gamma(2, power.shape) / 2
    power = np.maximum(power + noise + np.sqrt(power * noise) * rng.standard_normal(power.shape), 0.05 * noise)
    ratio = np.log((power / floor[:, None]).mean(axis=0))
    heard = np.flatnonzero(np.convolve(ratio, np.ones(3) / 3, "same") > np.log(EDGE_RATIO))
    first, stop = (heard[0], heard[-1] + 1) if len(heard) > 5 else (0, power.shape[1])
    bands = VOICE_BANDS if rng.random() < 0.92 else int((VOICE_EDGES_HZ <= 1000).sum()) - 2
    power = power[:bands, first:stop][:, :LONGEST_FRAMES]
    return Sound(0, power.shape[1] / 100, 0, power, 1.05 * floor[:bands])


def no_word(rng: Generator) -> Sound:
    """A thump, a rustle or a drone of any colour. Without these, no word would have a rival there."""
    frames, floor = rng.integers(10, LONGEST_NOISE_FRAMES), 1 + (rng.uniform(40, 200) / _CENTRES_HZ) ** 3
    colour = np.exp(rng.normal(0, 1, 4) @ _RIPPLES[:4] + rng.uniform(-1, 3) * np.cos(_ALONG))
    swell = np.exp(-np.abs(np.arange(frames) - frames * rng.random() ** 2) / np.exp(rng.uniform(1.5, 5)))
    over = 1 + 10 ** rng.uniform(1, 4) * np.outer(colour / colour.mean(), swell)
    return Sound(0, frames / 100, 0, floor[:, None] * over * rng.standard_gamma(2, over.shape) / 2, floor)
