"""The nights as one row each."""

import csv
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import TextIO

from restbeat.events import Payload
from restbeat.exports.spreadsheet import cell, delimiter
from restbeat.nights.bounds import NOON, unix_s_of
from restbeat.nights.record import Figures, Record
from restbeat.nights.spans import Span
from restbeat.nights.store import Nights

COLUMNS = ["date", "start", "end", *Figures.model_fields]


def nights_within(nights: Nights, span_s: Span) -> list[Record]:
    """Those that are over, the oldest first. A night counts by the noon before it, so a date names its evening."""
    days: Iterator[date] = (day for day in reversed(nights.dates()) if span_s[0] <= unix_s_of(day, NOON) < span_s[1])
    return [record for day in days if (record := nights.record(day)) and record.progress != "unfinished"]


def row_of(record: Record) -> Payload:
    """Its times are local, as its date is."""
    start, end = record.details.span if record.details else (0, 0)
    times = (f"{datetime.fromtimestamp(at):%Y-%m-%d %H:%M:%S}" if start < end else None for at in (start, end))
    return dict(zip(COLUMNS, [str(record.night), *times], strict=False)) | record.figures.model_dump()


def write_nights(file: TextIO, records: Iterable[Record], decimal_comma: bool, tabs: bool = False) -> None:
    writer = csv.writer(file, delimiter=delimiter(decimal_comma, tabs))
    writer.writerow(COLUMNS)
    writer.writerows([cell(value, decimal_comma) for value in row_of(record).values()] for record in records)
