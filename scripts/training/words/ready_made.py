"""The samples of the ready-made "help", and of three words made in the same way, which the benchmark can score."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from restbeat.analysis.sound.enrolment import find_word
from restbeat.analysis.sound.ready_made import HELP, HELP_FILE, save_samples
from restbeat.dsp import Floats
from restbeat.inputs.espeak import muffled
from scripts.training.words.kokoro import Kokoro
from scripts.training.words.sources import piper_voices, takes_of
from scripts.training.words.spoken import RATE_HZ

BLENDS = 20  # of Kokoro's voices, beside a take in each of the other synthesisers'
STAND_INS = Path(__file__).parents[2] / "benchmarks/stand_ins"
FILES = {HELP: HELP_FILE} | {word: STAND_INS / f"{word}.npz" for word in ("go", "right", "off")}


def _save(word: str, takes: Iterable[tuple[Floats, float]]) -> None:
    save_samples(FILES[word], [find_word(word, muffled(samples[None], hz), hz)[0] for samples, hz in takes])


def make_ready_words(voices: Path) -> None:
    kokoro, others = Kokoro(voices, with_vocoder=True), piper_voices()
    for word in FILES:
        rng = np.random.default_rng(0)
        blended = [(kokoro.say(word, rng).samples, RATE_HZ) for _ in range(BLENDS)]
        _save(word, [*blended, *takes_of(word, others, rng)])
