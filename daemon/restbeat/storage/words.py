"""The store of call words. It holds the loudness of 26 bands in each hundredth of a second, and no sound."""

from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, Field, model_validator

from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.spectrogram import VOICE_FRAMES_PER_S
from restbeat.analysis.sound.words import Origin, Word
from restbeat.system.stored import Stored, read_stored, write_stored

WORDS_FILE = "words.json"
Decibels = Annotated[list[Annotated[float, Field(ge=-400, le=400)]], Field(min_length=3)]


class _Sample(BaseModel):
    power_db: list[Decibels]  # by band and frame, against the word's own level
    floor_db: Decibels

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        if len(self.power_db) != len(self.floor_db) or len(set(map(len, self.power_db))) != 1:
            raise ValueError("the bands differ in length")
        return self


class _Word(BaseModel):
    text: str
    origin: Origin
    samples: list[_Sample] = Field(min_length=1)


class _Words(Stored):
    words: tuple[_Word, ...] = ()


def _sound(sample: _Sample) -> Sound:
    power, floor = 10 ** (np.array(sample.power_db) / 10), 10 ** (np.array(sample.floor_db) / 10)
    return Sound(0.0, power.shape[1] / VOICE_FRAMES_PER_S, 0, power, floor)


def _sample(sound: Sound) -> _Sample:
    power_db, floor_db = (np.round(10 * np.log10(each / sound.level + 1e-20), 1) for each in (sound.power, sound.floor))
    return _Sample(power_db=power_db.tolist(), floor_db=floor_db.tolist())


def read_words(state_dir: Path) -> list[Word]:
    stored = read_stored(state_dir / WORDS_FILE, _Words)
    return [Word(word.text, tuple(map(_sound, word.samples)), word.origin) for word in stored.words]


def change_word(state_dir: Path, text: str, word: Word | None) -> bool:
    """Store a word, or with None remove it. Returns whether it was there before."""
    before = read_stored(state_dir / WORDS_FILE, _Words).words
    others = [each for each in before if each.text.casefold() != text.casefold()]
    new = [_Word(text=text, origin=word.origin, samples=list(map(_sample, word.samples)))] if word else []
    if new or len(others) < len(before):
        write_stored(state_dir / WORDS_FILE, _Words(words=(*others, *new)))
    return len(others) < len(before)
