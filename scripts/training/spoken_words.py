"""Words to learn from: real ones, and a large made-up vocabulary in synthetic voices.

The synthetic voices are espeak-ng, Flite's four, and Piper's ljspeech and john, which come from the Hugging Face hub.
"""

import csv
import io
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import Literal

import numpy as np
import onnxruntime
import soundfile
from huggingface_hub import hf_hub_download
from numpy.random import Generator
from piper import PiperVoice, SynthesisConfig
from scipy.signal import resample_poly

from restbeat.dsp import Floats
from restbeat.inputs.espeak import speak

RATE_HZ, WINDOW, HOP = 4000, 128, 40
LEFT_OUT = ("go", "right", "off")  # the call words of the reference sets: never heard in training, in any voice
MADE_UP = 560
EVERYDAY = (
    "help nurse please water hello mum dad come here pain stop yes wait doctor toilet quick hurry sister call thanks "
    "okay what why good night morning sorry cold hot left light door tea home fine well oh hey hilfe ayuda aiuto"
)
ONSETS = "- - b d f g h j k l l m m n n p r r s t v w w y ch sh th bl br dr fl gr kl pl sl sm sp st sw tr"
VOWELS = "a a e e i i o o u u ee oo ay oy ow oa ar or er igh aw"
CODAS = "- - - b d ff g ck ll m n n p ss t t v ng sh lp lt ft mp nd nt st"
ACCENTS = ("en-us", "en-us", "en-us", "en-gb", "en-gb-x-rp", "en-029", "en-gb-scotland")
VARIANTS = "m1 m2 m3 m4 m5 m6 m7 f1 f2 f3 f4 f5 klatt klatt2 klatt3 grandma grandpa croak linda steph john paul"


@dataclass(frozen=True)
class Spoken:
    word: str
    phonemes: str
    power: Floats  # by frequency and frame
    origin: Literal["real", "spliced", "synthetic"]


def _power(samples: Floats, rate_hz: float) -> Floats:
    padded = np.pad(resample_poly(samples, RATE_HZ, round(rate_hz)), WINDOW)
    frames = np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[::HOP]
    power = np.abs(np.fft.rfft(frames * np.hanning(WINDOW + 2)[1:-1])).T ** 2
    heard = np.flatnonzero((loudness := power[3:].sum(axis=0)) > 3e-4 * loudness.max())
    return (power[:, heard[0] : heard[-1] + 1] / loudness.max()).astype(np.float32)


def _piper(name: str) -> PiperVoice:
    stem = f"en/en_US/{name}/medium/en_US-{name}-medium.onnx"
    model, settings = (hf_hub_download("rhasspy/piper-voices", stem + end) for end in ("", ".json"))
    voice, options = PiperVoice.load(model, settings), onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    voice.session = onnxruntime.InferenceSession(model, options)
    return voice


def _made_up(rng: Generator) -> str:
    def syllable(*parts: str) -> str:
        return "".join(rng.choice(part.split()) for part in parts).replace("-", "")

    return (syllable(ONSETS, VOWELS) if rng.random() < 0.3 else "") + syllable(ONSETS, VOWELS, CODAS)


def _takes(word: str, voices: list[PiperVoice], rng: Generator) -> Iterator[tuple[Floats, float]]:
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


def _spliced(real: list[Spoken], speakers: list[str]) -> list[Spoken]:
    """The start of one word with the end of another by the same speaker.

    Few words are to be had in real voices. This makes a thousand, each with neighbours that differ by one sound.
    """
    halves = [np.split(each.power, [_middle_frame(each.power)], axis=1) for each in real]
    return [
        Spoken(f"{real[a].word}+{real[b].word}", "", np.hstack([halves[a][0], halves[b][1]]), "spliced")
        for a, b in permutations(range(len(real)), 2)
        if speakers[a] == speakers[b] and real[a].word != real[b].word
    ]


def _middle_frame(power: Floats) -> int:
    stress = np.cumsum(np.sqrt(power[3:].sum(axis=0)))
    return max(int(np.searchsorted(stress, stress[-1] / 2)), 1)


def spoken_words(recordings: Path) -> list[Spoken]:
    rng, voices = np.random.default_rng(0), [_piper("ljspeech"), _piper("john")]

    def phonemes(word: str) -> str:
        return "".join(voices[0].phonemize(word)[0]).replace("\u02c8", "").replace("\u02cc", "")

    samples, rate_hz = soundfile.read(recordings / "words/words.wav")
    with (recordings / "words/words.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["word"] not in LEFT_OUT]
    seconds = (samples[int(row["start_s"]) * rate_hz :][:rate_hz] for row in rows)
    spoken = [
        Spoken(row["word"], phonemes(row["word"]), _power(each, rate_hz), "real")
        for row, each in zip(rows, seconds, strict=True)
    ]
    spoken += _spliced(spoken, [row["speaker"] for row in rows])
    wanted = [*(_made_up(rng) for _ in range(MADE_UP)), *EVERYDAY.split(), *(row["word"] for row in rows)]
    for sounds, word in {phonemes(word): word for word in dict.fromkeys(wanted)}.items():
        if sounds not in map(phonemes, LEFT_OUT):
            spoken += [Spoken(word, sounds, _power(*take), "synthetic") for take in _takes(word, voices, rng)]
    return spoken
