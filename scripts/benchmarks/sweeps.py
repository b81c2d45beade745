"""One ordinary thing at each moment around the start of an emergency. The alarm must still come, and as urgently."""

import copy
import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from pydantic import TypeAdapter

from restbeat.analysis.learned import Learned
from restbeat.analysis.monitor import Monitor
from restbeat.analysis.observe.memory import Memory
from restbeat.analysis.pipeline import Pipeline
from restbeat.config import Settings
from restbeat.config.load import load_settings
from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.events import Alarm, Event, Presence
from restbeat.safety.state import SafetyState
from scripts.benchmarks import shaking
from scripts.benchmarks.kit import Bench, Rows, on_every_core
from scripts.benchmarks.recordings import Labels, samples_of, source_of

SCENES = ("arrest", "arrest-gasping", "arrest-then-jerks", "arrest-beside-pump", "breathing-stops", "seizure")
SCENES += ("racing-weakly", "heart-block")
OFFSETS_S = range(-6, 32, 2)
PAUSE_S, SILENCE_S, DOWN_S = 30, 40, 2
VITALS_ONLY = [f"{name}.enabled=false" for name in ("sleep", "apnoea", "stress", "rhythm")]


@dataclass
class Run:
    """A station part of the way through a recording."""

    stream: Stream
    samples: Floats
    settings: Settings
    monitor: Monitor[Pipeline]
    events: list[tuple[float, Event]]  # by the recording's clock
    at_s: int = 0
    started_s: int = 0

    @classmethod
    def begin(cls, stream: Stream, samples: Floats, settings: Settings) -> "Run":
        return cls(stream, samples, settings, Monitor(Pipeline(stream, settings)), [])

    @property
    def t(self) -> Floats:
        return np.arange(self.samples.shape[1]) / self.stream.rate_hz

    def until(self, end_s: int) -> "Run":
        first, last = (round(each * self.stream.rate_hz) for each in (self.at_s, end_s))
        self.note(self.monitor.feed(Block(self.samples[:, first:last].copy())))
        self.at_s = end_s
        return self

    def note(self, events: Iterable[Event]) -> None:
        self.events += [(self.started_s + each.t, each) for each in events if isinstance(each, Alarm | Presence)]

    def add(self, signal: Floats, random: shaking.Random) -> None:
        sizes = shaking.heart_sizes(self.samples, self.t)
        self.samples = self.samples + shaking.on_the_sensors(signal, self.t, sizes, random)


def lose(seconds: int) -> Callable[[Run], None]:
    def disturb(run: Run) -> None:
        run.samples = np.where((run.t >= run.at_s) & (run.t < run.at_s + seconds), np.nan, run.samples)

    return disturb


def move(lasts_s: float, size: float) -> Callable[[Run], None]:
    def disturb(run: Run) -> None:
        random = np.random.default_rng(run.at_s)
        run.add(size * shaking.body_movement(run.t, random, run.at_s, lasts_s), random)

    return disturb


def restart(run: Run) -> None:
    """Through the forms in which a station stores what it knows."""
    form, old = TypeAdapter(SafetyState), run.monitor
    memory = Memory.model_validate_json(old.pipeline.memory.model_dump_json())
    run.monitor = Monitor(Pipeline(run.stream, run.settings, Learned(memory=memory)))
    run.monitor.resume(form.validate_json(form.dump_json(old.alarms.state())), DOWN_S)
    run.at_s = run.started_s = run.at_s + DOWN_S
    run.note(run.monitor.alarms.restore(old.alarms.active))


def pause(run: Run) -> None:
    engine = run.monitor.alarms
    run.note(engine.set_mode(engine.mode.paused(run.at_s + PAUSE_S, None)))


def away(run: Run) -> None:
    engine = run.monitor.alarms
    run.note(engine.set_mode(engine.mode.marked_away(run.at_s, None)))


# What each does, and how much later the alarm may then be: its own length, and the measures' recovery.
DISTURBANCES: dict[str, tuple[Callable[[Run], None], float]] = {
    "a lost second": (lose(1), 10),
    "eight lost seconds": (lose(8), 20),
    "a restart": (restart, 15),
    "a twitch": (move(1, 6), 12),
    "a touch of 6 s": (move(6, 8), 22),
    "Pause": (pause, PAUSE_S + 15),
    "Away": (away, SILENCE_S + 15),
}


def sweep(labels: Labels, name: str, offsets_s: Iterable[int] = OFFSETS_S) -> list[tuple[int, str]]:
    """The offsets from the onset at which the emergency was lost, each with what happened."""
    source, onset_s = source_of(labels), int(labels["onset_s"])
    settings = load_settings(None, [*VITALS_ONLY, f"alarms.silence_s={SILENCE_S}"])
    before, (disturb, delay_s), lost = Run.begin(source.stream, samples_of(source), settings), DISTURBANCES[name], []
    for offset_s in offsets_s:
        run = copy.deepcopy(before.until(onset_s + offset_s))
        disturb(run)
        if verdict := _what_went_wrong(run.until(int(labels["due"][2] + delay_s)), labels["due"][0]):
            lost.append((offset_s, verdict))
    return lost


def _what_went_wrong(run: Run, kinds: list[str]) -> str | None:
    if any(isinstance(event, Presence) and not event.present for _, event in run.events):
        return "the bed read as empty"
    sounding = [alarm for alarm in run.monitor.alarms.active if alarm.state == "raised"]
    if any(alarm.priority == "high" for alarm in sounding):
        return None
    return f"only {sounding[0].kind}" if sounding else f"no {kinds[0]}"


def sweeps(bench: Bench) -> Rows:
    yield "Disturbance", "Runs", "With an urgent alarm in time", "The others"
    scenes = [
        labels for labels in bench.recordings("scenes") if labels["case"] in SCENES and labels["name"][-1] in "12"
    ]
    for name in DISTURBANCES:
        results = on_every_core(sweep, scenes, itertools.repeat(name))
        lost = [
            f"{labels['name']} at {at:+} s: {why}"
            for labels, each in zip(scenes, results, strict=True)
            for at, why in each
        ]
        runs = len(scenes) * len(OFFSETS_S)
        yield name, runs, runs - len(lost), "; ".join(lost)
