"""How far a sound is from a call word, on one scale for every word.

A sound must lie nearer to the word than other words lie to either of them. So a word with many neighbours, or a mumble
that is like everything, has to match more closely.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, pairwise
from statistics import fmean

import numpy as np

from restbeat.analysis.models import FOLDER
from restbeat.analysis.models.packing import unpack
from restbeat.analysis.sound.embedding import steady_place, unit
from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.spectrogram import VOICE_FRAMES_PER_S
from restbeat.analysis.sound.words import USUAL_LIMIT, Origin, Word, WordMatcher, cut_to
from restbeat.dsp import Floats

BACKGROUND_FILE = FOLDER / "word_places.npz"
NEIGHBOURS = 10  # in the background, whose likeness says how crowded a place is
SOUND_CROWD = 0.8
SPREAD = 0.6  # of likeness, for a distance e times as long: a tenth more sensitivity then takes about twice the words
CUT_REACH = 0.3  # of one saying, within which the quietest moment parts it from the next
FEWEST_FRAMES = 4
ANY_WORD_S = 1.5  # other people's samples do not tell this person's pace, so a sound up to this long is always tried
FELT_SHARE = 0.006  # of a word's loudest moment: what is fainter does not come through a mattress


@dataclass(frozen=True)
class _Scale:
    warping: float  # the weight of the spectrum's own outline, which is worth something only in the same voice
    nearest: float  # the weight of the nearest sample against their centre: one person may have two ways to say it
    limit: float  # the likeness that about one other word in a hundred reach,
    crowd: float  # raised by this much of how crowded the word's place is,
    scatter: float  # and lowered by this much of how its samples differ: so will this person's calls


SCALES: dict[Origin, _Scale] = {
    "own": _Scale(0.15, 0.5, -0.1, 0.6, 0.3),
    "typical": _Scale(0, 0, -0.6, 1, 0),
    "synthetic": _Scale(0, 0, -0.615, 1, 0),
}


@cache
def _background(with_noises: bool = True) -> Floats:
    """The places of many words in many voices, and of sounds that are no word."""
    words, noises = unpack(BACKGROUND_FILE)
    return np.vstack([words, noises]) if with_noises else words


def _crowding(likenesses: Floats) -> float:
    return float(np.partition(likenesses, -NEIGHBOURS)[-NEIGHBOURS:].mean())


@cache
def _background_crowds() -> list[float]:
    places = _background(with_noises=False)
    return [_crowding(np.delete(places @ place, at)) for at, place in enumerate(places)]


def _loudness(power: Floats) -> Floats:
    """Over three frames, so that one flicker does not count."""
    return np.convolve(power.sum(axis=0), np.ones(3), "same")


def _sayings(sound: Sound, count: int) -> list[Sound]:
    loudness = _loudness(sound.excess)
    frames = len(loudness) / count
    spans = [(round((at - CUT_REACH) * frames), round((at + CUT_REACH) * frames) + 1) for at in range(1, count)]
    cuts = [0, *(first + int(loudness[first:stop].argmin()) for first, stop in spans), len(loudness)]
    return [replace(sound, power=sound.power[:, first:stop]) for first, stop in pairwise(cuts)]


def _as_felt(sample: Sound) -> Sound:
    """A microphone also hears the room, the breath and the echo around a word."""
    loudness = _loudness(sample.excess / sample.floor[:, None])
    first, last = np.flatnonzero(loudness >= FELT_SHARE * loudness.max())[[0, -1]]
    power = sample.power[:, max(min(first, last + 1 - FEWEST_FRAMES), 0) : last + 1]
    return replace(sample, power=power, length_s=power.shape[1] / VOICE_FRAMES_PER_S)


def _place(sound: Sound, bands: int) -> Floats:
    return steady_place(cut_to(sound, bands))


def _centre_of(places: Floats) -> Floats:
    """A sample that is unlike the rest, such as a cough or a spoilt file, counts for less."""
    return unit(np.maximum(places @ places.mean(axis=0), 0) ** 2 @ places)


def _scatter(places: Floats) -> float:
    return fmean([1 - float(one @ other) for one, other in combinations(places, 2)] or [0])


class Heard:
    """A sound and its places, which every word that it is tried against shares."""

    def __init__(self, sound: Sound) -> None:
        self.sound = sound
        self._placed: dict[tuple[int, int], list[tuple[Floats, float]]] = {}

    def placed(self, count: int, bands: int) -> list[tuple[Floats, float]]:
        """Taken as `count` sayings in one breath: the place of each, and how crowded that is."""
        if (count, bands) not in self._placed:
            sayings = _sayings(self.sound, count)
            whole = min(each.power.shape[1] for each in sayings) >= FEWEST_FRAMES
            places = [_place(each, bands) for each in sayings if whole]
            self._placed[count, bands] = [(place, _crowding(_background() @ place)) for place in places]
        return self._placed[count, bands]


class Recogniser:
    def __init__(self, word: Word, bands: int) -> None:
        word = word if word.origin == "own" else replace(word, samples=tuple(map(_as_felt, word.samples)))
        self.word, self._scale, self._matcher = word, SCALES[word.origin], WordMatcher(word, bands)
        self._bands = min(bands, *(len(sample.floor) for sample in word.samples))
        places = np.array([_place(sample, self._bands) for sample in word.samples])
        centre = _centre_of(places)
        self._targets = centre + self._scale.nearest * (places - centre)
        crowd = _crowding(_background() @ centre)
        self._limit = self._scale.limit + self._scale.crowd * crowd - self._scale.scatter * _scatter(places)

    def distance(self, heard: Heard) -> float:
        """Also to the word said a few times in one breath."""
        counts = set(self._matcher.counts(heard.sound))
        if self.word.origin != "own" and heard.sound.length_s <= ANY_WORD_S:
            counts.add(1)
        by_count = (heard.placed(count, self._bands) for count in counts)
        likenesses = [fmean(self._likeness(*each) for each in sayings) for sayings in by_count if sayings]
        if not likenesses:
            return math.inf
        return self._distance(max(likenesses), self._matcher.distance(heard.sound) if self._scale.warping else 1)

    def background_distances(self, warped: float) -> list[float]:
        """The background has no spectra, so each of its words is taken to warp to this distance."""
        others = zip(_background(with_noises=False), _background_crowds(), strict=True)
        return [self._distance(self._likeness(*each), warped) for each in others]

    def _likeness(self, place: Floats, crowd: float) -> float:
        return float((self._targets @ place).max()) - SOUND_CROWD * crowd

    def _distance(self, likeness: float, warped: float) -> float:
        return float(
            USUAL_LIMIT * math.exp((self._limit - likeness) / SPREAD) * warped ** (self._scale.warping / SPREAD)
        )
