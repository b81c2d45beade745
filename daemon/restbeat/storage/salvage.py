"""Reads what can still be read from an SQLite file that is damaged, or on a card that takes no more writes."""

import contextlib
import sqlite3
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

BATCH = 500
MOST_SKIPS = 40  # each twice as far as the last, so that they reach past any damage

T = TypeVar("T")


def layout_of(connection: sqlite3.Connection) -> dict[str, list[str]]:
    """The columns of each table."""
    tables = [row[0] for row in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
    columns = "SELECT name FROM pragma_table_info(?)"
    return {table: [row[0] for row in connection.execute(columns, (table,))] for table in tables}


def layout_from(schema: str) -> dict[str, list[str]]:
    with contextlib.closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript(schema)
        return layout_of(connection)


def read_only(path: Path, work: Callable[[sqlite3.Connection], T]) -> T:
    """Where SQLite cannot make the index of its write-ahead log, the file is read without that log."""

    def attempt(option: str) -> T:
        with contextlib.closing(sqlite3.connect(f"{path.resolve().as_uri()}?{option}", uri=True)) as connection:
            connection.text_factory = lambda data: data.decode(errors="replace")
            connection.execute("PRAGMA writable_schema=ON")  # so that one damaged table does not hide the others
            return work(connection)

    try:
        return attempt("mode=ro")
    except sqlite3.OperationalError:
        return attempt("immutable=1")


def _readable_rows(damaged: sqlite3.Connection, table: str) -> Iterator[tuple[Any, ...]]:
    after, skips = -1, 0
    while skips < MOST_SKIPS:
        before = after
        try:
            for rowid, *row in damaged.execute(f"SELECT rowid, * FROM {table} WHERE rowid > ? LIMIT {BATCH}", (after,)):
                after, skips = max(rowid, after), 0
                yield tuple(row)
            if after == before:
                return
        except sqlite3.DatabaseError:
            after, skips = after + 2**skips, skips + 1


def copy_readable_rows(source: Path, target: sqlite3.Connection) -> int:
    """Into the same tables of a sound file. Returns how many."""

    def copy(damaged: sqlite3.Connection) -> None:
        for table, columns in layout_of(target).items():
            rows = (row for row in _readable_rows(damaged, table) if len(row) == len(columns))
            with target:
                target.executemany(f"INSERT OR IGNORE INTO {table} VALUES ({','.join('?' * len(columns))})", rows)

    before = target.total_changes
    with contextlib.suppress(sqlite3.Error):
        read_only(source, copy)
    return target.total_changes - before
