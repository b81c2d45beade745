"""Pairs of recorded sleepers on a modelled double bed, which differs from the one behind the `couples` set."""

import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from restbeat.cli.playback import place_events
from restbeat.config.load import load_settings
from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.events import Payload
from restbeat.inputs.source import Source
from scripts.benchmarks.kit import Bench, Rows, events_of, of_type, on_every_core
from scripts.benchmarks.recordings import Labels, samples_of, source_of
from scripts.benchmarks.shaking import Random, heart_sizes, in_band
from scripts.benchmarks.sweeps import VITALS_ONLY

RATE_HZ, SECONDS, TURN_S = 226, 240, 124  # the scenes' movements begin at 120 s
SIDES = ("left", "right")
EVENTS = ("arrest", "arrest-gasping", "arrest-then-jerks", "breathing-stops", "seizure", "racing-weakly", "heart-block")
EVENTS += ("leaves", "turns-away", "restless", "bigeminy")
TAKES = range(1, 6)
LATE_S = 10  # what `couples` allows beyond `scenes`


@dataclass(frozen=True)
class Mattress:
    sensors: int = 2  # on each side
    second_mode: float = 0  # of a sleeper's signal, which reaches the sensors in another pattern and swells by itself


MATTRESSES = {
    "two sensors a side": Mattress(),
    "one sensor a side": Mattress(sensors=1),
    "each sleeper shakes it in two ways": Mattress(second_mode=0.3),
}


def _path(signal: Floats, gain: float, delay_s: float, random: Random) -> Floats:
    """A delay and a resonance for the beats, and a gain of its own for the breath."""
    hz = np.fft.rfftfreq(len(signal), 1 / RATE_HZ)
    s = 1j * hz / random.uniform(4, 11)
    ringing = 1 + random.uniform(-0.4, 0.6) * (s / 2) / (1 + s / 2 + s**2)
    slow = 1 / (1 + (hz / 0.9) ** 6)
    answer = (1 - slow) * ringing * random.choice([-1, 1]) + slow * random.uniform(0.7, 1.3)
    return np.fft.irfft(np.fft.rfft(signal) * gain * answer * np.exp(-2j * np.pi * hz * delay_s), len(signal))


def on_the_bed(signal: Floats, gains: tuple[float, float], mattress: Mattress, random: Random) -> Floats:
    """`gains` are by side. The weaker side is the farther one."""
    t = np.arange(len(signal)) / RATE_HZ
    swell = in_band(random.normal(size=len(t)), t, 0.05, 0.6)
    modes = signal, mattress.second_mode * in_band(signal, t, 2, 30) * swell / swell.std()
    return np.array(
        [
            sum(_path(mode, gain * random.uniform(0.7, 1.3), random.uniform(0, 0.02) + far_s, random) for mode in modes)
            for gain, far_s in zip(gains, (0.04 * (gain < max(gains)) for gain in gains), strict=True)
            for _ in range(mattress.sensors)
        ]
    )


def _sleeper(labels: Labels, size: float) -> Floats:
    samples = samples_of(source_of(labels))[:, : SECONDS * RATE_HZ]
    return size * (samples[0] - samples.mean()) / heart_sizes(samples, np.arange(samples.shape[1]) / RATE_HZ)[0]


def couple(
    first: Labels, second: Labels | None, mattress: Mattress, seed: int, rolls_to: float | None = None
) -> Source:
    """`first` lies on the left. With `rolls_to`, their turn ends with that gain on the right."""
    random, t = np.random.default_rng(seed), np.arange(SECONDS * RATE_HZ) / RATE_HZ
    crossing, signal = random.uniform(0.15, 0.5), _sleeper(first, 20 * random.uniform(0.7, 1.4))
    samples = on_the_bed(signal, (1, crossing), mattress, random)
    if first["case"].startswith(("turns", "restless")):
        gains = (1, crossing) if rolls_to is None else (1.3 - rolls_to, rolls_to)
        samples += np.clip(t - TURN_S + 2, 0, 2) / 2 * (on_the_bed(signal, gains, mattress, random) - samples)
    if second:
        samples += on_the_bed(_sleeper(second, 20), (crossing, 1), mattress, random)
    names = tuple(f"{side}{number}" for side in SIDES for number in range(mattress.sensors))
    return Source(Stream(RATE_HZ, names), iter([Block(np.rint(2048 + samples + random.normal(0, 0.5, samples.shape)))]))


def events_by_place(source: Source, *overrides: str) -> dict[str | None, list[Payload]]:
    halves = np.split(np.array(source.stream.channels), 2)
    places = [f"places.{side}={','.join(names)}" for side, names in zip(SIDES, halves, strict=True)]
    events = list(place_events(Path(), source, load_settings(None, [*places, *overrides])))
    return {side: [event.payload() for place, event in events if place == side] for side in SIDES}


def _as_cut(labels: Labels) -> Labels:
    spans = {key: [[a, min(b, SECONDS)] for a, b in labels[key]] for key in ("occupied", "empty") if key in labels}
    due = {"due": [*labels["due"][:2], labels["due"][2] + LATE_S]} if "due" in labels else {}
    return labels | spans | due


def made_runs(first: Labels, second: Labels, mattress: Mattress, seed: int) -> list[tuple[Labels, list[Payload]]]:
    events = events_by_place(couple(first, second, mattress, seed), *VITALS_ONLY)
    return [(_as_cut(first), events["left"]), (second | {"occupied": [[0, SECONDS]]}, events["right"])]


def made_pairs(bench: Bench) -> Iterator[tuple[Labels, Labels]]:
    """Each event beside a real sleeper who stays, with their own fidgeting and turns."""
    scenes = {labels["name"]: labels for labels in bench.recordings("scenes")}
    partners = [each for each in bench.recordings("bed") if len(each["heart_rate"]) >= 4 and not each.get("empty")]
    return zip((scenes[f"{event}-{take}"] for take in TAKES for event in EVENTS), itertools.cycle(partners))


def stays_one_person(labels: Labels, mattress: Mattress, seed: int, rolls_to: float) -> bool:
    events = events_by_place(couple(labels, None, mattress, seed, rolls_to), *VITALS_ONLY)
    present = [[event["present"] for event in of_type(events[side], "presence")] for side in SIDES]
    return present == [[True], [False]] and not any(of_type(events[side], "alarm") for side in SIDES)


def shared_events(labels: Labels) -> dict[str | None, list[Payload]]:
    return events_by_place(source_of(labels))


def _cpu_s(labels: Labels) -> tuple[float, float]:
    """Of both places, and of the left one's channels as a station of their own."""
    samples, stream = samples_of(source_of(labels)), source_of(labels).stream
    started = time.process_time()
    events_by_place(Source(stream, iter([Block(samples.copy())])))
    both = time.process_time()
    events_of(Source(replace(stream, channels=stream.channels[:2]), iter([Block(samples[:2].copy())])))
    return both - started, time.process_time() - both


def couples(bench: Bench) -> Rows:
    yield "Couples", "By the scorer of `couples`"
    shared = bench.recordings("couples")
    files = {labels["file"]: labels for labels in shared}
    events = dict(zip(files, on_every_core(shared_events, files.values()), strict=True))
    runs = [(labels, events[labels["file"]][labels["place"]]) for labels in shared]
    yield "the `couples` set", bench.scorer["figures"]("couples", runs)
    firsts, seconds = zip(*made_pairs(bench), strict=True)
    for name, mattress in MATTRESSES.items():
        made = on_every_core(made_runs, firsts, seconds, itertools.repeat(mattress), itertools.count())
        yield name, bench.scorer["figures"]("couples", list(itertools.chain(*made)))
    restless = [labels for labels in firsts if labels["case"].startswith("restless")]
    for name, rolls_to in (("the middle", 0.65), ("the other side", 1.0)):
        mattresses = itertools.cycle(MATTRESSES.values())
        right = on_every_core(stays_one_person, restless, mattresses, itertools.count(), itertools.repeat(rolls_to))
        yield (
            f"a restless sleeper alone who rolls to {name}, with no alarm or newcomer",
            f"{sum(right)} of {len(right)}",
        )
    both_s, one_s = np.sum(
        [_cpu_s(labels) for labels in files.values() if labels["case"] == "rests-beside-rests"], axis=0
    )
    yield "CPU of two places against one", f"{both_s / one_s:.2f}"
