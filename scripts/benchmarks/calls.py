"""Call words: the trade-off of sensitivity, words that are not the person's own, and false calls."""

import itertools
import random

import numpy as np
from scipy.signal import resample_poly

from restbeat.analysis.learned import Learned
from restbeat.analysis.sound.enrolment import find_word
from restbeat.analysis.sound.words import Origin, Word
from restbeat.block import Block, Stream
from restbeat.dsp import Floats
from restbeat.dsp.spectra import band_pass
from restbeat.events import Payload
from restbeat.inputs.espeak import MATTRESS_HZ, VOICES, muffled, speak
from restbeat.inputs.recordings.wav import read_sound
from restbeat.inputs.simulator import Scenario, Scene, Simulator
from restbeat.inputs.source import Source
from scripts.benchmarks.kit import (
    Bench,
    Labels,
    Rows,
    events_of,
    of_type,
    on_every_core,
    percent,
    samples_of,
    source_of,
)

RATE_HZ, WORD_COUNTS = 4000, 100  # a word's peak, about 28 dB over the simulated hiss as in the recordings
TALK_MINUTES = 60
OTHER_DIGITS = 8
VOCABULARY = (
    "the a we they she it was were will have had not and but then so very quite after before morning evening "
    "doctor kitchen letter weather visit coffee table remember thought going coming home outside "
    "garden window yesterday tomorrow good cold"
)


def _words(labels: Labels, origin: Origin) -> tuple[Word, ...]:
    def takes(text: str) -> list[tuple[Floats, float]]:
        if origin == "synthetic":
            return [(muffled(*spoken), spoken[1]) for spoken in (speak(text, "en", voice) for voice in VOICES)]
        return [read_sound(labels["folder"] / name, 30) for name in labels["enrol"][text]]

    return tuple(
        Word(text, tuple(find_word(text, *take)[0] for take in takes(text)), origin) for text in labels["enrol"]
    )


def _calls(labels: Labels, words: tuple[Word, ...], setting: str = "voice.enabled=true") -> list[Payload]:
    return of_type(events_of(source_of(labels), setting, learned=Learned(words)), "voice_call")


def _on_a_bed(sounds: list[Floats], pauses_s: list[float]) -> Source:
    track = np.concatenate(
        [
            np.pad(WORD_COUNTS * each / np.abs(each).max(), (int(pause_s * RATE_HZ), 0))
            for each, pause_s in zip(sounds, pauses_s, strict=True)
        ]
    )
    bed = samples_of(Simulator(Scenario("", lambda _: Scene(), ("film",), RATE_HZ)).source(len(track) // RATE_HZ + 3))
    bed[0, : len(track)] += track
    return Source(Stream(RATE_HZ, ("film",)), iter([Block(bed)]))


def _calls_in_talk(seed: int, words: tuple[Word, ...]) -> list[str]:
    """Ten minutes of sentences made of everyday words, from all the synthetic voices."""
    chance, sentences, pauses_s = random.Random(seed), [], []
    while sum(map(len, sentences)) / RATE_HZ + sum(pauses_s) < 600:
        samples, rate_hz = speak(
            " ".join(chance.choices(VOCABULARY.split(), k=chance.randint(3, 14))), "en", chance.choice(VOICES)
        )
        sentences.append(band_pass(resample_poly(samples[0], RATE_HZ, int(rate_hz)), RATE_HZ, *MATTRESS_HZ, order=2))
        pauses_s.append(chance.uniform(0.1, 1.2))
    events = events_of(_on_a_bed(sentences, pauses_s), "voice.repeated_calls=true", learned=Learned(words))
    return [call["word"] for call in of_type(events, "voice_call")]


def _hears_cries(labels: Labels, text: str) -> list[bool]:
    """Three real takes of a word in a row, cut from the recording, at the voice that it was spoken in."""
    track = band_pass(samples_of(source_of(labels))[0], RATE_HZ, 40, RATE_HZ)
    takes = [track[int((at - 0.5) * RATE_HZ) :][: 2 * RATE_HZ] for at, word in labels["calls"] if word == text]
    runs = (np.concatenate([track[: 10 * RATE_HZ], *takes[at : at + 3]])[None] for at in range(len(takes) - 2))
    sources = (Source(Stream(RATE_HZ, ("film",)), iter([Block(run)])) for run in runs)
    return [bool(of_type(events_of(source, "voice.repeated_calls=true"), "voice_call")) for source in sources]


def voice(bench: Bench) -> Rows:
    speakers, nights = bench.recordings("voice"), bench.recordings("snoring")
    own = [_words(each, "own") for each in speakers]

    def scored(words: list[tuple[Word, ...]], setting: str) -> list[str]:
        runs = list(zip(speakers, on_every_core(_calls, speakers, words, itertools.repeat(setting)), strict=True))
        return [f"{share:.1f} %" for share in bench.scorer["voice"](runs).values()]

    yield "Words", "Calls heard", "Other words taken"
    for sensitivity in (0.3, 0.4, 0.5, 0.6, 0.7):
        yield f"Own, sensitivity {sensitivity}", *scored(own, f"voice.sensitivity={sensitivity}")
    synthetic = [_words(each, "synthetic") for each in speakers]
    for sensitivity in (0.5, 0.6):
        yield f"Synthetic, sensitivity {sensitivity}", *scored(synthetic, f"voice.sensitivity={sensitivity}")

    # Only a speaker's own call words are labelled. They are known not to be another's; of the rest, one in eight is.
    pairs = [(b, _words(a, "typical")) for a, b in itertools.permutations(speakers, 2)]
    taken = [
        [any(at <= call["t"] < at + 2.7 for at, _ in labels["calls"]) for call in calls]
        for (labels, _), calls in zip(pairs, on_every_core(_calls, *zip(*pairs, strict=True)), strict=True)
    ]
    wrong, unlabelled = sum(map(sum, taken)), sum(each.count(False) for each in taken)
    at_most = unlabelled / sum(labels["other_words"] * len(words) / OTHER_DIGITS for labels, words in pairs)
    yield (
        "Another speaker's",
        f"at most {100 * at_most:.0f} %",
        f"{100 * wrong / sum(len(labels['calls']) for labels, _ in pairs):.1f} %",
    )

    cries = [(labels, text) for labels in speakers for text in labels["enrol"]]
    repeated = sum(
        map(len, on_every_core(_calls, speakers, [()] * len(speakers), itertools.repeat("voice.repeated_calls=true")))
    )
    spoken = sum(each["other_words"] + len(each["calls"]) for each in speakers)
    yield (
        "None; the rule for repeated calling",
        percent(itertools.chain(*on_every_core(_hears_cries, *zip(*cries, strict=True)))),
        f"{100 * repeated / spoken:.1f} %",
    )

    every = tuple(itertools.chain(*own))
    for name, words in (("all six own words", every), ("all six synthetic words", tuple(itertools.chain(*synthetic)))):
        in_talk = list(
            itertools.chain(*on_every_core(_calls_in_talk, range(TALK_MINUTES // 10), itertools.repeat(words)))
        )
        at_night = [
            call["word"]
            for calls in on_every_core(
                _calls, nights, itertools.repeat(words), itertools.repeat("voice.repeated_calls=true")
            )
            for call in calls
        ]
        texts = {word.text for word in words}
        for where, heard in (("an hour of synthetic talk", in_talk), ("the snoring recordings", at_night)):
            by_word = sum(each in texts for each in heard)
            yield (
                f"False calls in {where}, {name}",
                "",
                f"{by_word}, and {len(heard) - by_word} by the rule for repeated calling",
            )
