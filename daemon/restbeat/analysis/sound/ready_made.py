"""The ready-made "help", whose samples come with the program."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from restbeat.analysis.models import FOLDER
from restbeat.analysis.sound.enrolment import other_words
from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.spectrogram import VOICE_FRAMES_PER_S
from restbeat.analysis.sound.words import Word
from restbeat.config.analysis import VoiceSettings

HELP, HELP_FILE = "help", FOLDER / "word_help.npz"


def save_samples(path: Path, samples: Sequence[Sound]) -> None:
    """Each in whole decibels by band: first its floor, then its frames."""
    levels = (np.column_stack([each.floor, each.power]) / each.level for each in samples)
    np.savez_compressed(path, *(np.rint(10 * np.log10(each + 1e-12)).astype(np.int8) for each in levels))


@cache
def load_word(text: str, path: Path) -> Word:
    with np.load(path) as stored:
        levels = [10 ** (stored[name] / 10) for name in stored]
    samples = (Sound(0, (each.shape[1] - 1) / VOICE_FRAMES_PER_S, 0, each[:, 1:], each[:, 0]) for each in levels)
    return Word(text, tuple(samples), "typical")


def ready_made(enrolled: Sequence[Word], settings: VoiceSettings) -> tuple[Word, ...]:
    """Those in force. A word that was enrolled takes the place of its namesake."""
    wanted = settings.ready_made_help and len(other_words(enrolled, HELP)) == len(enrolled)
    return (load_word(HELP, HELP_FILE),) if wanted else ()
