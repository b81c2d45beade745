"""Events as CSV that a spreadsheet opens cleanly."""

import csv
from collections.abc import Iterable
from dataclasses import fields
from datetime import datetime, timedelta
from typing import TextIO

from restbeat.events import NOT_KEPT, Event, Payload

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
# These go after `id`, so that a script which counts columns finds the others where they have always been.
_LAST_TYPES = ("notice", "limits", "setting", "watch", "test_result", "rhythm", "measuring")
_NEWER_TYPES, _NEWER_FIELDS = (
    ("summary", "told", "periodic_breathing", "knock", "activity", "turn"),
    ("because", "outcome", "note", "expected"),
)  # and these after all of those
_NEWEST_FIELDS = ("reaches", "cycle_s", "periodic_breathing", "turns", "unmoved_s", "felt", "then")
_LAST_FIELDS = {"heart_rate": ("at_least",), "sensor": ("reason",), "alarm": ("since", "by", "via", "waited_s")}
SPREADSHEET_ROWS = 1_048_575  # below the headings
COME_LATE = (
    "sleep",
    "apnoea",
    "periodic_breathing",
)  # minutes after the time that they are about, which is the one to show


def kept_types() -> dict[str, list[str]]:
    """The event types in the history, each with its fields."""
    kinds = (kind for kind in Event.__subclasses__() if kind.type not in NOT_KEPT)
    return {kind.type: [field.name for field in fields(kind)] for kind in kinds}


def _columns(types: list[str]) -> list[str]:
    every = [(kind, name) for kind in types for name in kept_types()[kind]]
    older = [(kind, name) for kind, name in every if kind not in _NEWER_TYPES and name not in _NEWER_FIELDS]
    older = [(kind, name) for kind, name in older if (kind, name) != ("stress", "level")]  # `summary` had it first
    first = [name for kind, name in older if kind not in _LAST_TYPES and name not in _LAST_FIELDS.get(kind, ())]
    names = dict.fromkeys(["station", "type", *first, "id", *(name for _, name in older + every)])
    return sorted(names, key=lambda name: name in _NEWEST_FIELDS)


def cell(value: object, decimal_comma: bool) -> object:
    value = " ".join(map(str, value)) if isinstance(value, list) else value
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return "'" + value  # a name is text, and must not run as a formula
    if isinstance(value, bool):
        return str(value).upper()
    return str(value).replace(".", ",") if decimal_comma and isinstance(value, float) else value


def delimiter(decimal_comma: bool, tabs: bool) -> str:
    return "\t" if tabs else ";" if decimal_comma else ","


def write_events(
    file: TextIO,
    events: Iterable[Payload],
    types: list[str],
    decimal_comma: bool,
    local_time: bool = False,
    tabs: bool = False,
) -> int:
    """Returns the number of rows."""
    columns = _columns(types)
    writer = csv.writer(file, delimiter=delimiter(decimal_comma, tabs))
    writer.writerow(["time_local", *columns, "utc_offset"] if local_time else ["time_utc", *columns])
    rows = 0
    for event in events:
        if event["type"] in types:
            late_s = event["t"] - event.get("from_t", event["t"]) if event["type"] in COME_LATE else 0
            moment = datetime.fromisoformat(event["time"]) - timedelta(seconds=late_s)
            moment = moment.astimezone() if local_time else moment
            # Spreadsheets take this form for a date. The offset tells apart the hour that comes twice in autumn.
            shown = moment.isoformat()[:19].replace("T", " ")
            cells = (cell(event.get(name), decimal_comma) for name in columns)
            writer.writerow([shown, *cells, *([f"UTC{moment:%z}"] if local_time else [])])
            rows += 1
    return rows
