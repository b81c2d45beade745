"""A take of a word, how words are spelt in phonemes, and a vocabulary without end."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from numpy.random import Generator
from piper.phonemize_espeak import EspeakPhonemizer

from restbeat.dsp import Floats

RATE_HZ, WINDOW, HOP = 4000, 128, 40
LEFT_OUT = ("go", "right", "off", "ahf")  # the reference sets' call words, in any accent: never heard in training
EVERYDAY = (
    "help nurse please water hello mum dad come here pain stop yes wait doctor toilet quick hurry sister call thanks "
    "okay what why good night morning sorry cold hot left light door tea home fine well oh hey hilfe ayuda aiuto"
)
ONSETS = (
    "- - - b b d d f f g g h h j k k l l m m n n p p r r s s t t v w w y z ch sh th bl br dr fl gr kl pl sl sp st sw"
)
VOWELS = "a a e e i i o o u u ee oo ay oy ow ou oa oa ar or er igh igh aw"
CODAS = "- - - - - - b d d ff g ck ll m n n n p p ss t t t v ng sh lp lt ft mp nd nt st ze th tch x rd lk nk"
JOIN = "+"  # where the two halves of a splice meet

Origin = Literal["real", "spliced", "synthetic", "sketched"]
Spelling = tuple[str, ...]

_PHONEME = re.compile("[eaɔ]ɪ|[oa]ʊ|tʃ|dʒ|[^ˈˌ]ː?")
_ESPEAK = EspeakPhonemizer()


@dataclass(frozen=True)
class Spoken:
    spelling: Spelling
    power: Floats  # by frequency and frame
    origin: Origin


def sounds_of(word: str) -> str:
    """In American English, with its stress."""
    return "".join(_ESPEAK.phonemize("en-us", word)[0])


@cache
def spelling_of(word: str) -> Spelling:
    return tuple(_PHONEME.findall(sounds_of(word)))


def vowels_at(spelling: Spelling) -> list[int]:
    return [at for at, phoneme in enumerate(spelling) if phoneme[0] in "aeiouæɑɐɔəɛɜɪʊʌɚᵻ"] or [0]


def is_left_out(word: str) -> bool:
    def plain(text: str) -> str:
        return "".join(spelling_of(text)).replace("ː", "")

    return plain(word) in map(plain, LEFT_OUT)


def made_up(rng: Generator) -> Iterator[str]:
    def syllable(*parts: str) -> str:
        return "".join(rng.choice(part.split()) for part in parts).replace("-", "")

    while True:
        word = (syllable(ONSETS, VOWELS) if rng.random() < 0.3 else "") + syllable(ONSETS, VOWELS, CODAS)
        if not is_left_out(word):
            yield word


def power_of(samples: Floats, hop: int = HOP) -> Floats:
    """By frequency and frame, each frame around the middle of its hop."""
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(samples, WINDOW // 2), WINDOW)[hop // 2 :: hop]
    return np.abs(np.fft.rfft(frames[: len(samples) // hop] * np.hanning(WINDOW + 2)[1:-1])).T ** 2


def trimmed(power: Floats) -> Floats:
    heard = np.flatnonzero((loudness := power[3:].sum(axis=0)) > 3e-4 * loudness.max())
    return (power[:, heard[0] : heard[-1] + 1] / loudness.max()).astype(np.float32)
