"""Alarms that are active, and those that the broker has not confirmed yet. Memory leads and the disk mirrors it."""

import asyncio
import contextlib
import json
import sqlite3
from collections import deque
from collections.abc import Callable
from pathlib import Path

import structlog

from restbeat.events import DURABLE_TYPES, FaultReport, Payload, to_json
from restbeat.outputs.database import Database, StorageError
from restbeat.outputs.worker import Worker

ALARMS_FORMAT = 1
SCHEMA = """
CREATE TABLE outbox (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, payload TEXT NOT NULL);
CREATE TABLE active (payload TEXT NOT NULL)
"""
MOST_PENDING = 10_000  # weeks of alarms; beyond that the oldest stay in the history only
SAVE_PATIENCE_S = 0.25  # an alarm is saved before it is sent, unless the disk is slower than this
RETRY_S = 5

log = structlog.get_logger()


class Outbox(Worker):
    name = "outbox"

    def __init__(self, state_dir: Path, has_broker: bool, report: FaultReport) -> None:
        super().__init__()
        self.pending: deque[Payload] = deque()
        self.active: dict[str, Payload] = {}
        self._database = Database(state_dir / "alarms.db", SCHEMA, ALARMS_FORMAT)
        self._has_broker, self._report = has_broker, report
        self._unsaved: dict[str, Payload] = {}
        self._confirmed: list[str] = []
        self._unlogged: list[Payload] = []
        self.on_confirmed: Callable[[Payload], object] = lambda payload: None
        self._changed = False
        self._saved = asyncio.Event()

    async def load(self) -> None:
        def read(db: sqlite3.Connection) -> list[list[Payload]]:
            queries = ("SELECT payload FROM outbox ORDER BY number", "SELECT payload FROM active")
            return [[json.loads(row[0]) for row in db.execute(query)] for query in queries]

        try:
            pending, active = await self._database.transact(read)
            self.pending.extend(pending)
            self.active = {alarm["alarm_id"]: alarm for alarm in active}
        except (StorageError, ValueError, KeyError) as error:
            self._report(self.name, str(error))
        self._saved.set()

    def offer(self, payloads: list[Payload]) -> None:
        for payload in payloads:
            if payload["type"] not in DURABLE_TYPES:
                continue
            if payload["type"] == "alarm":
                self._unlogged.append(payload)
                self.active[payload["alarm_id"]] = payload
                if payload["state"] == "cleared":
                    del self.active[payload["alarm_id"]]
            if self._has_broker:
                self.pending.append(payload)
                self._unsaved[payload["id"]] = payload
                if len(self.pending) > MOST_PENDING:
                    self.confirm(self.pending[0])
            self._changed = True
            self._saved.clear()
            self.wake()

    def confirm(self, payload: Payload) -> None:
        if payload in self.pending:
            self.pending.remove(payload)
            self.on_confirmed(payload)
            if self._unsaved.pop(payload["id"], None) is None:
                self._confirmed.append(payload["id"])
            self._changed = True
            self.wake()

    async def saved(self) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(SAVE_PATIENCE_S):
                await self._saved.wait()

    def waiting(self) -> int:
        return len(self.pending)

    async def run(self) -> None:
        while True:
            last = self.finishing
            failed = self._changed and not await self._save()
            if last:
                return await self._database.close()
            await self.rest(RETRY_S if failed else None)

    async def _save(self) -> bool:
        unsaved, confirmed, active = self._unsaved, self._confirmed, list(self.active.values())
        unlogged, self._unlogged = self._unlogged, []
        self._unsaved, self._confirmed, self._changed = {}, [], False

        def write(db: sqlite3.Connection) -> None:
            rows = [(key, to_json(payload)) for key, payload in unsaved.items()]
            db.executemany("INSERT OR IGNORE INTO outbox (id, payload) VALUES (?, ?)", rows)
            db.executemany("DELETE FROM outbox WHERE id = ?", [(key,) for key in confirmed])
            db.execute("DELETE FROM active")
            db.executemany("INSERT INTO active VALUES (?)", [(to_json(alarm),) for alarm in active])

        problem = None
        try:
            await self._database.transact(write)
        except StorageError as error:
            problem = str(error)
            self._unsaved, self._confirmed, self._changed = unsaved | self._unsaved, confirmed + self._confirmed, True
        for alarm in unlogged:  # only now, so that an alarm in the log is one that a restart will find
            log.warning("alarm", kind=alarm["kind"], state=alarm["state"], alarm_id=alarm["alarm_id"])
        if problem or not self._unsaved:
            self._saved.set()
        self._report(self.name, problem)
        return problem is None
