"""A recording through the pipeline at full speed, for the commands that read one."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from restbeat.analysis.intervals import interval_events
from restbeat.config import Settings
from restbeat.dsp.block import Block
from restbeat.events import Event
from restbeat.inputs.playback import Placed, Playback, from_a_new_night
from restbeat.inputs.recordings.intervals import IntervalList
from restbeat.inputs.source import Source
from restbeat.nights.recorded import RecordedNight
from restbeat.storage.learned import load_profile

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


def place_events(
    path: Path | None, source: Source, settings: Settings, tap: Callable[[Block], None] | None = None
) -> Iterator[Placed]:
    """With no path, no progress is shown."""
    playback = Playback(source.stream, settings)
    _keep_freed_memory()
    for block in with_progress(source, path.name) if path else source.blocks:
        if tap:
            tap(block)
        yield from playback.feed(block)
    yield from playback.finish()


def interval_list_events(path: Path, settings: Settings, opened: IntervalList | None = None) -> Iterator[Event]:
    usual = from_a_new_night(load_profile(settings)[0].usual)
    night = RecordedNight(has_signals=False)
    for event in interval_events(opened or IntervalList(path, settings.input), settings, usual):
        yield event
        yield from night.follow(event)
    yield from night.events_at_the_end()
