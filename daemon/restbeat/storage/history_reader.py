"""Reads the history back, also while the daemon is writing it."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from restbeat.errors import InputError
from restbeat.events import Payload, iso_time
from restbeat.storage.history import HISTORY_FILE, HISTORY_FORMAT


@dataclass(frozen=True)
class Run:
    """One start of the daemon. It is placed by the clock at its end, when the time is most likely to be right."""

    number: int
    name: str
    station: str
    first_age_s: float
    last_t: float
    zero_s: float  # the Unix time of its t = 0


class HistoryReader:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        query = "SELECT run, name, station, first_age_s, last_t, last_time_ms / 1000.0 - last_t FROM runs ORDER BY run"
        self.runs = [Run(*row) for row in connection.execute(query)]

    def events(self, run: Run, from_t: float = 0, to_t: float = 1e12) -> Iterator[Payload]:
        """A run's events as they were published, in the order they were issued."""
        first, last = self._row_at(run, from_t - 60), self._row_at(run, to_t + 60)
        query = "SELECT number, time_ms, t, type, fields FROM events WHERE row BETWEEN ? AND ? AND run = ? ORDER BY row"
        for number, time_ms, t, kind, fields in self._db.execute(query, (first, last, run.number)):
            if from_t <= t < to_t:
                live = {"station": run.station, "time": iso_time(time_ms / 1000), "id": f"{run.name}-{number}"}
                yield {"type": kind, "t": t, **json.loads(fields), **live}

    def first_t(self, run: Run) -> float:
        """Where a run begins now that its oldest events may have been dropped."""
        oldest = self._db.execute("SELECT run, t FROM events ORDER BY row LIMIT 1").fetchone()
        return float(oldest[1]) if oldest and oldest[0] == run.number else 0.0

    def _row_at(self, run: Run, t: float) -> int:
        """Rows are in the order of their age, give or take a few seconds, so bisection needs no index."""
        low, high = (
            self._db.execute(f"SELECT coalesce({end}(row), 0) FROM events").fetchone()[0] for end in ("min", "max")
        )
        age_s = run.first_age_s + min(t, run.last_t + 60)
        while low < high:
            middle = (low + high) // 2
            found = self._db.execute(
                "SELECT age_s FROM events WHERE row >= ? ORDER BY row LIMIT 1", (middle,)
            ).fetchone()
            low, high = (middle + 1, high) if found[0] < age_s else (low, middle)
        return int(low)


@contextmanager
def read_history(state_dir: Path) -> Iterator[HistoryReader]:
    path = state_dir / HISTORY_FILE
    try:
        if not path.is_file():
            raise InputError(f"There is no history at {path}. Pass the daemon's --config or --state-dir.")
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as connection:
            if connection.execute("PRAGMA user_version").fetchone()[0] > HISTORY_FORMAT:
                raise InputError(f"{path} is from a newer Restbeat. Upgrade to read it.")
            yield HistoryReader(connection)
    except (sqlite3.Error, json.JSONDecodeError, PermissionError) as error:
        raise InputError(f"Cannot read {path} ({error}). Run as the daemon's user, or restore the file.") from None
