"""A call word, and how far a sound is from it."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from restbeat.analysis.sound.segmenter import Sound
from restbeat.dsp import Floats
from restbeat.dsp.warping import warped_distances, warped_mean

Origin = Literal["own", "typical", "synthetic"]

SHAPES = 7  # cosines over the bands: enough for two formants, too few to see the pitch
SHAPE_WEIGHTS = np.array([0.8, *(np.arange(1, SHAPES) ** 0.4)])[:, None]
MEAN_REMOVED, SLOPE_WEIGHT, STRETCH_COST = 0.3, 1.2, 8.0
# Both words are covered with the noise of the noisier one, so that what only one of them shows does not count.
NOISE_COVER, LEAST_COVER = 0.4, 3e-4
NEAREST = 2  # samples whose distances are averaged, beside that of the samples' mean
# A distance is judged against how much the word itself moves, and how much its samples differ from each other.
SCATTER_POWER, LEAST_SCATTER = 1 / 3, 8.0
USUAL_LIMIT = 1.0  # of `WordMatcher.distance`, at a sensitivity of 0.5
# Each is set so that about one other word in a hundred passes. Nobody sounds much like a synthesiser.
DISTANCE_UNIT = {"own": 1.16, "typical": 1.16, "synthetic": 2.15}
LENGTH_RATIO = 2.2
MOST_REPEATS = 4
QUICKER_REPEATS = 0.6  # of a word, by which a run of them may be shorter than their sum


@dataclass(frozen=True)
class Word:
    text: str
    samples: tuple[Sound, ...]
    origin: Origin = "own"


def limit_for(sensitivity: float) -> float:
    return USUAL_LIMIT * math.exp(sensitivity - 0.5)


def score_of(distance: float) -> float:
    """From 0 to 1, and a half at the usual limit."""
    return 1 / (1 + min(distance / USUAL_LIMIT, 100) ** 6)


def _noise(sound: Sound) -> Floats:
    return sound.floor / sound.level


def _features(sound: Sound, cover: Floats) -> Floats:
    """By 20 ms step: the outline of the spectrum, and how it is changing."""
    padded = np.pad(sound.power, ((0, 0), (1, 1)), "edge")
    smooth = (padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:])[:, ::2] / 3
    excess = np.pad(np.maximum(smooth - sound.floor[:, None], 0) / sound.level, ((0, 0), (2, 2)))
    bands = len(cover)
    cosines = np.cos(np.pi * np.outer(np.arange(SHAPES), np.arange(bands) + 0.5) / bands)
    shapes = (
        SHAPE_WEIGHTS * (cosines / np.linalg.norm(cosines, axis=1, keepdims=True)) @ np.log(excess + cover[:, None])
    )
    shapes -= MEAN_REMOVED * shapes.mean(axis=1, keepdims=True)
    wide = np.pad(shapes, ((0, 0), (2, 2)), "edge")
    slopes = (wide[:, 4:] + wide[:, 3:-1] - wide[:, 1:-3] - wide[:, :-4]) / 2
    return np.vstack([shapes, SLOPE_WEIGHT * slopes]).T


def _nearest(distances: Floats) -> float:
    return float(np.sort(distances)[:NEAREST].mean())


class _Templates:
    """A word's samples under one level of noise."""

    def __init__(self, samples: list[Sound], cover: Floats, unit: float) -> None:
        self.cover = cover
        self._each = [_features(sample, cover) for sample in samples]
        self._mean = warped_mean(self._each, STRETCH_COST)
        rest = ([*self._each[:at], *self._each[at + 1 :]] for at in range(len(samples)))
        apart = [
            _nearest(warped_distances(one, others, STRETCH_COST))
            for one, others in zip(self._each, rest, strict=True)
            if others
        ]
        scatter = max(float(np.mean(apart or [0])), LEAST_SCATTER)
        self._unit = unit * math.sqrt(self._mean.var(axis=0).sum() + 1e-9) * scatter**SCATTER_POWER

    def distance(self, sound: Sound, repeats: int) -> float:
        others = [np.tile(each, (repeats, 1)) for each in (*self._each, self._mean)]
        distances = warped_distances(_features(sound, self.cover), others, STRETCH_COST)
        return float((_nearest(distances[:-1]) + distances[-1]) / 2 / self._unit)


def cut_to(sound: Sound, bands: int) -> Sound:
    return replace(sound, power=sound.power[:bands], floor=sound.floor[:bands])


class WordMatcher:
    def __init__(self, word: Word, bands: int) -> None:
        self.word = word
        self._bands = min(bands, *(len(sample.floor) for sample in word.samples))
        self._samples = [cut_to(sample, self._bands) for sample in word.samples]
        self._noise = np.median([_noise(sample) for sample in self._samples], axis=0)
        self._length_s = float(np.median([sample.length_s for sample in self._samples]))
        self._by_noise: dict[int, _Templates] = {}

    def counts(self, sound: Sound) -> list[int]:
        """How many times the word could have been said in a sound of this length."""
        lengths = sound.length_s / self._length_s
        return [
            n
            for n in range(1, MOST_REPEATS + 1)
            if 1 / LENGTH_RATIO < lengths / n < LENGTH_RATIO and lengths > n - QUICKER_REPEATS
        ]

    def distance(self, sound: Sound) -> float:
        """Also to the word said a few times in one breath."""
        sound = cut_to(sound, self._bands)
        counts = self.counts(sound)
        if not counts:
            return math.inf
        doublings = min(max(round(math.log2(np.median(_noise(sound) / self._noise))), 0), 20)
        if doublings not in self._by_noise:
            cover = NOISE_COVER * 2**doublings * self._noise + LEAST_COVER
            self._by_noise[doublings] = _Templates(self._samples, cover, DISTANCE_UNIT[self.word.origin])
        return min(self._by_noise[doublings].distance(sound, count) for count in counts)
