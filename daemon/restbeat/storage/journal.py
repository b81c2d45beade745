"""A ward's journal: its beds' alarms, notes, and when each was not watched. It outlives a restart."""

import json
import sqlite3
import time
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from restbeat.events import FaultReport, Payload, to_json
from restbeat.storage.database import Database, StorageError
from restbeat.system.worker import Worker

JOURNAL_FILE = "journal.db"
VERSION_1 = """
CREATE TABLE entries (row INTEGER PRIMARY KEY, at_s REAL NOT NULL, station TEXT NOT NULL, kind TEXT NOT NULL,
                      fields TEXT NOT NULL);
CREATE TABLE runs (from_s REAL PRIMARY KEY, to_s REAL NOT NULL)
"""
SCHEMA_STEPS = (VERSION_1,)
MOST_ENTRIES = 200_000  # months of a large ward. The clock may be wrong, so nothing is deleted by age
MOST_WAITING = 5000
ALIVE_EVERY_S = 30
Kind = Literal["alarm", "note", "turn", "watched", "new_person"]


@dataclass(frozen=True)
class Entry:
    at_s: float
    station: str
    kind: Kind
    fields: Payload


@dataclass(frozen=True)
class Shift:
    from_s: float
    to_s: float
    entries: list[Entry]  # also each station's last word on being watched from before, and later word on alarms
    runs: list[tuple[float, float]]  # in which the ward was there to see


class Journal(Worker):
    name = "journal"

    def __init__(self, state_dir: Path, report: FaultReport) -> None:
        super().__init__()
        self._database, self._report = Database(state_dir / JOURNAL_FILE, SCHEMA_STEPS), report
        self._database.after_salvage = "DELETE FROM entries WHERE NOT json_valid(fields)"
        self._waiting: deque[Entry] = deque(maxlen=MOST_WAITING)
        self._started_s = time.time()

    def add(self, station: str, kind: Kind, fields: Payload) -> None:
        self._waiting.append(Entry(time.time(), station, kind, fields))
        if kind != "watched":
            self.wake()

    async def run(self) -> None:
        while not self.finishing:
            await self.store()
            await self.rest(ALIVE_EVERY_S)
        await self.store()
        await self._database.close()

    async def store(self) -> str | None:
        """Returns what is wrong, if anything."""
        batch, problem = list(self._waiting), None
        self._waiting.clear()
        try:
            await self._database.transact(lambda db: self._write(db, batch))
        except StorageError as error:
            self._waiting, problem = deque([*batch, *self._waiting], MOST_WAITING), str(error)
        self._report(self.name, problem or self._database.damage)
        return problem

    async def shift(self, from_s: float, to_s: float) -> Shift:
        await self.store()
        try:
            return await self._database.read(lambda db: _read(db, from_s, to_s))
        except StorageError:
            return Shift(from_s, to_s, [], [])  # it shows as a time of which nothing is known

    def _write(self, db: sqlite3.Connection, batch: list[Entry]) -> None:
        for entry in batch:
            if entry.kind == "new_person":
                db.execute("DELETE FROM entries WHERE station = ? AND kind != 'watched'", (entry.station,))
            else:
                row = entry.at_s, entry.station, entry.kind, to_json(entry.fields)
                db.execute("INSERT INTO entries (at_s, station, kind, fields) VALUES (?, ?, ?, ?)", row)
        db.execute("INSERT OR REPLACE INTO runs VALUES (?, ?)", (self._started_s, time.time()))
        db.execute("DELETE FROM entries WHERE row <= (SELECT max(row) FROM entries) - ?", (MOST_ENTRIES,))


def _read(db: sqlite3.Connection, from_s: float, to_s: float) -> Shift:
    query = """SELECT at_s, station, kind, fields FROM entries
               WHERE at_s >= :from_s AND (at_s < :to_s OR kind = 'alarm')
               OR row IN (SELECT max(row) FROM entries WHERE kind = 'watched' AND at_s < :from_s GROUP BY station)
               ORDER BY row"""
    rows = db.execute(query, {"from_s": from_s, "to_s": to_s})
    entries = [Entry(at_s, station, kind, json.loads(fields)) for at_s, station, kind, fields in rows]
    runs = db.execute("SELECT * FROM runs WHERE from_s < ? AND to_s > ? ORDER BY from_s", (to_s, from_s)).fetchall()
    return Shift(from_s, to_s, entries, runs)
