"""An SQLite file on a card that wears, fills and loses power. All work on it runs in its own thread."""

import asyncio
import contextlib
import re
import shutil
import sqlite3
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from restbeat.storage.salvage import copy_readable_rows, layout_from, layout_of, read_only
from restbeat.system.files import PRIVATE_FILE, give_to_the_folders_owner, make_folder
from restbeat.system.logs import log
from restbeat.system.stored import name_aside

MOST_VERSIONS = 100  # a higher number is a changed byte
DAMAGE = re.compile("unsupported file format|codec|no such (table|column)")

T = TypeVar("T")


class StorageError(Exception):
    pass


def move_database(path: Path, folder: Path) -> None:
    """The file itself goes last, so that its being there shows that all has gone."""
    for part in sorted(path.parent.glob(f"{path.name}*"), key=lambda part: part == path):
        part.rename(folder / part.name)


class Database:
    def __init__(self, path: Path, steps: Sequence[str]) -> None:
        """`steps` are the SQL that leads to each version from the one before. A released step is never changed."""
        self.path = path
        self.damage: str | None = None  # in words, once a damaged file has been set aside
        self.after_salvage = ""  # SQL that drops rescued rows which make no sense alone
        self._steps, self._version = steps, len(steps)
        self._connection: sqlite3.Connection | None = None
        self._thread = ThreadPoolExecutor(1, path.stem)

    async def transact(self, work: Callable[[sqlite3.Connection], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, self.transact_now, work)

    async def read(self, work: Callable[[sqlite3.Connection], T]) -> T:
        """As `transact`, but it also works on a card that takes no more writes."""
        try:
            return await self.transact(work)
        except StorageError as error:
            try:
                return await asyncio.get_running_loop().run_in_executor(self._thread, self._read_only, work)
            except sqlite3.Error:
                raise error from None

    async def move_to(self, folder: Path, last_work: Callable[[sqlite3.Connection], object]) -> None:
        def move() -> None:
            self.transact_now(last_work)
            self.disconnect()
            move_database(self.path, folder)

        await asyncio.get_running_loop().run_in_executor(self._thread, move)

    async def close(self) -> None:
        await asyncio.get_running_loop().run_in_executor(self._thread, self.disconnect)
        self._thread.shutdown()

    def _read_only(self, work: Callable[[sqlite3.Connection], T]) -> T:
        def checked(connection: sqlite3.Connection) -> T:
            if (version := connection.execute("PRAGMA user_version").fetchone()[0]) == self._version:
                return work(connection)
            if not 0 < version < self._version:
                raise sqlite3.DatabaseError("it is of another version")
            with contextlib.closing(sqlite3.connect(":memory:")) as copy:
                connection.backup(copy)
                self._migrate(copy, version)
                return work(copy)

        return read_only(self.path, checked)

    def transact_now(self, work: Callable[[sqlite3.Connection], T]) -> T:
        """In the caller's thread, for a program with no event loop."""
        try:
            try:
                return self._attempt(work)
            except (sqlite3.DatabaseError, UnicodeError) as error:
                # The plain class is SQLite's word for damage.
                if type(error) is not sqlite3.DatabaseError and not DAMAGE.search(str(error)):
                    raise
                self._set_aside(error)
                return self._attempt(work)
        except (sqlite3.Error, OSError, UnicodeError) as error:
            self.disconnect()
            raise StorageError(f"Cannot write {self.path} ({error}). Free some space, or check the card.") from None

    def _attempt(self, work: Callable[[sqlite3.Connection], T]) -> T:
        connection = self._connection or self._connect()
        with connection:
            return work(connection)

    def _connect(self) -> sqlite3.Connection:
        if not self.path.exists():
            make_folder(self.path.parent)
            self.path.touch(PRIVATE_FILE)  # SQLite gives its log the same owner and mode
            give_to_the_folders_owner(self.path)
        connection = self._connection = sqlite3.connect(self.path, timeout=2)
        connection.text_factory = lambda data: data.decode(errors="replace")
        version = connection.execute("PRAGMA user_version").fetchone()[0]
        if self._version < version < MOST_VERSIONS:
            self.disconnect()
            raise StorageError(f"{self.path} is from a newer Restbeat and is left untouched. Upgrade, or move it.")
        if connection.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise sqlite3.DatabaseError("its integrity check failed")
        if (layout := layout_of(connection)) != layout_from(
            ";".join(self._steps[:version])
        ) or version >= MOST_VERSIONS:
            raise sqlite3.DatabaseError(f"its {len(layout)} tables are not as they should be")
        connection.executescript("PRAGMA auto_vacuum=INCREMENTAL; PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;")
        connection.execute("PRAGMA journal_size_limit=1000000")
        connection.execute("PRAGMA secure_delete=FAST")
        self._migrate(connection, version)
        return connection

    def _migrate(self, connection: sqlite3.Connection, version: int) -> None:
        """In one transaction, so that a power cut leaves the file as it was."""
        if steps := self._steps[version:]:
            connection.executescript(f"BEGIN; {';'.join(steps)}; PRAGMA user_version={self._version}; COMMIT;")

    def _set_aside(self, error: Exception) -> None:
        aside = name_aside(self.path)
        for suffix in ("-wal", "-shm", ""):  # before closing, which would remove the write-ahead log
            if (part := Path(f"{self.path}{suffix}")).exists():
                part.rename(f"{aside}{suffix}")
        self.disconnect()
        self.damage = f"{self.path} was damaged ({error}). It is kept as {aside.name}. The card may be wearing out."
        connection = self._connect()
        rescued = copy_readable_rows(aside, connection)
        connection.executescript(self.after_salvage)
        log.error("a damaged database was set aside", kept_as=str(aside), rows_rescued=rescued)

    def keep_a_copy(self, why: str) -> None:
        """For damage that SQLite cannot see. Call it from within `transact`."""
        aside = name_aside(self.path)
        self.damage = f"{self.path} was damaged ({why}). A copy is kept as {aside.name}. The card may be wearing out."
        with contextlib.suppress(OSError):
            for suffix in ("", "-wal"):
                shutil.copy(f"{self.path}{suffix}", f"{aside}{suffix}")

    def disconnect(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None
