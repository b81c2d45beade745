"""What the parts share."""

import json
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from restbeat.analysis.learned import Learned
from restbeat.analysis.monitor import Monitor
from restbeat.analysis.pipeline import Pipeline
from restbeat.config.load import load_settings
from restbeat.events import Payload
from restbeat.inputs.source import Source
from scripts.benchmarks.recordings import Labels
from scripts.benchmarks.scoring import scorer

Rows = Iterator[tuple[object, ...]]  # the first is the header


@dataclass(frozen=True)
class Bench:
    scratch: Path = field(compare=False)  # so that parts can share what they have cached
    reference: Path
    plot: Path

    def recordings(self, name: str) -> list[Labels]:
        paths = sorted((self.reference / "recordings" / name).glob("*.json"))
        return [json.loads(path.read_text()) | {"folder": path.parent, "name": path.stem} for path in paths]

    @property
    def scorer(self) -> dict[str, Any]:
        return scorer(self.reference)


def events_of(source: Source, *overrides: str, learned: Learned | None = None) -> list[Payload]:
    settings = load_settings(None, overrides)
    monitor = Monitor(Pipeline(source.stream, settings, learned))
    events = [event for block in source.blocks for event in monitor.feed(block)] + monitor.flush()
    return [event.payload() for event in events]


def of_type(events: list[Payload], kind: str) -> list[Payload]:
    return [event for event in events if event["type"] == kind]


def on_every_core(work: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(work, *arguments))


def percent(marks: Iterable[object]) -> str:
    return f"{100 * np.mean([bool(mark) for mark in marks]):.1f} %"
