"""Words to learn from: real ones, splices of them, and a made-up vocabulary in synthetic voices.

The voices here are espeak-ng, Flite's four, and Piper's ljspeech and john, which come from the Hugging Face hub.
"""

import csv
import io
import subprocess
from collections.abc import Iterator
from itertools import islice, permutations
from pathlib import Path

import numpy as np
import soundfile
from huggingface_hub import hf_hub_download
from numpy.random import Generator
from piper import PiperVoice, SynthesisConfig
from scipy.signal import resample_poly

from restbeat.dsp import Floats
from restbeat.inputs.espeak import speak
from scripts.training.words.session import one_thread_session
from scripts.training.words.spoken import (
    JOIN,
    RATE_HZ,
    WINDOW,
    Spoken,
    is_left_out,
    made_up,
    power_of,
    spelling_of,
    trimmed,
    vowels_at,
)

MADE_UP = 1200
ACCENTS = ("en-us", "en-us", "en-us", "en-gb", "en-gb-x-rp", "en-029", "en-gb-scotland")
VARIANTS = "m1 m2 m3 m4 m5 m6 m7 f1 f2 f3 f4 f5 klatt klatt2 klatt3 grandma grandpa croak linda steph john paul"
PIPER_REVISION = "787e2bde51f316fdd6727dbe37b765f37c766413"


def _power(samples: Floats, rate_hz: float) -> Floats:
    return trimmed(power_of(np.pad(resample_poly(samples, RATE_HZ, round(rate_hz)), WINDOW)))


def piper_voices() -> list[PiperVoice]:
    return [_piper("ljspeech"), _piper("john")]


def _piper(name: str) -> PiperVoice:
    stem = f"en/en_US/{name}/medium/en_US-{name}-medium.onnx"
    model, settings = (
        hf_hub_download("rhasspy/piper-voices", stem + end, revision=PIPER_REVISION) for end in ("", ".json")
    )
    voice = PiperVoice.load(model, settings)
    voice.session = one_thread_session(model)
    return voice


def takes_of(word: str, voices: list[PiperVoice], rng: Generator) -> Iterator[tuple[Floats, float]]:
    for voice, mark in zip(voices * 2, rng.permutation(list("..!?")), strict=True):
        how = SynthesisConfig(length_scale=rng.uniform(0.85, 1.3), noise_scale=0.8)
        chunk = next(iter(voice.synthesize(word + mark, how)))
        yield chunk.audio_float_array, chunk.sample_rate
    for name in ("slt", "rms", "awb", "kal16"):
        pitch = f"int_f0_target_mean={rng.uniform(85, 230):.0f}"
        line = ["flite", "-voice", name, "--setf", pitch, "-t", word, "-o", "/dev/stdout"]
        yield soundfile.read(io.BytesIO(subprocess.run(line, capture_output=True, check=True).stdout))
    for _ in range(5):
        how = rng.choice(VARIANTS.split()), rng.integers(130, 200), rng.integers(20, 80)
        samples, rate_hz = speak(word, rng.choice(ACCENTS), how)
        yield samples[0], rate_hz


def _spliced(takes: list[Spoken]) -> Iterator[Spoken]:
    """The start of one word with the end of another by the same speaker.

    Few words are to be had in real voices. This makes a thousand, each with neighbours that differ by one sound.
    """
    for first, second in permutations(takes, 2):
        if first.spelling != second.spelling:
            start, end = (
                first.spelling[: vowels_at(first.spelling)[0] + 1],
                second.spelling[vowels_at(second.spelling)[-1] :],
            )
            halves = first.power[:, : _middle_frame(first.power)], second.power[:, _middle_frame(second.power) :]
            yield Spoken((*start, JOIN, *end), np.hstack(halves), "spliced")


def _middle_frame(power: Floats) -> int:
    stress = np.cumsum(np.sqrt(power[3:].sum(axis=0)))
    return max(int(np.searchsorted(stress, stress[-1] / 2)), 1)


def _listed(recordings: Path) -> list[dict[str, str]]:
    with (recordings / "words/words.csv").open() as file:
        return [row for row in csv.DictReader(file) if not is_left_out(row["word"])]


def real_vocabulary(recordings: Path) -> list[str]:
    return sorted({row["word"] for row in _listed(recordings)})


def real_words(recordings: Path) -> list[Spoken]:
    """With their splices."""
    samples, rate_hz = soundfile.read(recordings / "words/words.wav")
    by_speaker: dict[str, list[Spoken]] = {}
    for row in _listed(recordings):
        power = _power(samples[int(row["start_s"]) * rate_hz :][:rate_hz], rate_hz)
        by_speaker.setdefault(row["speaker"], []).append(Spoken(spelling_of(row["word"]), power, "real"))
    return [each for takes in by_speaker.values() for each in (*takes, *_spliced(takes))]


def synthetic_words(known: list[str], count: int = MADE_UP) -> list[Spoken]:
    """The known words and so many made-up ones, each in every voice."""
    rng, voices = np.random.default_rng(0), piper_voices()
    wanted = {spelling_of(word): word for word in (*islice(made_up(rng), count), *known)}
    return [
        Spoken(spelling, _power(*take), "synthetic")
        for spelling, word in wanted.items()
        for take in takes_of(word, voices, rng)
    ]
