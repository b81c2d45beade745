"""`restbeat report`."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from restbeat.cli import options


def report(
    file: Annotated[Path | None, Argument(help="A recording; with none, the history.")] = None,
    out: Annotated[Path, Option(metavar="FILE", help="The page; - for standard output.")] = Path("report.html"),
    night: Annotated[
        datetime | None, Option(formats=["%Y-%m-%d"], metavar="DATE", help="The evening's date; by default the latest.")
    ] = None,
    start: Annotated[
        datetime | None, Option(formats=options.TIME_FORMATS, metavar="WHEN", help="When the recording began.")
    ] = None,
    rate: options.Rate = None,
    channels: options.Channels = None,
    intervals: options.Intervals = False,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    config: options.Config = None,
    overrides: options.Overrides = None,
    state_dir: options.StateDir = None,
    weeks: Annotated[bool, Option("--weeks", help="The last 30 nights of the history, in place of one.")] = False,
    place: options.Place = None,
) -> None:
    """Write a night's report as one HTML page."""
    from restbeat.storage.history import HISTORY_FILE
    from restbeat.storage.places import settings_of
    from restbeat.web.report.log import NightLog
    from restbeat.web.report.nights import read_night
    from restbeat.web.report.page import report_page
    from restbeat.web.report.weeks import updated_weeks
    from restbeat.web.report.weeks_page import weeks_page

    reading = {"rate_hz": rate, "channels": channels, "encoding": encoding, "decimal": decimal}
    whole = options.settings_from(config, overrides, state_dir, False, **reading)
    settings = settings_of(whole, place)
    options.refuse_to_overwrite(out, file, config, settings.state_dir / HISTORY_FILE)
    if file:
        from restbeat.cli.playback import interval_list_events, place_events
        from restbeat.inputs.recordings import open_recording

        source = None if intervals else open_recording(file, settings.input)
        log = NightLog(file.name, dated=start is not None, has_signals=not intervals)
        of_places = place_events(file, source, whole) if source else ()
        own = (event for whose, event in of_places if whose in (place, None))
        for event in own if source else interval_list_events(file, settings):
            log.note(event.payload(), start.timestamp() if start else 0)
        text = report_page(log)
    elif weeks:
        text = weeks_page(updated_weeks(settings.state_dir))
    else:
        text = report_page(read_night(settings.state_dir, night.date() if night else None))
    page = text.encode(errors="replace")
    if str(out) == "-":
        sys.stdout.buffer.write(page)
    else:
        out.write_bytes(page)
        print(f"Wrote {out}.")
