"""How far a sound is from a call word, on one scale for every word.

A sound must lie nearer to the word than other words lie to either of them. So a word with many neighbours, or a mumble
that is like everything, has to match more closely.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from restbeat.analysis.models import FOLDER, load_network
from restbeat.analysis.sound.placing import place_of
from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.words import USUAL_LIMIT, Origin, Word, WordMatcher, cut_to
from restbeat.dsp import Floats

NEIGHBOURS = 3  # in the background, whose likeness says how crowded a place is
WORD_CROWD, SOUND_CROWD = 0.7, 1.0
SPREAD = 0.6  # of likeness, for a distance e times as long: a tenth more sensitivity then takes about twice the words
CUT_REACH = 0.3  # of one saying, within which the quietest moment parts it from the next
FEWEST_FRAMES = 4


@dataclass(frozen=True)
class _Scale:
    warping: float  # the weight of the spectrum's own outline, which is worth something only in the same voice
    agreement: float  # samples that agree closely promise a close match
    limit: float  # the likeness that one or two other words in a hundred reach


SCALES: dict[Origin, _Scale] = {
    "own": _Scale(0.3, 0.4, -0.62),
    "typical": _Scale(0, 0, -0.54),
    "synthetic": _Scale(0, 0, -0.54),
}


@cache
def _background() -> Floats:
    """The places of many words in many voices."""
    with np.load(FOLDER / "word_places.npz") as stored:
        places: Floats = stored["background"].astype(np.float32)
    return places


def _crowding(likenesses: Floats) -> float:
    return float(np.partition(likenesses, -NEIGHBOURS)[-NEIGHBOURS:].mean())


def _sayings(sound: Sound, count: int) -> list[Sound]:
    loudness = np.convolve(sound.excess.sum(axis=0), np.ones(3), "same")
    frames = len(loudness) / count
    spans = [(round((at - CUT_REACH) * frames), round((at + CUT_REACH) * frames) + 1) for at in range(1, count)]
    cuts = [0, *(first + int(loudness[first:stop].argmin()) for first, stop in spans), len(loudness)]
    return [replace(sound, power=sound.power[:, first:stop]) for first, stop in pairwise(cuts)]


class Recogniser:
    def __init__(self, word: Word, bands: int) -> None:
        self.word, self._scale, self._matcher = word, SCALES[word.origin], WordMatcher(word, bands)
        self._bands = min(bands, *(len(sample.floor) for sample in word.samples))
        mean, count = np.mean([self._place(sample) for sample in word.samples], axis=0), len(word.samples)
        self._centre = mean / np.linalg.norm(mean)
        agreement = (count * float(mean @ mean) - 1) / (count - 1) if count > 1 else 1  # between two of them
        crowd = _crowding(_background() @ self._centre)
        self._limit = self._scale.limit + WORD_CROWD * crowd + self._scale.agreement * agreement

    def distance(self, sound: Sound) -> float:
        """Also to the word said a few times in one breath."""
        by_count = [
            float(np.mean([self._likeness(self._place(each), _background()) for each in sayings]))
            for sayings in (_sayings(sound, count) for count in self._matcher.counts(sound))
            if min(each.power.shape[1] for each in sayings) >= FEWEST_FRAMES
        ]
        if not by_count:
            return math.inf
        return self._distance(max(by_count), self._matcher.distance(sound) if self._scale.warping else USUAL_LIMIT)

    def background_distances(self, warped: float) -> list[float]:
        """The background has no spectra, so each of its words is taken to warp to this distance."""
        places = _background()
        return [
            self._distance(self._likeness(each, np.delete(places, at, 0)), warped) for at, each in enumerate(places)
        ]

    def _place(self, sound: Sound) -> Floats:
        return place_of(cut_to(sound, self._bands), load_network("words"))

    def _likeness(self, place: Floats, others: Floats) -> float:
        return float(place @ self._centre) - SOUND_CROWD * _crowding(others @ place)

    def _distance(self, likeness: float, warped: float) -> float:
        return float(
            USUAL_LIMIT * math.exp((self._limit - likeness) / SPREAD) * warped ** (self._scale.warping / SPREAD)
        )
