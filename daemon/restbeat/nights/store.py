"""The records in `nights.db`. They are kept until the person's record is erased."""

import sqlite3
import zlib
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel

from restbeat.errors import InputError
from restbeat.nights.alarm_life import AlarmLife
from restbeat.nights.record import Details, Figures, Record
from restbeat.storage.nights_file import NIGHTS_FILE, SCHEMA_STEPS
from restbeat.storage.salvage import read_only

COLUMNS = tuple(Figures.model_fields)
SUMMED = ("alarms", "real_alarms", "false_alarms")  # over several nights. Every other figure is their mean
FIRST_DAYS = {"night": "date", "week": "date(date, 'weekday 0', '-6 days')", "month": "substr(date, 1, 8) || '01'"}

T = TypeVar("T")


class Source(BaseModel):
    """The part of the history that a record was summed from."""

    from_age_s: float = 0
    until_s: float = 0
    zeros_s: dict[str, float] = {}  # by run: where the clock then placed it


class Standing(BaseModel):
    """How far the summing has come."""

    summed_age_s: float = 0  # all of the history before this is in closed records
    marked_age_s: float = 0  # and the marks before this are in them
    looked_s: float = 0
    next_look_s: float = 0


class Row(NamedTuple):
    first: date
    nights: int
    is_over: bool
    figures: dict[str, Any]


class Nights:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def standing(self) -> Standing:
        row = self._db.execute("SELECT fields FROM standing").fetchone()
        return Standing.model_validate_json(row[0]) if row else Standing()

    def set_standing(self, standing: Standing) -> None:
        self._db.execute("INSERT OR REPLACE INTO standing VALUES (1, ?)", (standing.model_dump_json(),))

    def dates(self) -> list[date]:
        """The latest first."""
        return [date.fromisoformat(text) for (text,) in self._db.execute("SELECT date FROM nights ORDER BY date DESC")]

    def reach(self) -> tuple[date, date] | None:
        """The first night and the last."""
        first, last = (self._db.execute(f"SELECT {end}(date) FROM nights").fetchone()[0] for end in ("min", "max"))
        return (date.fromisoformat(first), date.fromisoformat(last)) if first else None

    def latest_that_is_over(self, today: date) -> Record | None:
        query = "SELECT max(date) FROM nights WHERE progress != 'unfinished' AND date <= ?"
        (text,) = self._db.execute(query, (today.isoformat(),)).fetchone()
        return self.record(date.fromisoformat(text)) if text else None

    def record(self, night: date, with_details: bool = True) -> Record | None:
        key = (night.isoformat(),)
        if not (
            row := self._db.execute(f"SELECT progress, {', '.join(COLUMNS)} FROM nights WHERE date = ?", key).fetchone()
        ):
            return None
        packed = with_details and self._db.execute("SELECT packed FROM details WHERE date = ?", key).fetchone()
        try:
            details = Details.model_validate_json(zlib.decompress(packed[0])) if packed else None
        except (zlib.error, ValueError, TypeError):  # a changed byte costs the charts of that night, and no more
            details = None
        figures = Figures.model_validate(dict(zip(COLUMNS, row[1:], strict=True)))
        return Record(night=night, figures=figures, details=details, progress=row[0])

    def rows(self, first: date, last: date, by: str = "night") -> list[Row]:
        """The latest first. Over several nights, those that are unfinished are left out."""
        figures = ", ".join(
            "group_concat(DISTINCT notices)" if name == "notices" else f"{'sum' if name in SUMMED else 'avg'}({name})"
            for name in COLUMNS
        )
        query = f"""SELECT {FIRST_DAYS[by]} AS first, count(*), max(progress != 'unfinished'), {figures} FROM nights
                    WHERE date BETWEEN ? AND ? AND (progress != 'unfinished' OR ?) GROUP BY first ORDER BY first DESC"""
        found = self._db.execute(query, (first.isoformat(), last.isoformat(), by == "night"))
        return [
            Row(date.fromisoformat(day), count, bool(is_over), dict(zip(COLUMNS, values, strict=True)))
            for day, count, is_over, *values in found
        ]

    def figures_before(self, night: date, count: int) -> list[Figures]:
        """The oldest first."""
        days = [day for day in self.dates() if day < night][:count]
        return [record.figures for day in reversed(days) if (record := self.record(day, with_details=False))]

    def sources(self, from_age_s: float) -> dict[date, Source]:
        """Of the records that begin there or later."""
        rows = self._db.execute("SELECT date, source FROM details WHERE from_age_s >= ?", (from_age_s,))
        return {date.fromisoformat(day): Source.model_validate_json(text) for day, text in rows}

    def source(self, night: date) -> Source | None:
        row = self._db.execute("SELECT source FROM details WHERE date = ?", (night.isoformat(),)).fetchone()
        return Source.model_validate_json(row[0]) if row else None

    def night_of_alarm(self, alarm_id: str) -> date | None:
        row = self._db.execute("SELECT date FROM alarms WHERE alarm_id = ?", (alarm_id,)).fetchone()
        return date.fromisoformat(row[0]) if row else None

    def alarm(self, alarm_id: str) -> AlarmLife | None:
        record = self.record(night) if (night := self.night_of_alarm(alarm_id)) else None
        return record.details.alarms.get(alarm_id) if record and record.details else None

    def put(self, record: Record, source: Source | None) -> None:
        assert record.night
        self.remove(record.night)
        day, values = record.night.isoformat(), record.figures.model_dump().values()
        marks = ", ".join("?" * len(COLUMNS))
        query = f"INSERT INTO nights (date, progress, {', '.join(COLUMNS)}) VALUES (?, ?, {marks})"
        self._db.execute(query, (day, record.progress, *values))
        if record.details and source:
            packed = zlib.compress(record.details.model_dump_json().encode())
            row = day, source.from_age_s, source.model_dump_json(), packed
            self._db.execute("INSERT INTO details VALUES (?, ?, ?, ?)", row)
            self._db.executemany(
                "INSERT OR IGNORE INTO alarms VALUES (?, ?)", [(key, day) for key in record.details.alarms]
            )

    def remove(self, night: date) -> None:
        for table in ("nights", "details", "alarms"):
            self._db.execute(f"DELETE FROM {table} WHERE date = ?", (night.isoformat(),))

    def commit(self) -> None:
        self._db.commit()


def empty_nights() -> sqlite3.Connection:
    (db := sqlite3.connect(":memory:")).executescript(";".join(SCHEMA_STEPS))
    return db


def read_nights(state_dir: Path, work: Callable[[Nights], T]) -> T:
    """As they are stored, also while they are being written."""

    def checked(db: sqlite3.Connection) -> T:
        if (version := db.execute("PRAGMA user_version").fetchone()[0]) > len(SCHEMA_STEPS):
            raise InputError(f"{path} is from a newer Restbeat. Upgrade to read it.")
        return work(Nights(db if version else empty_nights()))

    try:
        return read_only(path, checked) if (path := state_dir / NIGHTS_FILE).exists() else work(Nights(empty_nights()))
    except (sqlite3.Error, PermissionError) as error:
        raise InputError(f"Cannot read {state_dir / NIGHTS_FILE} ({error}). Use sudo, or restore the file.") from None
