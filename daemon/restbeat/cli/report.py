"""`restbeat report`."""

import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from restbeat.cli import options
from restbeat.errors import InputError

if TYPE_CHECKING:
    from restbeat.config import Settings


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
    weeks: Annotated[bool, Option("--weeks", help="The trends of many nights, in place of one.")] = False,
    days: Annotated[int, Option(min=1, help="How many of them.")] = 30,
    place: options.Place = None,
    alarm: Annotated[str | None, Option(metavar="ID", help="Why that alarm rang, in place of a night.")] = None,
    served_at: Annotated[str | None, Option(hidden=True, help="The path of the page that shows it, for links.")] = None,
) -> None:
    """Write a night's report as one HTML page."""
    from restbeat.nights.choosing import chosen_night
    from restbeat.nights.recorded import RecordedNight
    from restbeat.nights.updating import with_updated_nights
    from restbeat.storage.history import HISTORY_FILE
    from restbeat.storage.places import settings_of
    from restbeat.web.report.page import report_page
    from restbeat.web.report.trends_page import trends_page

    reading = {"rate_hz": rate, "channels": channels, "encoding": encoding, "decimal": decimal}
    config = config if file else options.or_installed(config, state_dir)
    whole = options.settings_from(config, overrides, state_dir, False, **reading)
    settings = settings_of(whole, place)
    options.refuse_to_overwrite(out, file, config, settings.state_dir / HISTORY_FILE)
    base, name = served_at and served_at.rstrip("/"), settings.label or _station_in(settings)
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
        recorded = RecordedNight(start.timestamp() if start else None, has_signals=not intervals)
        of_places = place_events(file, source, whole) if source else ()
        own = (event for whose, event in of_places if whose in (place, None))
        for event in own if source else interval_list_events(file, settings):
            recorded.note(event)
        text = report_page(recorded.record(), file.name)
    elif weeks:
        text = with_updated_nights(settings.state_dir, settings.preset, lambda nights: trends_page(nights, name, days))
    else:
        day = night.date() if night else None
        text = report_page(
            with_updated_nights(settings.state_dir, settings.preset, lambda it: chosen_night(it, day)), name
        )
    page = text.encode(errors="replace")
    if str(out) == "-":
        sys.stdout.buffer.write(page)
    else:
        out.write_bytes(page)
        print(f"Wrote {out}.")


def _station_in(settings: "Settings") -> str:
    """With --state-dir alone, only the history knows its name."""
    from restbeat.storage.history_reader import read_history

    with suppress(InputError, IndexError), read_history(settings.state_dir) as history:
        return history.runs[-1].station
    return settings.station


def sum_nights(
    config: options.Config = None, overrides: options.Overrides = None, state_dir: options.StateDir = None
) -> None:
    """Bring the records of the nights up to date. The daemon does this by itself."""
    from restbeat.nights.updating import update_nights
    from restbeat.storage.database import StorageError

    settings = options.settings_from(options.or_installed(config, state_dir), overrides, state_dir)
    try:
        update_nights(settings.state_dir, settings.preset)
    except StorageError as error:
        raise InputError(str(error)) from None
