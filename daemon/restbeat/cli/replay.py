"""`restbeat replay`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from restbeat.cli import options
from restbeat.errors import InputError

if TYPE_CHECKING:
    from restbeat.config import Settings


def replay(
    paths: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="A recording. Several, or a folder, give a row for each."),
    ],
    rate: options.Rate = None,
    channels: options.Channels = None,
    intervals: options.Intervals = False,
    as_json: options.Json = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw signals, beats and rates: PNG, SVG or PDF.")] = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    config: options.Config = None,
    overrides: options.Overrides = None,
    state_dir: options.StateDir = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write that table here, as CSV.")] = None,
) -> None:
    """Play recordings through the pipeline at full speed."""
    settings = options.settings_from(
        config, overrides, state_dir, rate_hz=rate, channels=channels, encoding=encoding, decimal=decimal
    )
    if len(paths) == 1 and not (paths[0].is_dir() or out):
        return _replay_one(paths[0], settings, intervals, as_json, plot)
    from restbeat.cli.batch import recordings_in, replay_many

    if plot:
        raise InputError("--plot draws one recording. Name one file, and leave out --out.")
    if out:
        options.refuse_to_overwrite(out, config, *paths)
    if failed := replay_many(files := recordings_in(paths, out), settings, intervals, as_json, out):
        raise InputError(f"{failed} of {len(files)} files could not be read. The column `error` says why.")
    return None


def _replay_one(file: Path, settings: "Settings", intervals: bool, as_json: bool, plot: Path | None) -> None:
    from restbeat.cli.playback import interval_list_events, place_events
    from restbeat.events import Event, to_json
    from restbeat.exports.plot import Plot
    from restbeat.exports.summary import summary_of_places
    from restbeat.inputs.recordings import open_recording
    from restbeat.inputs.recordings.intervals import IntervalList

    opened = IntervalList(file, settings.input) if intervals else open_recording(file, settings.input)
    drawing = Plot(plot, None if isinstance(opened, IntervalList) else opened.stream) if plot else None

    def events() -> Iterator[tuple[str | None, Event]]:
        for place, event in (
            ((None, event) for event in interval_list_events(file, settings, opened))
            if isinstance(opened, IntervalList)
            else place_events(file, opened, settings, drawing.take if drawing else None)
        ):
            if drawing:
                drawing.note(event, place)
            yield place, event

    if as_json:
        for place, event in events():
            sys.stdout.write((to_json(event.payload_at(place)) if place else event.as_json()) + "\n")
    else:
        print(summary_of_places(events(), opened.assumed))
    if drawing:
        drawing.save(file.name)
