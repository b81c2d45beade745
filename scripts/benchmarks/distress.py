"""Calls that are shouted, drawn out or breathless, alone and in bouts. They are calm real words, said again."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator

from restbeat.analysis.models import load_network
from restbeat.analysis.sound.calls import REPEATS, CallSpotter
from restbeat.analysis.sound.kinds import SPEECH, odds_of
from restbeat.analysis.sound.ready_made import load_word
from restbeat.analysis.sound.segmenter import Segmenter, Sound
from restbeat.analysis.sound.spectrogram import VOICE_BANDS
from restbeat.analysis.sound.words import Word
from restbeat.config.analysis import VoiceSettings
from restbeat.dsp import Floats
from scripts.benchmarks.kit import Bench, Rows, percent
from scripts.benchmarks.straining import MANNERS, RATE_HZ, strained

STAND_INS = ("go", "right", "off")  # which the networks never heard
EVERY_S, APART_S = 3, 20  # calls within a bout, and bouts from each other
PEAK_DB = {"calm": (28, 36), "shouted": (40, 48), "drawn out": (32, 44), "breathless": (26, 34)}  # over the noise


class Room:
    """Words said one after another, over noise."""

    def __init__(self, rng: Generator) -> None:
        self._rng, self._segmenter = rng, Segmenter(RATE_HZ, 1)

    def sounds(self, takes: list[Floats], manner: str) -> list[Sound]:
        track = self._rng.standard_normal((APART_S + EVERY_S * len(takes) + 1) * RATE_HZ)
        for at, take in enumerate(takes):
            said = (strained(take, MANNERS[manner], self._rng) if manner in MANNERS else take)[: EVERY_S * RATE_HZ]
            gain = 10 ** (self._rng.uniform(*PEAK_DB[manner]) / 20) / np.abs(said).max()
            track[(APART_S + EVERY_S * at) * RATE_HZ :][: len(said)] += gain * said
        return [sound for second in track.reshape(-1, 1, RATE_HZ) for sound in self._segmenter.process(second)]


def _rings(spotter: CallSpotter, sounds: list[Sound]) -> bool:
    calls = [spotter.hear(sound, float(odds_of(sound, load_network("sounds"))[SPEECH])) for sound in sounds]
    return any(calls)


def _takes(folder: Path) -> dict[tuple[str, str], list[Floats]]:
    """By speaker and word."""
    samples, takes = soundfile.read(folder / "words.wav")[0], defaultdict(list)
    for row in csv.DictReader((folder / "words.csv").read_text().splitlines()):
        takes[row["speaker"], row["word"]].append(samples[int(row["start_s"]) * RATE_HZ :][:RATE_HZ])
    return takes


def distress(bench: Bench) -> Rows:
    columns = "One call", "A bout", "A bout of one other word", "One call, enrolled calmly"
    yield "Manner", *columns
    takes, settings = _takes(bench.reference / "recordings/words"), VoiceSettings()
    words = {text: load_word(text, Path(__file__).with_name("stand_ins") / f"{text}.npz") for text in STAND_INS}
    for manner in PEAK_DB:
        room, rang = Room(np.random.default_rng(0)), [list[bool]() for _ in columns]
        spotters = {text: CallSpotter((word,), VOICE_BANDS, settings) for text, word in words.items()}
        for (_, text), said in (each for each in takes.items() if len(each[1]) >= REPEATS):
            if text not in words:
                bout = room.sounds(said[:REPEATS], manner)
                rang[2] += [_rings(spotter, bout) for spotter in spotters.values()]
                continue
            rang[0] += [_rings(spotters[text], room.sounds([each], manner)) for each in said]
            rang[1].append(_rings(spotters[text], room.sounds(said[:REPEATS], manner)))
            heard = [room.sounds([each], "calm") for each in said[:REPEATS]]
            own = Word(text, tuple(max(sounds, key=lambda sound: sound.level) for sounds in heard))
            enrolled = CallSpotter((own,), VOICE_BANDS, settings)
            rang[3] += [_rings(enrolled, room.sounds([each], manner)) for each in said[REPEATS:]]
        yield manner, *map(percent, rang)
