"""`restbeat replay`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from restbeat.cli import options


def replay(
    file: Annotated[Path, Argument(help="A recording: text (also gzipped), a spreadsheet, WAV, EDF or BDF.")],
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
) -> None:
    """Play a recording through the pipeline at full speed."""
    from restbeat.cli.playback import interval_list_events, place_events
    from restbeat.events import to_json
    from restbeat.exports.plot import Plot
    from restbeat.exports.summary import Summary
    from restbeat.inputs.recordings import open_recording
    from restbeat.inputs.recordings.intervals import IntervalList

    settings = options.settings_from(
        config, overrides, state_dir, rate_hz=rate, channels=channels, encoding=encoding, decimal=decimal
    )
    source = None if intervals else open_recording(file, settings.input)
    listed = IntervalList(file, settings.input) if intervals else None
    drawing = Plot(plot, source.stream if source else None) if plot else None
    places: list[str | None] = [*settings.places] if source and settings.places else [None]
    if source:
        events = place_events(file, source, settings, drawing.take if drawing else None)
    else:
        events = ((None, event) for event in interval_list_events(file, settings, listed))
    summaries = {place: Summary() for place in places}
    for place, event in events:
        if drawing:
            drawing.note(event, place)
        if as_json:
            sys.stdout.write((to_json(event.payload() | {"place": place}) if place else event.as_json()) + "\n")
        else:
            summaries[place].note(event)
    if not as_json:
        assumed = source.assumed() if source else listed.assumed() if listed else {}
        print("\n\n".join(f"Place: {place}\n" * bool(place) + each.text(assumed) for place, each in summaries.items()))
    if drawing:
        drawing.save(file.name)
