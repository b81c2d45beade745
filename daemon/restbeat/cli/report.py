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
    alarm: Annotated[str | None, Option(metavar="ID", help="Why that alarm rang, in place of a night.")] = None,
    served_at: Annotated[str | None, Option(hidden=True, help="The path of the page that shows it, for links.")] = None,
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
    config = config if file else options.or_installed(config, state_dir)
    whole = options.settings_from(config, overrides, state_dir, False, **reading)
    settings = settings_of(whole, place)
    options.refuse_to_overwrite(out, file, config, settings.state_dir / HISTORY_FILE)
    base = served_at and served_at.rstrip("/")
    if alarm:
        from restbeat.web.report.alarm_page import alarm_page, read_alarm
        from restbeat.web.report.suggestion import suggest

        record = read_alarm(settings.state_dir, alarm)
        suggestion = suggest(record.life.first["kind"], whole, place) if record.life.outcome == "false" else None
        text = alarm_page(record, settings, suggestion, base)
    elif file:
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
        text = report_page(read_night(settings.state_dir, night.date() if night else None), base)
    page = text.encode(errors="replace")
    if str(out) == "-":
        sys.stdout.buffer.write(page)
    else:
        out.write_bytes(page)
        print(f"Wrote {out}.")
