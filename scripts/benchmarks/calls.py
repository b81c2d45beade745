"""Call words: the trade-off of sensitivity, what enrolment foretells, and false calls."""

import itertools
import random
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from restbeat.analysis.learned import Learned
from restbeat.analysis.models import load_network
from restbeat.analysis.pipeline import VOICE_STEPS_PER_S
from restbeat.analysis.sound.calls import CallSpotter
from restbeat.analysis.sound.enrolment import find_word
from restbeat.analysis.sound.expected_accuracy import expected_accuracy
from restbeat.analysis.sound.kinds import SPEECH, odds_of
from restbeat.analysis.sound.ready_made import HELP, HELP_FILE, load_word
from restbeat.analysis.sound.segmenter import Segmenter, Sound
from restbeat.analysis.sound.spectrogram import VOICE_BANDS
from restbeat.analysis.sound.words import Origin, Word
from restbeat.config.analysis import VoiceSettings
from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.dsp.spectra import band_pass
from restbeat.events import Payload
from restbeat.inputs.espeak import MATTRESS_HZ, VOICES, muffled, speak
from restbeat.inputs.recordings.wav import read_sound
from restbeat.inputs.simulator import Scenario, Scene, Simulator
from restbeat.inputs.source import Source
from scripts.benchmarks.kit import Bench, Rows, events_of, of_type, on_every_core, percent
from scripts.benchmarks.recordings import Labels, samples_of, source_of

RATE_HZ, WORD_COUNTS = 4000, 100  # a word's peak, about 28 dB over the simulated hiss as in the recordings
TALK_MINUTES, TAKE_MINUTES = 60, 10
SETS = ("voice", "callers", "strangers")
VOCABULARY = (
    "the a we they she it was were will have had not and but then so very quite after before morning evening "
    "doctor kitchen letter weather visit coffee table remember thought going coming home outside "
    "garden window yesterday tomorrow good cold"
)


def _words(labels: Labels, synthetic: bool = False) -> tuple[Word, ...]:
    origin: Origin = (
        "synthetic" if synthetic else "typical" if "--typical" in labels.get("enrol_options", ()) else "own"
    )

    def samples(text: str, names: list[str]) -> tuple[Sound, ...]:
        spoken = (speak(text, "en", voice) for voice in VOICES)
        takes = spoken if synthetic else (read_sound(labels["folder"] / name, 30) for name in names)
        return tuple(find_word(text, each if origin == "own" else muffled(each, hz), hz)[0] for each, hz in takes)

    return tuple(Word(text, samples(text, names), origin) for text, names in labels["enrol"].items())


def _made_like_help(labels: Labels) -> tuple[Word, ...]:
    """No recording holds a real "help", so the set's own words stand in for it."""
    return tuple(load_word(text, Path(__file__).with_name("stand_ins") / f"{text}.npz") for text in labels["enrol"])


def _calls(labels: Labels, words: tuple[Word, ...], setting: str = "voice.enabled=true") -> list[Payload]:
    return of_type(events_of(source_of(labels), setting, learned=Learned(words)), "voice_call")


def _talk(seed: int) -> Floats:
    """Sentences made of everyday words, from all the synthetic voices."""
    chance, sentences, length = random.Random(seed), [], TAKE_MINUTES * 60 * RATE_HZ
    while sum(map(len, sentences)) < length:
        text = " ".join(chance.choices(VOCABULARY.split(), k=chance.randint(3, 14)))
        samples, rate_hz = speak(text, "en", chance.choice(VOICES))
        heard = band_pass(resample_poly(samples[0], RATE_HZ, int(rate_hz)), RATE_HZ, *MATTRESS_HZ, order=2)
        sentences.append(np.pad(heard / np.abs(heard).max(), (int(chance.uniform(0.1, 1.2) * RATE_HZ), 0)))
    return np.concatenate(sentences)[:length]


def _television(seed: int) -> Floats:
    """That talk, with chords that come and go under it, and bursts of noise like laughter or traffic."""
    talk, rng = _talk(seed), np.random.default_rng(seed)
    t = np.arange(RATE_HZ // 2) / RATE_HZ
    for at, beat in enumerate(talk.reshape(-1, len(t))):
        if at // 40 % 2:
            notes_hz = 110 * 2 ** (rng.integers(0, 30, 3) / 12)
            beat += 0.15 * np.sin(2 * np.pi * np.outer(t, notes_hz)).sum(axis=1) * np.exp(-t * rng.uniform(2, 12))
        if rng.random() < 0.05:
            beat += 0.4 * band_pass(rng.normal(size=len(t)), RATE_HZ, *MATTRESS_HZ, order=2) * np.hanning(len(t))
    return talk


def _false_calls(sound_of: Callable[[int], Floats], seed: int, enrolments: list[tuple[Word, ...]]) -> list[int]:
    """For each enrolment, and last for the rule for repeated calling alone."""
    bed = samples_of(Simulator(Scenario("", lambda _: Scene(), ("film",), RATE_HZ)).source(TAKE_MINUTES * 60))
    segmenter, model = Segmenter(RATE_HZ, 1), load_network("sounds")
    steps = np.split(bed + WORD_COUNTS * sound_of(seed), TAKE_MINUTES * 60 * VOICE_STEPS_PER_S, axis=1)
    sounds = [(each, float(odds_of(each, model)[SPEECH])) for step in steps for each in segmenter.process(step)]
    spotters = [CallSpotter(words, VOICE_BANDS, VoiceSettings(repeated_calls=not words)) for words in (*enrolments, ())]
    return [sum(spotter.hear(*each) is not None for each in sounds) for spotter in spotters]


def _hears_cries(labels: Labels, text: str) -> list[bool]:
    """Three real takes of a word in a row, cut from the recording, at the voice that it was spoken in."""
    track = band_pass(samples_of(source_of(labels))[0], RATE_HZ, 40, RATE_HZ)
    takes = [track[int((at - 0.5) * RATE_HZ) :][: 2 * RATE_HZ] for at, word in labels["calls"] if word == text]
    runs = (np.concatenate([track[: 10 * RATE_HZ], *takes[at : at + 3]])[None] for at in range(len(takes) - 2))
    sources = (Source(Stream(RATE_HZ, ("film",)), iter([Block(run)])) for run in runs)
    return [bool(of_type(events_of(source, "voice.repeated_calls=true"), "voice_call")) for source in sources]


def _outlook(words: tuple[Word, ...]) -> tuple[float, float]:
    expected = [expected_accuracy(word, VoiceSettings().sensitivity) for word in words]
    return 100 * float(np.mean([each.heard for each in expected])), 100 * sum(each.taken for each in expected)


def voice(bench: Bench) -> Rows:
    def scored(people: list[Labels], words: list[tuple[Word, ...]], setting: str) -> str:
        runs = list(zip(people, on_every_core(_calls, people, words, itertools.repeat(setting)), strict=True))
        return "{:.0f} % at {:.1f} %".format(*bench.scorer["voice"](runs).values())

    sensitivities = (0.4, 0.5, 0.6, 0.7)
    yield "Heard, at other words taken", *sensitivities, "Foretold at enrolment, 0.5"
    for name, synthetic in (*itertools.product(SETS, [False]), ("callers", True)):
        people = bench.recordings(name)
        words = [_words(each, synthetic) for each in people]
        yield (
            name + ", synthetic samples" * synthetic,
            *(scored(people, words, f"voice.sensitivity={each}") for each in sensitivities),
            "{:.0f} % at {:.1f} %".format(*np.mean(on_every_core(_outlook, words), axis=0)),
        )
    people = bench.recordings("strangers")
    words = list(map(_made_like_help, people))
    yield (
        "strangers, made like help",
        *(scored(people, words, f"voice.sensitivity={each}") for each in sensitivities),
        "",
    )
    people = bench.recordings("voice") + bench.recordings("callers")
    taken = on_every_core(_calls, people, itertools.repeat(()), itertools.repeat("voice.ready_made_help=true"))
    spoken = sum(each["other_words"] + len(each["calls"]) for each in people)
    yield "voice and callers, taken for help", "", f"{sum(map(len, taken))} of {spoken}", "", "", ""
    speakers = bench.recordings("voice")
    cries = [(labels, text) for labels in speakers for text in labels["enrol"]]
    repeated = sum(len(_calls(each, (), "voice.repeated_calls=true")) for each in speakers)
    spoken = sum(each["other_words"] + len(each["calls"]) for each in speakers)
    heard = percent(itertools.chain(*on_every_core(_hears_cries, *zip(*cries, strict=True))))
    yield "voice, the rule for repeated calling", "", f"{heard} at {100 * repeated / spoken:.1f} %", "", "", ""


def talk(bench: Bench) -> Rows:
    yield "False calls an hour, for each word enrolled", *SETS, "Ready-made", "The rule for repeated calling"
    chosen = [bench.recordings(name)[:3] for name in SETS]
    enrolments = [tuple(word for labels in people for word in _words(labels)) for people in chosen]
    enrolments.append((load_word(HELP, HELP_FILE),))
    for name, sound_of in ("Running talk", _talk), ("A television", _television):
        seeds = range(TALK_MINUTES // TAKE_MINUTES)
        counts = on_every_core(_false_calls, itertools.repeat(sound_of), seeds, itertools.repeat(enrolments))
        an_hour = np.sum(counts, axis=0) * 60 / TALK_MINUTES / [*map(len, enrolments), 1]
        yield name, *(f"{each:.1f}" for each in an_hour)
    nights = bench.recordings("snoring")
    at_night = [sum(len(_calls(night, words)) for night in nights) for words in enrolments]
    yield (
        "The snoring set, in all",
        *at_night,
        sum(len(_calls(night, (), "voice.repeated_calls=true")) for night in nights),
    )
