"""An SQLite file on a card that wears, fills and loses power. All work on it runs in its own thread."""

import asyncio
import itertools
import sqlite3
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

import structlog

T = TypeVar("T")
log = structlog.get_logger()


class StorageError(Exception):
    pass


class Database:
    def __init__(self, path: Path, schema: str, version: int) -> None:
        self.path = path
        self._schema, self._version = schema, version
        self._connection: sqlite3.Connection | None = None
        self._thread = ThreadPoolExecutor(1, path.stem)

    async def transact(self, work: Callable[[sqlite3.Connection], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, self._transact, work)

    async def move_to(self, folder: Path, last_work: Callable[[sqlite3.Connection], object]) -> None:
        def move() -> None:
            self._transact(last_work)
            self._disconnect()
            for part in self.path.parent.glob(f"{self.path.name}*"):
                part.rename(folder / part.name)

        await asyncio.get_running_loop().run_in_executor(self._thread, move)

    async def close(self) -> None:
        await asyncio.get_running_loop().run_in_executor(self._thread, self._disconnect)
        self._thread.shutdown()

    def _transact(self, work: Callable[[sqlite3.Connection], T]) -> T:
        try:
            try:
                return self._attempt(work)
            except sqlite3.DatabaseError as error:
                if type(error) is not sqlite3.DatabaseError:  # the plain class is SQLite's word for damage
                    raise
                self._set_aside(error)
                return self._attempt(work)
        except (sqlite3.Error, OSError) as error:
            self._disconnect()
            raise StorageError(f"Cannot write {self.path} ({error}). Free some space, or check the card.") from None

    def _attempt(self, work: Callable[[sqlite3.Connection], T]) -> T:
        connection = self._connection or self._connect()
        with connection:
            return work(connection)

    def _connect(self) -> sqlite3.Connection:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        connection = self._connection = sqlite3.connect(self.path, timeout=2)
        version = connection.execute("PRAGMA user_version").fetchone()[0]
        if version > self._version:
            self._disconnect()
            raise StorageError(f"{self.path} is from a newer Restbeat and is left untouched. Upgrade, or move it.")
        if connection.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise sqlite3.DatabaseError("its integrity check failed")
        connection.executescript("PRAGMA auto_vacuum=INCREMENTAL; PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;")
        connection.execute("PRAGMA journal_size_limit=1000000")
        connection.execute("PRAGMA secure_delete=FAST")
        if version == 0:
            connection.executescript(f"BEGIN; {self._schema}; PRAGMA user_version={self._version}; COMMIT;")
        return connection

    def _set_aside(self, error: Exception) -> None:
        """A damaged file may still hold most of its data, so it is renamed and never deleted."""
        names = (self.path.with_name(f"{self.path.name}.damaged-{number}") for number in itertools.count(1))
        aside = next(name for name in names if not name.exists())
        for suffix in ("-wal", "-shm", ""):  # before closing, which would remove the write-ahead log
            if (part := Path(f"{self.path}{suffix}")).exists():
                part.rename(f"{aside}{suffix}")
        self._disconnect()
        log.error("a damaged database was set aside", cause=str(error), kept_as=str(aside))

    def _disconnect(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None
