"""Alarms that are active, and those that the broker has not confirmed yet. Memory leads and the disk mirrors it."""

import asyncio
import contextlib
import json
import sqlite3
from collections import deque
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from restbeat.events import DURABLE_TYPES, FaultReport, Payload, to_json
from restbeat.safety.rules import RULES, TEST
from restbeat.storage.database import Database, StorageError
from restbeat.storage.reserve import make_room
from restbeat.storage.salvage import read_only
from restbeat.system.logs import log
from restbeat.system.worker import Worker

ALARMS_FILE = "alarms.db"
VERSION_1 = """
CREATE TABLE outbox (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, payload TEXT NOT NULL);
CREATE TABLE active (payload TEXT NOT NULL)
"""
SCHEMA_STEPS = (VERSION_1,)
MOST_PENDING = 10_000  # weeks of alarms; beyond that the oldest stay in the history only
SAVE_PATIENCE_S = 0.25  # an alarm is saved before it is sent, unless the disk is slower than this
RETRY_S = 5
ENDED_KEPT = 20
PENDING = "SELECT id, payload FROM outbox ORDER BY number"


class _Stamped(BaseModel):
    type: Literal["alarm", "voice_call"]
    id: str
    time: datetime


class _Alarm(_Stamped):
    alarm_id: str
    kind: str
    state: Literal["raised", "acknowledged", "cleared"]
    priority: Literal["high", "medium"]
    message: str
    since: datetime | None = None
    because: list[str] = []


def _sound_payload(text: object, is_active: bool) -> Payload | None:
    """None if a changed letter has spoiled it. SQLite checks only the structure around it."""
    try:
        payload: Payload = json.loads(str(text))
        is_alarm = is_active or payload["type"] == "alarm"
        (_Alarm if is_alarm else _Stamped).model_validate(payload)
        for name in ("time", "since"):
            datetime.fromisoformat(str(payload.get(name, payload["time"]))).astimezone()
    except (ValueError, TypeError, KeyError, OverflowError):
        return None
    return payload if not is_alarm or (payload["kind"] in RULES and payload["type"] == "alarm") else None


def stored_active_alarms(state_dir: Path) -> list[Payload]:
    """For a program other than the daemon, and for the daemon before it has taken them up."""
    with contextlib.suppress(sqlite3.Error):
        rows = read_only(state_dir / ALARMS_FILE, lambda db: db.execute("SELECT payload FROM active").fetchall())
        return [alarm for (text,) in rows if (alarm := _sound_payload(text, True))]
    return []


class Outbox(Worker):
    name = "outbox"

    def __init__(self, state_dir: Path, has_broker: bool, report: FaultReport) -> None:
        super().__init__()
        self.pending: deque[Payload] = deque()
        self.active: dict[str, Payload] = {}
        self.ended: deque[Payload] = deque(maxlen=ENDED_KEPT)
        self._state_dir = state_dir
        self._database = Database(state_dir / ALARMS_FILE, SCHEMA_STEPS)
        self._has_broker, self._report = has_broker, report
        self._unsaved: dict[str, Payload] = {}
        self._confirmed: list[str] = []
        self._unlogged: list[Payload] = []
        self.on_confirmed: Callable[[Payload], object] = lambda payload: None
        self._changed = False
        self._saved = asyncio.Event()

    async def load(self) -> None:
        def read(db: sqlite3.Connection) -> tuple[list[Payload], list[Payload], list[str]]:
            waiting = [(key, _sound_payload(text, False)) for key, text in db.execute(PENDING)]
            active = [_sound_payload(text, True) for (text,) in db.execute("SELECT payload FROM active")]
            spoiled = [key for key, payload in waiting if payload is None or payload["id"] != key]
            if spoiled or None in active:
                self._database.keep_a_copy("an alarm in it cannot be read")
                self._changed = True
            return [payload for _, payload in waiting if payload], list(filter(None, active)), spoiled

        try:
            pending, active, self._confirmed = await self._database.read(read)
            self.pending.extend(pending)
            self.active = {alarm["alarm_id"]: alarm for alarm in active}
        except StorageError as error:
            self._report(self.name, str(error))
        self._report("alarms_damage", self._database.damage)
        self._saved.set()

    async def forget(self) -> None:
        """Leave no trace of alarms that have ended. The history of the closed record has them."""
        self.ended.clear()
        for payload in [each for each in self.pending if each.get("alarm_id") not in self.active]:
            self.confirm(payload)
        await self._save()
        with contextlib.suppress(StorageError):
            await self._database.transact(lambda db: db.executescript("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)"))

    def offer(self, payloads: list[Payload]) -> None:
        for payload in payloads:
            if payload["type"] not in DURABLE_TYPES:
                continue
            if payload["type"] == "alarm":
                self._unlogged.append(payload)
                self.active[payload["alarm_id"]] = payload
                if payload["state"] == "cleared":
                    del self.active[payload["alarm_id"]]
                    if payload["kind"] != TEST:
                        self.ended.append(payload)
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

    async def saved(self, patience_s: float = SAVE_PATIENCE_S) -> None:
        """Returns once a restart would find every alarm so far, or the disk has failed or is too slow."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(patience_s):
                while not self._saved.is_set():
                    await self._saved.wait()

    def waiting(self) -> int:
        return len(self.pending)

    async def run(self) -> None:
        async def fails() -> bool:
            return self._changed and not await self._save()

        await self.keep_trying(fails, RETRY_S)
        await self._database.close()

    async def _write_even_if_full(self, write: Callable[[sqlite3.Connection], None]) -> None:
        try:
            await self._database.transact(write)
        except StorageError:
            if not make_room(self._state_dir):
                raise
            await self._database.transact(write)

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
            await self._write_even_if_full(write)
        except StorageError as error:
            problem = str(error)
            self._unsaved, self._confirmed, self._changed = unsaved | self._unsaved, confirmed + self._confirmed, True
        for alarm in unlogged:  # only now, so that an alarm in the log is one that a restart will find
            log.warning("alarm", kind=alarm["kind"], state=alarm["state"], alarm_id=alarm["alarm_id"])
        if problem or not self._unsaved:
            self._saved.set()
        self._report(self.name, problem)
        self._report("alarms_damage", self._database.damage)
        return problem is None
