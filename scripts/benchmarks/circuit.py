"""Calls and emergencies as they would come through the documented circuit."""

import numpy as np

from hw.front_end.circuit import BY_RATE, response
from restbeat.analysis.learned import Learned
from restbeat.analysis.sound.enrolment import find_word
from restbeat.analysis.sound.words import Word
from restbeat.dsp import Floats
from restbeat.dsp.block import Block
from restbeat.events import Payload
from restbeat.inputs.recordings.wav import read_sound
from restbeat.inputs.source import Source
from scripts.benchmarks.kit import Bench, Rows, events_of, on_every_core
from scripts.benchmarks.recorded import shown
from scripts.benchmarks.recordings import Labels, samples_of, source_of

SETTLING_S = 10


def _through(samples: Floats, rate_hz: float) -> Floats:
    hz, gains = response("disc", min(BY_RATE, key=lambda each: abs(each - rate_hz)))
    middle, margin = samples.mean(axis=1, keepdims=True), round(SETTLING_S * rate_hz)
    padded = np.pad(samples - middle, ((0, 0), (margin, margin)), "edge")
    spectrum = np.fft.rfft(padded) * np.interp(np.fft.rfftfreq(padded.shape[1], 1 / rate_hz), hz, gains)
    passed: Floats = np.fft.irfft(spectrum, padded.shape[1])[:, margin:-margin] + middle
    return passed


def _events(labels: Labels) -> list[Payload]:
    def word(text: str, names: list[str]) -> Word:
        takes = (read_sound(labels["folder"] / name, 30) for name in names)
        return Word(text, tuple(find_word(text, _through(*take), take[1])[0] for take in takes))

    source, words = source_of(labels), tuple(word(*each) for each in labels.get("enrol", {}).items())
    passed = _through(samples_of(source), source.stream.rate_hz)
    return events_of(Source(source.stream, iter([Block(passed)])), learned=Learned(words))


def circuit(bench: Bench) -> Rows:
    yield "Set, through the front end with a disc", "By its scorer"
    for name in ("voice", "scenes"):
        recordings = bench.recordings(name)
        runs = list(zip(recordings, on_every_core(_events, recordings), strict=True))
        yield name, shown(bench.scorer["figures"](name, runs))
