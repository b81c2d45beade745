"""Kokoro-82M (hexgrad, Apache-2.0), whose 54 voices blend into any number of others."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import onnx
from huggingface_hub import hf_hub_download
from numpy.random import Generator
from scipy.signal import resample_poly

from restbeat.dsp import Floats
from scripts.training.words.session import one_thread_session
from scripts.training.words.spoken import RATE_HZ, sounds_of

REPOSITORY, ITS_RATE_HZ, FRAMES_PER_S = "onnx-community/Kokoro-82M-v1.0-ONNX", 24000, 80
HOP = RATE_HZ // FRAMES_PER_S
TIMBRE = 128  # the first half of a style; the second is its melody and pace
LEAD_FRAMES, TAIL_FRAMES = 18, 10  # a word spills this far beyond its own tokens
ACCENT_WEIGHTS, OTHER_ACCENT_WEIGHT, MEN_WEIGHT = {"a": 2, "b": 1.5}, 1, 1.5  # it has fewer men than women
OWN_MELODY = 0.6
REVISION = "1939ad2a8e416c0acfeecc08a694d14ef25f2231"
VOICES_SHA256 = (
    "b89b16e8843463c5a16d45f3904df4c7d0d2a2fdb3997acfb1adc443ec4b4417"  # of all, in the order of their names
)

_INNER = "/decoder/decoder/decode.3/Div_4_output_0", "/decoder/decoder/Unsqueeze_output_0", "/encoder/Clip_output_0"
_ITS_SPELLING = "eɪ=A aɪ=I oʊ=O aʊ=W ɔɪ=Y dʒ=ʤ tʃ=ʧ ɜːɹ=ɜɹ ɜː=ɜɹ ɚ=əɹ oː=ɔ ː= ɐ=ə n̩=ᵊn"
# What other accents make of American sounds, in Kokoro's spelling.
ACCENTS = {
    "American": "",
    "English": "ɜɹ=ɜː əɹ=ə ɑɹ=ɑː ɔɹ=ɔː O=Q æ=a ɾ=t",
    "South Asian": "A=eː O=oː t=ʈ ɾ=ʈ d=ɖ θ=tʰ ð=d w=ʋ v=ʋ ʌ=ə ɹ=ɾ",
    "Southern European": "ɪ=i ʊ=u æ=a ʌ=a ɑ=o ɛ=e θ=t ð=d ɾ=t ɹ=r z=s O=o",
    "Central European": "æ=ɛ w=v θ=s ð=z ɾ=t ʌ=a O=oː A=eː",
}
ACCENT_SHARES = 0.5, 0.14, 0.14, 0.11, 0.11


@dataclass(frozen=True)
class Take:
    """What the vocoder is given, by frame, and what it makes of that if it was run."""

    features: Floats
    pitch_hz: Floats
    timbre: Floats
    samples: Floats | None


class Kokoro:
    def __init__(self, voices: Path, with_vocoder: bool) -> None:
        files = sorted(voices.glob("??_*.bin"))
        if hashlib.sha256(b"".join(each.read_bytes() for each in files)).hexdigest() != VOICES_SHA256:
            raise SystemExit(f"{voices} does not hold Kokoro's 54 voices. CONTRIBUTING.md says where to get them.")
        self._voices = np.array([np.fromfile(each, np.float32).reshape(-1, 2 * TIMBRE)[:64] for each in files])
        weights = np.array(
            [
                ACCENT_WEIGHTS.get(each.name[0], OTHER_ACCENT_WEIGHT) * MEN_WEIGHT ** (each.name[1] == "m")
                for each in files
            ]
        )
        self._chances = weights / weights.sum()
        self._tokens = json.loads(Path(hf_hub_download(REPOSITORY, "tokenizer.json", revision=REVISION)).read_bytes())[
            "model"
        ]["vocab"]
        model = onnx.load(hf_hub_download(REPOSITORY, "onnx/model.onnx", revision=REVISION))
        model.graph.value_info.extend(
            onnx.helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, None) for name in _INNER
        )
        cut = onnx.utils.Extractor(model).extract_model(
            ["input_ids", "style", "speed"], [*_INNER, *["waveform"] * with_vocoder]
        )
        self._session = one_thread_session(cut.SerializeToString())

    def _blend(self, tokens: int, rng: Generator) -> Floats:
        """A voice has a style for each length of text."""
        one, second, third = self._voices[
            rng.choice(len(self._voices), 3, p=self._chances), tokens + rng.integers(0, 8, 3)
        ]
        blend: Floats = one + rng.uniform(0, 0.5) * (second - one) + rng.normal(0, 0.15) * (third - one)
        return blend

    def say(self, word: str, rng: Generator) -> Take:
        text = sounds_of(word) + rng.choice(list("...!!?"))
        for pair in f"{_ITS_SPELLING} {rng.choice(list(ACCENTS.values()), p=ACCENT_SHARES)}".split():
            text = text.replace(*pair.split("="))
        tokens = [self._tokens[each] for each in text if each in self._tokens]
        style = self._blend(len(tokens), rng)
        if rng.random() > OWN_MELODY:
            style[TIMBRE:] = self._blend(len(tokens), rng)[TIMBRE:]
        given = {"input_ids": [[0, *tokens, 0]], "style": style[None], "speed": [rng.uniform(0.8, 1.15)]}
        features, pitch_hz, lengths, *sound = self._session.run(None, given)
        ends = 2 * np.cumsum(lengths).astype(int)
        first, stop = max(ends[0] - LEAD_FRAMES, 0), ends[-3] + TAIL_FRAMES
        samples = resample_poly(sound[0].ravel(), RATE_HZ, ITS_RATE_HZ)[first * HOP : stop * HOP] if sound else None
        return Take(features[0].T[first:stop], pitch_hz.ravel()[first:stop], style[:TIMBRE], samples)
