"""Recorded emergencies and harmless nights, each beside one of the things that shake a home."""

import itertools
import zlib
from dataclasses import replace

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.events import Payload
from scripts.benchmarks import shaking
from scripts.benchmarks.kit import Bench, Rows, events_of, on_every_core
from scripts.benchmarks.recordings import Labels, samples_of, source_of
from scripts.benchmarks.sweeps import VITALS_ONLY

# Each with the range of its size, against the heartbeat's.
CIRCUMSTANCES: dict[str, tuple[shaking.Shaking, float, float]] = {
    "a washing machine": (shaking.washing_machine, 0.2, 0.8),
    "a pump that drifts and throbs": (shaking.drifting_pump, 0.2, 0.6),
    "an air mattress": (shaking.air_mattress, 0.2, 0.6),
    "footsteps": (shaking.footsteps, 0.3, 1),
    "restless legs": (shaking.restless_legs, 0.5, 1.5),
    "hiccups": (shaking.hiccups, 0.5, 1),
    "lorries": (shaking.lorries, 0.3, 1),
}
TAKES = 4  # of each event with each circumstance


def compose(labels: Labels, name: str, take: int) -> tuple[Stream, Floats]:
    source, (shake, least, most) = source_of(labels), CIRCUMSTANCES[name]
    samples, random = samples_of(source), np.random.default_rng([zlib.crc32(f"{labels['name']} {name}".encode()), take])
    t = np.arange(samples.shape[1]) / source.stream.rate_hz
    signal = random.uniform(least, most) * shake(t, random)
    if name in ("restless legs", "hiccups") and labels["case"].startswith(("arrest", "fades", "leaves")):
        signal *= t < labels["onset_s"]  # these are the person's own
    return source.stream, samples + shaking.on_the_sensors(signal, t, shaking.heart_sizes(samples, t), random)


def composed_events(labels: Labels, name: str, take: int) -> list[Payload]:
    stream, samples = compose(labels, name, take)
    return events_of(replace(source_of(labels), stream=stream, blocks=iter([Block(samples)])), *VITALS_ONLY)


def composed(bench: Bench) -> Rows:
    """The events of `home` that come alone, in circumstances that it lacks."""
    yield "Beside", "Emergencies caught in time", "With no alarm at all", "Harmless scenes that alarm"
    alone = [labels for labels in bench.recordings("home") if labels["with"] == ["nothing"]]
    scenes, takes = zip(*itertools.product(alone, range(TAKES)), strict=True)
    for name in CIRCUMSTANCES:
        runs = zip(scenes, on_every_core(composed_events, scenes, itertools.repeat(name), takes), strict=True)
        figures = bench.scorer["scenes"](list(runs))
        yield name, *(f"{figures[key]:.0f} %" for key in ("caught_pct", "no_alarm_at_all_pct", "harmless_alarmed_pct"))
