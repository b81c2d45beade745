"""Turns, warnings of an exit and knocks: on made nights, and on the real recordings in which nobody calls."""

from collections.abc import Iterator
from functools import partial
from itertools import repeat
from pathlib import Path

import numpy as np

from restbeat.analysis.clean.failed_reads import FailedReads
from restbeat.analysis.extras.knocks import KnockFinder, holds
from restbeat.analysis.monitor import Monitor
from restbeat.analysis.pipeline import Pipeline
from restbeat.config.load import load_settings
from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.safety.judge import Judge
from restbeat.safety.observation import Observation
from restbeat.safety.rules import LEAST_RISING
from scripts.benchmarks.kit import Bench, Rows, on_every_core
from scripts.benchmarks.recordings import Labels, samples_of, source_of
from scripts.scenes import circumstances, sensors
from scripts.scenes.bench import VITALS_ONLY
from scripts.scenes.care import SCENES_A_NIGHT, CareScene, knocking, make_care_scene
from scripts.scenes.material import material_of
from scripts.scenes.signals import HZ, between, resampled, times

NIGHTS, EXITS, KNOCKS = 5, 60, 300
FOUND_WITHIN_S, AHEAD_S = 60, 5
PATTERNS = ([3, 3], [2, 3], [3, 2], [4, 2], [2, 2, 2])
REAL = ("bed", "mats", "chest", "patients", "paced", "force")
BESIDE = ("hiccups", "footsteps", "coughs", "pump", "drifting_pump", "fidgets", "music", "concentrator", "railway")


def observations(stream: Stream, samples: Floats) -> list[Observation]:
    monitor = Monitor(Pipeline(stream, load_settings(None, VITALS_ONLY)))
    events = monitor.alarms.follow(monitor.pipeline.events(Block(samples)))
    return [monitor.pipeline.judge.known.seen for event in events if event.type == "signs"]


def calls_s(seen: list[Observation], eagerness: str) -> list[int]:
    judge, calls = Judge(load_settings(None, [f"alarms.sitting_up.eagerness={eagerness}"]).alarms), []
    for t, second in enumerate(seen, 1):
        was_open = judge.known.is_open("sitting_up")
        judge.step(second)
        calls += [t] * (judge.known.is_open("sitting_up") and not was_open)
    return calls


def _played(reference: Path, part: str, leaves: bool, number: int) -> tuple[CareScene, list[Observation]]:
    scene = make_care_scene(reference, part, number, leaves)
    seen = observations(scene.stream, scene.samples)
    return CareScene(scene.stream, np.zeros(0), scene.turns, scene.exit_s, scene.began_s), seen


def made_rows(
    hours: list[tuple[CareScene, list[Observation]]], exits: list[tuple[CareScene, list[Observation]]]
) -> Rows:
    nights, found, false = len(hours) / SCENES_A_NIGHT, [], 0
    for scene, seen in hours:
        said = [t for t, second in enumerate(seen, 1) if second.has_turned]
        near = np.array([[start <= t <= end + FOUND_WITHIN_S for t in said] for start, end in scene.turns], bool)
        near = near.reshape(len(scene.turns), len(said))
        found, false = found + near.any(axis=1).tolist(), false + int((~near.any(axis=0)).sum())
    yield "Turns", f"{100 * np.mean(found):.0f} % of {len(found)} found", f"{false / nights:.1f} false a night"
    for eagerness in LEAST_RISING:
        ahead_s = [
            max([scene.exit_s - t for t in calls_s(seen, eagerness) if t >= scene.began_s], default=0)
            for scene, seen in exits
        ]
        warned_s = [each for each in ahead_s if each >= AHEAD_S]
        warned = f"{100 * len(warned_s) / len(exits):.0f} % of {len(exits)}, by {np.median(warned_s or [0]):.0f} s"
        false_calls = sum(len(calls_s(seen, eagerness)) for _, seen in hours) / nights
        yield f"Exits warned of, {eagerness}", warned, f"{false_calls:.1f} false a night"


def knocks_in(samples: Floats, rate_hz: float) -> list[list[int]]:
    """After the cleaning that a station does first."""
    finder, reads = KnockFinder(rate_hz, len(samples)), FailedReads(Stream(rate_hz, ("",) * len(samples)))
    seconds = np.array_split(samples.copy(), max(round(samples.shape[1] / rate_hz), 1), axis=1)
    return [groups for t, second in enumerate(seconds) for groups in finder.hear(reads.remove(second, t)[0])]


def calls_in(samples: Floats, rate_hz: float) -> int:
    heard = knocks_in(samples, rate_hz)
    return sum(any(holds(groups, "-".join(map(str, each))) for each in PATTERNS) for groups in heard)


def knock_is_heard(sleeper: Floats, rate_hz: int, seed: int) -> bool:
    """On half a minute of a real sleeper, at 2 to 20 times the height of their heartbeat."""
    random = np.random.default_rng(seed)
    groups, first = PATTERNS[seed % len(PATTERNS)], int(random.integers(sleeper.shape[1] - 35 * rate_hz))
    samples, knock = sleeper[:1, first : first + 35 * rate_hz].copy(), knocking(random, groups, rate_hz)
    fast = samples[0] - np.convolve(
        np.pad(samples[0], rate_hz // 4, "edge"), np.ones(2 * (rate_hz // 4) + 1), "valid"
    ) / (2 * (rate_hz // 4) + 1)
    beat = np.median(np.abs(fast).reshape(-1, rate_hz).max(axis=1))
    samples[0, 18 * rate_hz :][: len(knock)] += between(random, 2, 20) * beat * knock
    return groups in knocks_in(samples, rate_hz)


def _real(labels: Labels) -> tuple[float, int]:
    samples = samples_of(source := source_of(labels))
    return samples.shape[1] / source.stream.rate_hz, calls_in(samples, source.stream.rate_hz)


def _in_a_real_bed(labels: Labels) -> tuple[int, ...]:
    source = source_of(labels)
    seen = observations(source.stream, samples_of(source))
    return len(seen), sum(second.has_turned for second in seen), *(len(calls_s(seen, each)) for each in LEAST_RISING)


def calls_beside(reference: Path, part: str, family: str, seed: int) -> int:
    random = np.random.default_rng([seed, len(family)])
    around = circumstances.Around(random, times(300), material_of(reference, part))
    signal = sensors.along((circumstances.OWN | circumstances.OUTSIDE)[family](around), sensors.paths(random, 1, 0))
    return calls_in(resampled(signal, HZ, 250) + 0.05 * random.normal(size=(1, 75_000)), 250)


def knock_rows(bench: Bench, part: str) -> Iterator[tuple[str, ...]]:
    beds = [(samples_of(source_of(each)), each["rate_hz"]) for each in bench.recordings("bed")]
    first = KNOCKS * (part == "sealed")
    heard = [knock_is_heard(*beds[seed % len(beds)], seed) for seed in range(first, first + KNOCKS)]
    seconds, calls = np.sum(
        list(on_every_core(_real, [each for name in REAL for each in bench.recordings(name)])), axis=0
    )
    yield "Knocks", f"{100 * np.mean(heard):.0f} % of {KNOCKS} heard", f"{calls:.0f} in {seconds / 3600:.1f} real hours"
    beside = {
        family: sum(calls_beside(bench.reference, part, family, first + seed) for seed in range(12))
        for family in BESIDE
    }
    yield "Knocks in an hour of each", "", ", ".join(f"{family} {count}" for family, count in beside.items())


def care(bench: Bench, part: str = "sealed") -> Rows:
    yield "Measure", "Found", "False"
    material_of(bench.reference, part)  # once, for all the workers
    play = partial(_played, bench.reference, part)
    hours, exits = (
        list(on_every_core(play, repeat(leaves), range(count)))
        for leaves, count in ((False, NIGHTS * SCENES_A_NIGHT), (True, EXITS))
    )
    yield from made_rows(hours, exits)
    seconds, turns, *calls = np.sum(list(on_every_core(_in_a_real_bed, bench.recordings("bed"))), axis=0)
    yield (
        f"`bed`, {seconds / 3600:.1f} real hours",
        f"{turns} turns",
        f"calls by eagerness: {', '.join(map(str, calls))}",
    )
    yield from knock_rows(bench, part)
