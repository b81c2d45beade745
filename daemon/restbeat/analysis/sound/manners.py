"""How a word that was said calmly may sound when it is shouted or drawn out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from restbeat.analysis.sound.embedding import shifted
from restbeat.analysis.sound.recogniser import Heard, Recogniser
from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.spectrogram import VOICE_EDGES_HZ
from restbeat.analysis.sound.words import Word

HARMONIC_HZ = 45  # how far one harmonic spreads into the bands beside it
BETWEEN_HARMONICS = 0.05  # of their power


class Manner(NamedTuple):
    pitch_hz: float | None  # None keeps the speaker's
    formant_bands: float  # by which they rise
    tilt_db_an_octave: float
    vowels: float  # times as long


# They help a person's own few samples. Other people's already differ as much, and gain nothing from them.
SHOUTED, DRAWN_OUT = Manner(300, 1.2, 3, 1.5), Manner(None, 0.6, 1.5, 2.7)
LOUDER_DB, LONGER = 6, 1.3  # than any sample. Only such a sound is tried in those manners, so calm talk is not


class WordInAnyManner:
    def __init__(self, word: Word, bands: int) -> None:
        self.word, self._calm = word, Recogniser(word, bands)
        self._strained = [
            Recogniser(replace(word, samples=tuple(said_in(manner, each) for each in word.samples)), bands)
            for manner in ((SHOUTED, DRAWN_OUT) if word.origin == "own" else ())
        ]
        self._loud_db = max(each.loudness_db for each in word.samples) + LOUDER_DB
        self._long_s = max(each.length_s for each in word.samples) * LONGER

    def distance(self, heard: Heard) -> float:
        is_strained = heard.sound.loudness_db > self._loud_db or heard.sound.length_s > self._long_s
        return min(each.distance(heard) for each in (self._calm, *(self._strained if is_strained else ())))


def said_in(manner: Manner, sample: Sound) -> Sound:
    hz = VOICE_EDGES_HZ[1:][: len(sample.floor)]
    excess = shifted(replace(sample, power=sample.excess), -manner.formant_bands).power
    gain = (hz / 500) ** (manner.tilt_db_an_octave / 3)
    if manner.pitch_hz:
        nearness = np.exp(-0.5 * ((hz[:, None] - hz) / 90) ** 2)  # takes out the speaker's own harmonics
        excess = nearness / nearness.sum(axis=1, keepdims=True) @ excess
        apart_hz = hz - manner.pitch_hz * np.maximum(np.rint(hz / manner.pitch_hz), 1)
        gain = gain * (np.exp(-0.5 * (apart_hz / HARMONIC_HZ) ** 2) + BETWEEN_HARMONICS)
    loudness = excess.sum(axis=0)
    ends = np.cumsum(1 + (manner.vowels - 1) * np.minimum(4 * loudness / loudness.max(), 1))
    said = gain[:, None] * excess[:, ends.searchsorted(np.arange(ends[-1]))]
    power = said * loudness.max() / said.sum(axis=0).max() + sample.floor[:, None]
    return replace(sample, power=power, length_s=sample.length_s * said.shape[1] / len(loudness))
