"""`restbeat export`."""

import gzip
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

from typer import Option

from restbeat.cli import options
from restbeat.errors import InputError

if TYPE_CHECKING:
    from restbeat.config import Settings
    from restbeat.events import Payload
    from restbeat.exports.archive import Wanted
    from restbeat.nights.record import Record

JSON_FORMS = (".json", ".jsonl")
FORMS = (".zip", ".csv", ".tsv", *JSON_FORMS)
NO_NIGHT = "No night in that time is over. Check --since and --until."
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
    nights: Annotated[bool, Option("--nights", help="One row a night, in place of the events.")] = False,
    fhir: Annotated[bool, Option("--fhir", help="The nights as a FHIR R4 bundle.")] = False,
    by_minute: Annotated[bool, Option("--by-minute", help="One rate a minute, and no beats.")] = False,
    marked: Annotated[bool, Option("--for-a-spreadsheet", hidden=True, help="Mark standard output as UTF-8.")] = False,
) -> None:
    """Write the history or the nights as CSV, or in the form that the file's name ends in."""
    from restbeat.exports.archive import ALL_TIME, Wanted
    from restbeat.exports.spreadsheet import kept_types
    from restbeat.storage.history import HISTORY_FILE
    from restbeat.storage.nights_file import NIGHTS_FILE
    from restbeat.storage.places import settings_of

    config = options.or_installed(config, state_dir)
    settings, form = settings_of(options.settings_from(config, overrides, state_dir), place), _form(out, everything)
    names = tuple(name.strip().lower() for name in types.split(",")) if types else tuple(kept_types())
    if unknown := [name for name in names if name not in kept_types()]:
        raise InputError(f"There is no event type {unknown[0]!r}. Choose from {', '.join(kept_types())}.")
    span_s = since.timestamp() if since else ALL_TIME[0], until.timestamp() if until else ALL_TIME[1]
    wanted = Wanted(span_s, names, by_minute, decimal_comma, local_time)
    if out:
        options.refuse_to_overwrite(out, settings.state_dir / HISTORY_FILE, settings.state_dir / NIGHTS_FILE, config)
    if (nights or fhir) and (types or by_minute or form == ".zip"):
        raise InputError("--nights and --fhir write the nights alone. Leave out --type, --by-minute and the ZIP file.")
    if fhir and out and form != ".json":
        raise InputError("A FHIR bundle is JSON. End the name in .json.")
    if marked:
        sys.stdout.write("\ufeff")
    write = _write_fhir if fhir else _write_nights if nights else _write_archive if form == ".zip" else _write_events
    write(settings, wanted, out, form)


def _nights(settings: "Settings", wanted: "Wanted") -> list["Record"]:
    from restbeat.exports.night_rows import nights_within
    from restbeat.nights.updating import with_updated_nights

    return with_updated_nights(settings.state_dir, settings.preset, lambda nights: nights_within(nights, wanted.span_s))


def _write_fhir(settings: "Settings", wanted: "Wanted", out: Path | None, form: str) -> None:
    import json

    from restbeat.exports.fhir import bundle_of
    from restbeat.languages import tr
    from restbeat.storage.profiles import read_profile

    if settings.resident and settings.resident.id == read_profile(settings.state_dir, settings.person).former_resident:
        raise InputError(tr("The setting resident still names the person whose record was closed. Set it anew."))
    bundle = bundle_of(_nights(settings, wanted), settings)
    with _opened(out, ".json") as file:
        json.dump(bundle, file, indent=1)
    if "entry" not in bundle:
        print(NO_NIGHT, file=sys.stderr)


def _write_nights(settings: "Settings", wanted: "Wanted", out: Path | None, form: str) -> None:
    from restbeat.exports.night_rows import row_of, write_nights

    if not (records := _nights(settings, wanted)):
        print(NO_NIGHT, file=sys.stderr)
    with _opened(out, form) as file:
        if form in JSON_FORMS:
            _write_json(file, map(row_of, records), form)
        else:
            write_nights(file, records, wanted.decimal_comma, form == ".tsv")


def _write_archive(settings: "Settings", wanted: "Wanted", out: Path | None, form: str) -> None:
    from restbeat.exports.archive import ALL_TIME, write_archive
    from restbeat.storage.history_reader import read_history

    state_dir = settings.state_dir
    records = (
        _nights(settings, wanted) if any((state_dir / name).exists() for name in ("history.db", "nights.db")) else []
    )
    if not records and (wanted.span_s != ALL_TIME or not any(state_dir.glob("*.json"))):
        with read_history(state_dir) as history:
            if next(wanted.events(history), None) is None:
                raise InputError(NOTHING)
    with out.open("wb") if out else sys.stdout.buffer as archive:
        write_archive(archive, state_dir, wanted, records)


def _write_events(settings: "Settings", wanted: "Wanted", out: Path | None, form: str) -> None:
    from restbeat.exports.spreadsheet import SPREADSHEET_ROWS, write_events
    from restbeat.storage.history_reader import read_history

    with read_history(settings.state_dir) as history, _opened(out, form) as file:
        events, looks = wanted.events(history), (wanted.decimal_comma, wanted.local_time, form == ".tsv")
        rows = (
            _write_json(file, events, form)
            if form in JSON_FORMS
            else write_events(file, events, list(wanted.types), *looks)
        )
    if not rows:
        print(NOTHING, file=sys.stderr)
    elif rows > SPREADSHEET_ROWS and form not in JSON_FORMS:
        print(f"{rows} rows are more than a spreadsheet holds. Use --by-minute, --since or --type.", file=sys.stderr)


def _write_json(file: TextIO, rows: Iterable["Payload"], form: str) -> int:
    from restbeat.events import to_json

    if form == ".jsonl":
        return sum(bool(file.write(to_json(row) + "\n")) for row in rows)
    count = sum(bool(file.write(",["[not at] + to_json(row) + "\n")) for at, row in enumerate(rows))
    file.write("]\n" if count else "[]\n")
    return count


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
