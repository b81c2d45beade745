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
from restbeat.analysis.sound.placing import steady_place
from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.spectrogram import VOICE_FRAMES_PER_S
from restbeat.analysis.sound.words import USUAL_LIMIT, Origin, Word, WordMatcher, cut_to
from restbeat.dsp import Floats

NEIGHBOURS = 10  # in the background, whose likeness says how crowded a place is
WORD_CROWD, SOUND_CROWD = 1.0, 0.8
SPREAD = 0.6  # of likeness, for a distance e times as long: a tenth more sensitivity then takes about twice the words
CUT_REACH = 0.3  # of one saying, within which the quietest moment parts it from the next
FEWEST_FRAMES = 4
FELT_SHARE = 0.006  # of a word's loudest moment: what is fainter does not come through a mattress


@dataclass(frozen=True)
class _Scale:
    warping: float  # the weight of the spectrum's own outline, which is worth something only in the same voice
    limit: float  # the likeness that about one other word in a hundred reach


SCALES: dict[Origin, _Scale] = {
    "own": _Scale(0.35, -0.38),
    "typical": _Scale(0, -0.595),
    "synthetic": _Scale(0, -0.57),
}


@cache
def _background(kinds: tuple[str, ...] = ("words", "noises")) -> Floats:
    """The places of many words in many voices, and of sounds that are no word."""
    with np.load(FOLDER / "word_places.npz") as stored:
        return np.vstack([stored[kind] for kind in kinds]).astype(np.float32)


def _crowding(likenesses: Floats) -> float:
    return float(np.partition(likenesses, -NEIGHBOURS)[-NEIGHBOURS:].mean())


def _sayings(sound: Sound, count: int) -> list[Sound]:
    loudness = np.convolve(sound.excess.sum(axis=0), np.ones(3), "same")
    frames = len(loudness) / count
    spans = [(round((at - CUT_REACH) * frames), round((at + CUT_REACH) * frames) + 1) for at in range(1, count)]
    cuts = [0, *(first + int(loudness[first:stop].argmin()) for first, stop in spans), len(loudness)]
    return [replace(sound, power=sound.power[:, first:stop]) for first, stop in pairwise(cuts)]


def _as_felt(sample: Sound) -> Sound:
    """A microphone also hears the room, the breath and the echo around a word."""
    loudness = np.convolve((sample.excess / sample.floor[:, None]).sum(axis=0), np.ones(3), "same")
    first, last = np.flatnonzero(loudness >= FELT_SHARE * loudness.max())[[0, -1]]
    power = sample.power[:, max(min(first, last + 1 - FEWEST_FRAMES), 0) : last + 1]
    return replace(sample, power=power, length_s=power.shape[1] / VOICE_FRAMES_PER_S)


class Recogniser:
    def __init__(self, word: Word, bands: int) -> None:
        word = word if word.origin == "own" else replace(word, samples=tuple(map(_as_felt, word.samples)))
        self.word, self._scale, self._matcher = word, SCALES[word.origin], WordMatcher(word, bands)
        self._bands = min(bands, *(len(sample.floor) for sample in word.samples))
        total = np.sum([self._place(sample) for sample in word.samples], axis=0)
        self._centre = total / np.linalg.norm(total)
        self._limit = self._scale.limit + WORD_CROWD * _crowding(_background() @ self._centre)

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
        places = _background(("words",))
        return [
            self._distance(self._likeness(each, np.delete(places, at, 0)), warped) for at, each in enumerate(places)
        ]

    def _place(self, sound: Sound) -> Floats:
        return steady_place(cut_to(sound, self._bands), load_network("words"))

    def _likeness(self, place: Floats, others: Floats) -> float:
        return float(place @ self._centre) - SOUND_CROWD * _crowding(others @ place)

    def _distance(self, likeness: float, warped: float) -> float:
        return float(
            USUAL_LIMIT * math.exp((self._limit - likeness) / SPREAD) * warped ** (self._scale.warping / SPREAD)
        )
