"""A recording through the pipeline at full speed, for the commands that read one."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import structlog

from restbeat.analysis.intervals import interval_events
from restbeat.analysis.pipeline import Pipeline
from restbeat.analysis.shared_bed import SharedBed, place_channels
from restbeat.block import Block, Stream
from restbeat.config import Settings
from restbeat.events import Event
from restbeat.inputs.recordings.intervals import IntervalList
from restbeat.inputs.source import Source
from restbeat.safety.alarms import AlarmEngine
from restbeat.safety.learning.habits import Habits
from restbeat.safety.learning.usual import Usual
from restbeat.safety.monitor import Monitor
from restbeat.storage.learned import load_learned, load_profile
from restbeat.storage.places import settings_by_place

WORKING_BYTES = 8 << 20  # what the arrays of one batch take


def _keep_freed_memory() -> None:
    """Or glibc gives it back to the kernel after each batch, which costs a tenth of the time.

    It keeps twice the largest block that it has seen freed, so it is shown one.
    """
    np.empty(WORKING_BYTES, np.uint8)


def with_progress(source: Source, name: str) -> Iterator[Block]:
    if not sys.stderr.isatty():
        yield from source.blocks
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as progress:
        task = progress.add_task(escape(name), total=1)
        for block in source.blocks:
            yield block
            progress.update(task, completed=source.progress())


def signal_events(
    path: Path, source: Source, settings: Settings, tap: Callable[[Block], None] | None = None
) -> Iterator[Event]:
    monitor = _monitor(source.stream, settings)
    for block in _blocks(path, source, tap):
        yield from monitor.feed(block)
    yield from monitor.flush()
    yield from monitor.alarms.begin_night("")


def place_events(
    path: Path, source: Source, settings: Settings, tap: Callable[[Block], None] | None = None
) -> Iterator[tuple[str | None, Event]]:
    """Each event with its place, which is None where one person has the bed."""
    if not settings.places:
        yield from ((None, event) for event in signal_events(path, source, settings, tap))
        return
    places, own = place_channels(source.stream, settings), settings_by_place(settings)
    bed = SharedBed(places, [_monitor(place.stream, own[place.name], f"{place.name}-") for place in places])
    for block in _blocks(path, source, tap):
        yield from ((places[side].name, event) for side, event in bed.feed(block))
    yield from ((places[side].name, event) for side, event in bed.flush())
    for place, monitor in zip(places, bed.monitors, strict=True):
        yield from ((place.name, event) for event in monitor.alarms.begin_night(""))


def _monitor(stream: Stream, settings: Settings, id_prefix: str = "") -> Monitor[Pipeline]:
    learned, problems = load_learned(settings, stream)
    for part, problem in problems.items():
        structlog.get_logger().warning(problem, part=part)
    pipeline = Pipeline(stream, settings, learned)
    return Monitor(pipeline, settings.alarms, id_prefix, _from_a_new_night(learned.profile.usual))


def _blocks(path: Path, source: Source, tap: Callable[[Block], None] | None) -> Iterator[Block]:
    _keep_freed_memory()
    for block in with_progress(source, path.name):
        if tap:
            tap(block)
        yield block


def interval_list_events(path: Path, settings: Settings, opened: IntervalList | None = None) -> Iterator[Event]:
    engine = AlarmEngine(settings.alarms, usual=_from_a_new_night(load_profile(settings)[0].usual))
    yield from engine.follow(interval_events(opened or IntervalList(path, settings.input), settings))
    yield from engine.begin_night("")


def _from_a_new_night(usual: Usual) -> Usual:
    """A recording is a night of its own, with its own notices."""
    habits = Habits(usual)
    habits.begin_night("")
    return habits.usual
