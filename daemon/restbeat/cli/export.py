"""`restbeat export`."""

import gzip
import sys
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import Annotated, TextIO

from typer import Option

from restbeat.cli import options
from restbeat.errors import InputError

SPREADSHEET_ROWS = 1_048_575
FORMS = (".zip", ".csv", ".tsv", ".json", ".jsonl")
NOT_WRITTEN = (".xlsx", ".xls", ".ods", ".pdf", ".html", ".parquet", ".db", ".edf")
NOTHING = "The history has nothing of that kind in that time. Check --since, --until and --type."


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
    """Write the history as CSV, or in the form that the file's name ends in."""
    from restbeat.events import to_json
    from restbeat.exports.archive import ALL_TIME, write_archive
    from restbeat.exports.spreadsheet import kept_types, write_events
    from restbeat.storage.history import HISTORY_FILE
    from restbeat.storage.history_reader import read_history
    from restbeat.storage.places import settings_of

    state_dir = settings_of(
        options.settings_from(config := options.or_installed(config, state_dir), overrides, state_dir), place
    ).state_dir
    form, span_s = (
        _form(out, everything),
        (since.timestamp() if since else ALL_TIME[0], until.timestamp() if until else ALL_TIME[1]),
    )
    wanted = [name.strip().lower() for name in types.split(",")] if types else list(kept_types())
    if unknown := [name for name in wanted if name not in kept_types()]:
        raise InputError(f"There is no event type {unknown[0]!r}. Choose from {', '.join(kept_types())}.")
    if out:
        options.refuse_to_overwrite(out, state_dir / HISTORY_FILE, config)
    if form == ".zip":
        if span_s != ALL_TIME or not any(state_dir.glob("*.json")):
            with read_history(state_dir) as history:
                if next(history.between(*span_s), None) is None:
                    raise InputError(NOTHING)
        with out.open("wb") if out else sys.stdout.buffer as archive:
            return write_archive(archive, state_dir, decimal_comma, local_time, span_s)
    with read_history(state_dir) as history, _opened(out, form) as file:
        events = (event for event in history.between(*span_s) if event["type"] in wanted)
        if form == ".jsonl":
            rows = sum(bool(file.write(to_json(event) + "\n")) for event in events)
        elif form == ".json":
            rows = sum(bool(file.write(",["[not at] + to_json(event) + "\n")) for at, event in enumerate(events))
            file.write("]\n" if rows else "[]\n")
        else:
            rows = write_events(file, events, wanted, decimal_comma, local_time, form == ".tsv")
    if not rows:
        print(NOTHING, file=sys.stderr)
    elif rows > SPREADSHEET_ROWS and form in (".csv", ".tsv"):
        print(f"{rows} rows are more than a spreadsheet holds. Narrow them with --since or --type.", file=sys.stderr)
    return None


def _form(out: Path | None, everything: bool) -> str:
    """A name that says nothing gets CSV."""
    ending = Path(out.name.lower().removesuffix(".gz")).suffix if out else ""
    if ending in NOT_WRITTEN or (everything and ending in FORMS[1:]):
        hint = "--everything writes a .zip" if everything else f"End the name in one of {', '.join(FORMS)}"
        raise InputError(f"Cannot write {ending} here. {hint}.")
    return ".zip" if everything else ending if ending in FORMS else ".csv"


def _opened(out: Path | None, form: str) -> AbstractContextManager[TextIO]:
    if out is None:
        return nullcontext(sys.stdout)
    encoding = "utf-8-sig" if form in (".csv", ".tsv") else "utf-8"  # Excel needs the mark to see UTF-8
    if out.suffix.lower() == ".gz":
        return gzip.open(out, "wt", encoding=encoding, newline="")
    return out.open("w", encoding=encoding, newline="")
