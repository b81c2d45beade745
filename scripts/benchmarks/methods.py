"""Alarm delays and the specialist methods, against the simulator's truth."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np

from restbeat.analysis.clean.bands import Bands
from restbeat.analysis.exercise.graded import GradedTest
from restbeat.analysis.exercise.heart_sounds import HeartSounds
from restbeat.analysis.exercise.pipeline import ExercisePipeline
from restbeat.analysis.learned import Profile
from restbeat.analysis.seat.chain import Chain
from restbeat.analysis.seat.method import cardiac_waveform
from restbeat.config import Settings
from restbeat.config.load import load_settings
from restbeat.events import Condition
from restbeat.inputs.simulator import SCENARIOS, Scenario, Scene, Simulator
from restbeat.inputs.simulator.scenarios import ONSET_S
from restbeat.inputs.simulator.specialist import graded_test
from restbeat.inputs.simulator.truth import Truth
from scripts.benchmarks.kit import Bench, Rows, events_of, of_type, on_every_core, percent
from scripts.benchmarks.recordings import Labels, samples_of, source_of

SEEDS = 5
EMERGENCIES = (
    "arrest",
    "arrest-gasping",
    "arrest-still-breathing",
    "arrest-then-jerks",
    "arrest-beside-partner",
    "seizure",
    "heart-block",
    "plug-out",
    "breathing-stops",
    "racing",
    "slowing",
    "fast-breathing",
    "slow-breathing",
    "unplugged",
    "exit",
)
DRIVES, DRIVE_S = 50, 16_000
PREGNANCIES = ((68, 130), (68, 145), (60, 120), (72, 112), (80, 110), (75, 140), (90, 155), (85, 178))


def _delays_s(name: str, seed: int) -> dict[str, float]:
    events = events_of(Simulator(SCENARIOS[name], seed).source(ONSET_S + 90), "alarms.bed_exit=true")
    return {alarm["kind"]: alarm["t"] - ONSET_S for alarm in reversed(of_type(events, "alarm"))}


def delays(bench: Bench) -> Rows:
    yield "Scenario", "Alarm", f"Seconds after the onset, {SEEDS} takes"
    for name in EMERGENCIES:
        takes = on_every_core(_delays_s, [name] * SEEDS, range(SEEDS))
        for kind in sorted({kind for take in takes for kind in take}):
            after_s = [take.get(kind, np.inf) for take in takes]
            yield name, kind, f"{min(after_s):.0f} to {max(after_s):.0f}"


def _quiet_drive(seed: int) -> Counter[str]:
    """The chain alone: a sitter who never moves. Vascular tone wanders at random, over about a minute."""
    chance, settings = np.random.default_rng(seed), Settings().seat
    tone = np.convolve(chance.normal(0, 0.003, DRIVE_S), np.exp(-np.arange(300) / 60))
    source = Simulator(
        Scenario("", lambda second: Scene(bpm=70, tone=1 + tone[second]), ("lumbar",), 125), seed
    ).source(DRIVE_S)
    bands, chain, stages = Bands(source.stream), Chain(settings, Profile()), []
    for block in source.blocks:
        frame = bands.frame(block.samples)
        events = chain.add(frame.t, cardiac_waveform(frame.wave, 0, settings.band_hz))
        stages += [event.stage for event in events if isinstance(event, Condition) and event.load is not None]
    return Counter(stage for stage, _ in itertools.groupby(stages)) + Counter(seconds=len(stages) * settings.step_s)


def seat(bench: Bench) -> Rows:
    counts = sum(on_every_core(_quiet_drive, range(DRIVES)), Counter())
    yield f"False changes in {counts['seconds'] / 3600:.0f} quiet hours", "Count", "A day"
    for stage in ("provisional", "confirmed"):
        yield stage, counts[stage], f"{86_400 * counts[stage] / counts['seconds']:.2f}"


def _break_points_w(true_w: float | None, seed: int) -> list[float | None]:
    channels = ("sternum", "ecg", "watts") if seed % 2 else ("sternum",)
    found = []
    for fit in ("refined", "published"):
        source = Simulator(Scenario("", graded_test(true_w, seed), channels, 500), seed).source(660)
        test = GradedTest(source.stream, load_settings(None, [f"exercise.fit={fit}"]), Profile(), steers=False)
        pipeline = ExercisePipeline(source.stream, Settings(), test)
        for block in source.blocks:
            list(pipeline.events(block))
        found.append((point := test.break_point()) and point.watts)
    return found


def _sounds_found(labels: Labels, with_ecg: bool) -> list[bool]:
    samples = samples_of(source_of(labels | {"channels": [*labels["channels"], "ecg"]}))[: 1 + with_ecg]
    sounds, rate_hz = HeartSounds(labels["rate_hz"], with_ecg), labels["rate_hz"]
    seconds = np.pad(samples, ((0, 0), (0, -samples.shape[1] % rate_hz)), "edge").reshape(len(samples), -1, rate_hz)
    heard = [sound for raw in seconds.swapaxes(0, 1) for sound in sounds.add(raw)] + sounds.decide(0)
    return [any(-0.03 < sound.t - r_wave < 0.2 for sound in heard) for r_wave in labels["beats_s"]]


def exercise(bench: Bench) -> Rows:
    yield "Exercise test", "Result"
    true_w = np.linspace(65, 140, 40).tolist()
    found = np.array(on_every_core(_break_points_w, true_w, range(100, 140)), float)
    for fit, errors_w in zip(("refined", "published"), found.T - true_w, strict=True):
        yield (
            f"Break point within 10 W, {fit} fit",
            f"{percent(abs(errors_w) <= 10)} of {len(true_w)}; bias {np.nanmean(errors_w):+.1f} W",
        )
    yield (
        "Tests with no break that were given one",
        f"{sum(bool(w) for w, _ in on_every_core(_break_points_w, [None] * 20, range(20)))} of 20",
    )
    real = [labels for labels in bench.recordings("chest") if labels["name"].startswith("sternum")]
    for with_ecg in (True, False) if real else ():
        yield (
            f"First sounds found, {'with' if with_ecg else 'no'} ECG",
            percent(mark for labels in real for mark in _sounds_found(labels, with_ecg)),
        )


def _fetal_marks(mother: float, fetus: float) -> tuple[list[bool], list[bool]]:
    """For each event, whether it had a rate, and whether that was within 3 of the truth."""
    scenario = replace(
        SCENARIOS["pregnancy"],
        script=lambda second: Scene(bpm=mother, fetal_bpm=fetus, kicks=fetus > 0 and second % 90 == 70),
    )
    truth = Truth(scenario)
    events = of_type(events_of(Simulator(scenario, 50).source(600, truth.observe), "preset=pregnancy"), "fetal")
    beats_s = np.array(truth.fetal_beats_s)
    right = [
        bool(fetus and each["bpm"])
        and abs(each["bpm"] - 60 / np.diff(beats_s[(beats_s > each["t"] - 24) & (beats_s < each["t"])]).mean()) <= 3
        for each in events
    ]
    return [each["bpm"] is not None for each in events], right


def _has_fetal_rate(labels: Labels) -> list[bool]:
    return [each["bpm"] is not None for each in of_type(events_of(source_of(labels), "preset=pregnancy"), "fetal")]


def fetal(bench: Bench) -> Rows:
    yield "Mother and fetus", "Within 3 a minute", "Wrong"
    for pair, (given, right) in zip(
        PREGNANCIES, on_every_core(_fetal_marks, *zip(*PREGNANCIES, strict=True)), strict=True
    ):
        yield "{} and {}".format(*pair), percent(right), percent(np.not_equal(given, right))
    alone = on_every_core(_fetal_marks, range(55, 115, 10), itertools.repeat(0))
    yield "No fetus, simulated", "", percent(mark for given, _ in alone for mark in given)
    yield (
        "No fetus, spliced",
        "",
        percent(itertools.chain(*on_every_core(_has_fetal_rate, bench.recordings("spliced")))),
    )
