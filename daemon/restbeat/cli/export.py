"""`restbeat export`."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Option

from restbeat.cli import options
from restbeat.errors import InputError

SPREADSHEET_ROWS = 1_048_575


def export(
    out: Annotated[Path | None, Option(metavar="FILE", help="By default, standard output.")] = None,
    types: Annotated[str | None, Option("--type", metavar="A,B", help="Event types; by default all.")] = None,
    since: Annotated[
        datetime | None, Option(formats=options.TIME_FORMATS, metavar="WHEN", help="Local date or time.")
    ] = None,
    until: Annotated[
        datetime | None, Option(formats=options.TIME_FORMATS, metavar="WHEN", help="Local date or time.")
    ] = None,
    decimal_comma: Annotated[bool, Option("--decimal-comma", help="Write 1,5 and part cells by semicolons.")] = False,
    config: options.Config = None,
    overrides: options.Overrides = None,
    state_dir: options.StateDir = None,
    local_time: Annotated[bool, Option("--local-time", help="Local times in place of UTC.")] = False,
    everything: Annotated[
        bool, Option("--everything", help="A ZIP file of history, profile, words and clips.")
    ] = False,
    place: options.Place = None,
) -> None:
    """Write the history as CSV."""
    from restbeat.exports.spreadsheet import kept_types, write_events
    from restbeat.storage.archive import write_archive
    from restbeat.storage.history import HISTORY_FILE
    from restbeat.storage.history_reader import read_history
    from restbeat.storage.places import settings_of

    settings = settings_of(options.settings_from(config, overrides, state_dir), place)
    if everything:
        if out:
            options.refuse_to_overwrite(out, settings.state_dir / HISTORY_FILE, config)
        with out.open("wb") if out else sys.stdout.buffer as archive:
            return write_archive(archive, settings.state_dir, decimal_comma, local_time)
    wanted = [name.strip().lower() for name in types.split(",")] if types else list(kept_types())
    if unknown := [name for name in wanted if name not in kept_types()]:
        raise InputError(f"There is no event type {unknown[0]!r}. Choose from {', '.join(kept_types())}.")
    from_s, to_s = since.timestamp() if since else -1e12, until.timestamp() if until else 1e12
    with read_history(settings.state_dir) as history:
        events = (each for run in history.runs for each in history.events(run, from_s - run.zero_s, to_s - run.zero_s))
        if out is None:
            rows = write_events(sys.stdout, events, wanted, decimal_comma, local_time)
        else:
            options.refuse_to_overwrite(out, settings.state_dir / HISTORY_FILE, config)
            with out.open("w", encoding="utf-8-sig", newline="") as file:  # Excel needs the mark to see UTF-8
                rows = write_events(file, events, wanted, decimal_comma, local_time)
    if rows > SPREADSHEET_ROWS:
        print(f"{rows} rows are more than a spreadsheet holds. Narrow them with --since or --type.", file=sys.stderr)
    return None
