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
    from restbeat.cli.playback import interval_list_events, signal_events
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
    summary, tap = Summary(), drawing.take if drawing else None
    for event in signal_events(file, source, settings, tap) if source else interval_list_events(file, settings, listed):
        if drawing:
            drawing.note(event)
        if as_json:
            sys.stdout.write(event.as_json() + "\n")
        else:
            summary.note(event)
    if not as_json:
        print(summary.text(source.assumed() if source else listed.assumed() if listed else {}))
    if drawing:
        drawing.save(file.name)
