"""Events in SQLite, written in batches to spare the card, and bounded by age and size."""

import sqlite3
import time
from collections import deque
from datetime import datetime
from pathlib import Path

from restbeat.config.outputs import HistorySettings
from restbeat.events import DURABLE_TYPES, NOT_KEPT, FaultReport, Payload, to_json
from restbeat.storage.database import Database, StorageError
from restbeat.storage.outbox import Outbox
from restbeat.system.worker import Worker

HISTORY_FILE = "history.db"
# `age_s` counts monitored seconds over all runs. The wall clock may be decades off, so nothing is deleted by it.
VERSION_1 = """
CREATE TABLE runs (run INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, station TEXT NOT NULL,
                   first_age_s REAL NOT NULL, last_t REAL NOT NULL, last_time_ms INTEGER NOT NULL);
CREATE TABLE events (row INTEGER PRIMARY KEY, run INTEGER NOT NULL, number INTEGER NOT NULL, age_s REAL NOT NULL,
                     time_ms INTEGER NOT NULL, t REAL NOT NULL, type TEXT NOT NULL, fields TEXT NOT NULL)
"""
SCHEMA_STEPS = (VERSION_1,)
COLUMNS = frozenset({"type", "t", "station", "time", "id"})
MOST_WAITING = 20_000  # about an hour and a half with no disk
PRUNED_AT_ONCE = 2000
OUTBOX_PATIENCE_S = 5  # nobody waits for the history, so it can outwait a slow card


class History(Worker):
    name = "history"

    def __init__(self, state_dir: Path, settings: HistorySettings, report: FaultReport) -> None:
        super().__init__()
        self._database = Database(state_dir / HISTORY_FILE, SCHEMA_STEPS)
        self._database.after_salvage = (
            "DELETE FROM events WHERE run NOT IN (SELECT run FROM runs) OR NOT json_valid(fields)"
        )
        self._settings, self._report = settings, report
        self._waiting: deque[Payload] = deque(maxlen=MOST_WAITING)
        self._failed_at = float("-inf")
        self.outbox: Outbox | None = None
        self.summed_age_s = float("inf")  # nothing is pruned before its night is summed

    def offer(self, payloads: list[Payload]) -> None:
        self._waiting.extend(payload for payload in payloads if payload["type"] not in NOT_KEPT)
        urgent = len(self._waiting) > MOST_WAITING / 4 or any(each["type"] in DURABLE_TYPES for each in payloads)
        if urgent and time.monotonic() - self._failed_at > self._settings.batch_s:
            self.wake()

    def waiting(self) -> int:
        return len(self._waiting)

    async def run(self) -> None:
        while True:
            last = self.finishing
            await self.store()
            if last:
                return await self._database.close()
            await self.rest(self._settings.batch_s)

    async def store(self) -> None:
        """All that has been offered so far."""
        if self.outbox:  # or a kill could leave an alarm here that the restart raises again under a new id
            await self.outbox.saved(OUTBOX_PATIENCE_S)
        await self._write()

    async def move_to(self, folder: Path) -> None:
        """All that has been offered so far goes with the file, and a new one begins."""
        batch = list(self._waiting)
        self._waiting.clear()
        await self._database.move_to(folder, lambda db: _insert(db, batch))

    async def _write(self) -> None:
        batch = list(self._waiting)
        self._waiting.clear()
        try:
            await self._database.transact(lambda db: _insert(db, batch))
            batch = []
            await self._database.transact(self._prune)
            self._report(self.name, None)
        except StorageError as error:
            self._waiting, self._failed_at = deque([*batch, *self._waiting], MOST_WAITING), time.monotonic()
            self._report(self.name, str(error))
        self._report("history_damage", self._database.damage)

    def _prune(self, db: sqlite3.Connection) -> None:
        newest_age_s = db.execute("SELECT coalesce(max(first_age_s + last_t), 0) FROM runs").fetchone()[0]
        oldest = f"SELECT row FROM events ORDER BY row LIMIT {PRUNED_AT_ONCE}"
        prune = f"DELETE FROM events WHERE row IN ({oldest}) AND age_s < ?"
        before_s = min(newest_age_s - self._settings.max_days * 86_400, self.summed_age_s)
        while db.execute(prune, (before_s,)).rowcount == PRUNED_AT_ONCE:
            db.commit()
        while _used_bytes(db) > self._settings.max_mb * 1e6 and db.execute(prune, (self.summed_age_s,)).rowcount:
            db.commit()
        db.execute("DELETE FROM runs WHERE run < (SELECT run FROM events ORDER BY row LIMIT 1)")
        db.executescript("PRAGMA incremental_vacuum")


def _used_bytes(db: sqlite3.Connection) -> int:
    pages, free, size = (
        db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("page_count", "freelist_count", "page_size")
    )
    return int((pages - free) * size)


def _insert(db: sqlite3.Connection, batch: list[Payload]) -> None:
    if not batch:
        return
    times_ms = [round(datetime.fromisoformat(payload["time"]).timestamp() * 1000) for payload in batch]
    newest = max(range(len(batch)), key=lambda at: batch[at]["t"])
    run, first_age_s = db.execute(
        """INSERT INTO runs (name, station, first_age_s, last_t, last_time_ms)
           VALUES (:name, :station, (SELECT coalesce(max(first_age_s + last_t), 0) FROM runs), :t, :ms)
           ON CONFLICT (name) DO UPDATE SET last_t = :t, last_time_ms = :ms RETURNING run, first_age_s""",
        {
            "name": batch[0]["id"].rpartition("-")[0],
            "station": batch[0]["station"],
            "t": batch[newest]["t"],
            "ms": times_ms[newest],
        },
    ).fetchone()
    rows = []
    for payload, time_ms in zip(batch, times_ms, strict=True):
        fields = to_json({name: value for name, value in payload.items() if name not in COLUMNS})
        number = int(payload["id"].rpartition("-")[2])
        rows.append((run, number, round(first_age_s + payload["t"]), time_ms, payload["t"], payload["type"], fields))
    db.executemany("INSERT INTO events (run, number, age_s, time_ms, t, type, fields) VALUES (?,?,?,?,?,?,?)", rows)
