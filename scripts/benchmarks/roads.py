"""Real rides under a seat: stretches far rougher than those of `drives`, and the seat method over long drives."""

import itertools
import time
from collections import Counter

import numpy as np

from restbeat.analysis.clean.canceller import Canceller
from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.events import Payload
from restbeat.inputs.simulator import Scenario, Scene, Simulator
from restbeat.inputs.source import Source
from scripts.benchmarks.kit import Bench, Rows, events_of, of_type, on_every_core
from scripts.benchmarks.recordings import Labels, samples_of, source_of
from scripts.benchmarks.shaking import heart_sizes

RATE_HZ, SEAT, RAIL = 226, ("left", "right", "lumbar"), ("x", "y", "z")
SETTINGS = "preset=car-seat", *Scenario("", lambda _: Scene(), SEAT, rail=RAIL).settings
ROUGH_S = 100, 150
LONG_DRIVE_S = 5400


def _size(samples: Floats) -> float:
    return float(np.median(heart_sizes(samples, np.arange(samples.shape[1]) / RATE_HZ)))


def _on_the_road(person: Floats, ride: Labels, times: Floats | float) -> list[Payload]:
    """`ride` is one with an empty seat. `times` is its strength against the heart's, by sample."""
    road = samples_of(source_of(ride))
    road = (road - road.mean(axis=1, keepdims=True))[:, np.arange(person.shape[1]) % road.shape[1]]
    road *= times * _size(person) / _size(road[: len(SEAT)])
    road[: len(SEAT)] += person
    return events_of(Source(Stream(RATE_HZ, SEAT + RAIL), map(Block, np.array_split(road, 60, axis=1))), *SETTINGS)


def rough_stretch(scene: Labels, ride: Labels, times: float) -> list[Payload]:
    person = samples_of(source_of(scene))[0] * np.array([[1.0], [-0.7], [0.8]])
    t = np.arange(person.shape[1]) / RATE_HZ
    return _on_the_road(person, ride, np.interp(t, np.add.outer(ROUGH_S, [-1, 1]).ravel(), [2, times, times, 2]))


def _raised(events: list[Payload]) -> list[Payload]:
    return [event for event in of_type(events, "alarm") if event["state"] == "raised"]


def _seat_stages(ride: Labels, seed: int, times: float) -> Counter[str]:
    tone = np.convolve(np.random.default_rng(seed).normal(0, 0.003, LONG_DRIVE_S), np.exp(-np.arange(300) / 60))
    driver = Scenario("", lambda second: Scene(bpm=70, tone=1 + tone[second]), SEAT, RATE_HZ)
    events = _on_the_road(samples_of(Simulator(driver, seed).source(LONG_DRIVE_S)), ride, times)
    stages = [event["stage"] for event in of_type(events, "condition") if event["load"] is not None]
    return Counter(stage for stage, _ in itertools.groupby(stages)) + Counter(steps=len(stages))


def _cancelling_pct(ride: Labels) -> float:
    samples, canceller = samples_of(source_of(ride)), Canceller(RATE_HZ, len(SEAT), len(RAIL))
    started, seconds = time.process_time(), samples.shape[1] // RATE_HZ
    for second in np.hsplit(samples[:, : seconds * RATE_HZ], seconds):
        canceller.clean(second[: len(SEAT)], second[len(SEAT) :])
    return 100 * (time.process_time() - started) / seconds


def roads(bench: Bench) -> Rows:
    yield "On real rides", "Result"
    rides = [labels for labels in bench.recordings("drives") if labels["case"] == "nobody"]
    stopping = [labels for labels in bench.recordings("scenes") if labels["case"] == "arrest"]
    resting = [
        labels for labels in bench.recordings("bed") if len(labels["heart_rate"]) >= 4 and not labels.get("empty")
    ]
    for times in (8, 20):
        calm, arrests = (
            on_every_core(rough_stretch, people, rides, itertools.repeat(times)) for people in (resting, stopping)
        )
        left = [
            any(not event["present"] and event["t"] > 40 for event in of_type(events, "presence"))
            for events in calm + arrests
        ]
        after_s = [
            min((e["t"] for e in _raised(each) if e["kind"] == "no_vital_signs"), default=np.inf) for each in arrests
        ]
        yield (
            f"50 s at {times} times the heart's strength",
            f"{sum(map(bool, map(_raised, calm)))} of {len(calm)} resting drivers alarm; {sum(left)} are taken to have "
            f"left; an arrest at 120 s alarms at {min(after_s):.0f} to {max(after_s):.0f} s",
        )
    for times in (0, 2):
        counts = sum(on_every_core(_seat_stages, rides, itertools.count(), itertools.repeat(times)), Counter())
        yield (
            f"The seat method with the road at {times} times the heart's strength",
            f"{counts['provisional']} provisional and {counts['confirmed']} confirmed in {counts['steps'] / 200:.1f} h",
        )
    yield "Cancelling for three sensors and three axes", f"{_cancelling_pct(rides[0]):.2f} % of a core"
