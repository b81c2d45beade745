"""Reads the history back, also while the daemon is writing it."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from restbeat.errors import InputError
from restbeat.events import Payload, iso_time
from restbeat.storage.history import HISTORY_FILE, SCHEMA_STEPS

SELECT = "SELECT number, time_ms, t, type, fields FROM events"


@dataclass(frozen=True)
class Run:
    """One start of the daemon. It is placed by the clock at its end, when the time is most likely to be right."""

    number: int
    name: str
    station: str
    first_age_s: float
    last_t: float
    zero_s: float  # the Unix time of its t = 0


def _payload(run: Run, number: int, time_ms: int, t: float, kind: str, fields: str) -> Payload:
    """Its times are those of the clock as it was last set, so that every reader gives the same."""
    payload: Payload = {"type": kind, "t": t, **json.loads(fields), "station": run.station}
    error_s = time_ms / 1000 - (run.zero_s + t)
    for name in payload.keys() & {"since", "until"} if kind in ("alarm", "watch") and t else ():
        payload[name] = payload[name] and iso_time(datetime.fromisoformat(payload[name]).timestamp() - error_s)
    return payload | {"time": iso_time(run.zero_s + t), "id": f"{run.name}-{number}"}


class HistoryReader:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        query = "SELECT run, name, station, first_age_s, last_t, last_time_ms / 1000.0 - last_t FROM runs ORDER BY run"
        self.runs = [Run(*row) for row in connection.execute(query)]

    def events(self, run: Run, from_t: float = 0, to_t: float = 1e12) -> Iterator[Payload]:
        """A run's events as they were published, in the order they were issued."""
        for number, time_ms, t, kind, fields in self._rows(run, from_t, to_t):
            yield _payload(run, number, time_ms, t, kind, fields)

    def all_but_beats(self, run: Run, from_t: float, to_t: float) -> Iterator[tuple[str, Payload]]:
        """Each with its type. Only an alarm has its live fields, which take most of the time."""
        for number, time_ms, t, kind, fields in self._rows(run, from_t, to_t, "AND type != 'beat'"):
            yield (
                kind,
                _payload(run, number, time_ms, t, kind, fields) if kind == "alarm" else {"t": t, **json.loads(fields)},
            )

    def last_of_each(self, run: Run, before_t: float, kinds: Iterable[str]) -> Iterator[Payload]:
        """Within the day before."""
        query = f"{SELECT} WHERE row BETWEEN ? AND ? AND run = ? AND type = ? AND t < ? ORDER BY row DESC LIMIT 1"
        rows = self._row_at(run, max(before_t - 90_000, -60)), self._row_at(run, before_t + 60)
        for kind in kinds if before_t > 0 else ():
            yield from (_payload(run, *row) for row in self._db.execute(query, (*rows, run.number, kind, before_t)))

    def between(self, from_s: float, to_s: float) -> Iterator[Payload]:
        """The events of every run between two Unix times."""
        return (each for run in self.runs for each in self.events(run, from_s - run.zero_s, to_s - run.zero_s))

    def alarm_events_from(self, age_s: float) -> Iterator[tuple[float, Payload]]:
        """Alarms and whom they reached, each with its Unix time, through all later runs."""
        first, runs = self._row_of_age(age_s - 60), {run.number: run for run in self.runs}
        query = "SELECT run, number, time_ms, t, type, fields FROM events WHERE row >= ? AND type IN "
        for of_run, number, time_ms, *rest in self._db.execute(f"{query} ('alarm', 'told') ORDER BY row", (first,)):
            if own := runs.get(of_run):
                yield own.zero_s + rest[0], _payload(own, number, time_ms, *rest)

    def place_of(self, alarm_id: str) -> tuple[Run, float] | None:
        """An alarm's id begins with the name of its run, and ends with its second."""
        name, second = alarm_id.partition("-")[0], alarm_id.rpartition("-")[2]
        run = next((run for run in self.runs if run.name == name), None)
        return (run, float(second)) if run and second.isdecimal() else None

    def first_t(self, run: Run) -> float:
        """Where a run begins now that its oldest events may have been dropped."""
        oldest = self._db.execute("SELECT run, t FROM events ORDER BY row LIMIT 1").fetchone()
        return float(oldest[1]) if oldest and oldest[0] == run.number and oldest[1] > 60 else 0.0

    def _rows(self, run: Run, from_t: float, to_t: float, condition: str = "") -> Iterator[Any]:
        query = f"{SELECT} WHERE row BETWEEN ? AND ? AND run = ? AND t >= ? AND t < ? {condition} ORDER BY row"
        return self._db.execute(
            query, (self._row_at(run, from_t - 60), self._row_at(run, to_t + 60), run.number, from_t, to_t)
        )

    def _row_at(self, run: Run, t: float) -> int:
        return self._row_of_age(run.first_age_s + min(t, run.last_t + 60))

    def _row_of_age(self, age_s: float) -> int:
        """Rows are in the order of their age, give or take a few seconds, so bisection needs no index."""
        low, high = (
            self._db.execute(f"SELECT coalesce({end}(row), 0) FROM events").fetchone()[0] for end in ("min", "max")
        )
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
            raise InputError(f"There is no history at {path}. Use sudo, or the daemon's --config or --state-dir.")
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as connection:
            if connection.execute("PRAGMA user_version").fetchone()[0] > len(SCHEMA_STEPS):
                raise InputError(f"{path} is from a newer Restbeat. Upgrade to read it.")
            yield HistoryReader(connection)
    except (sqlite3.Error, json.JSONDecodeError, PermissionError) as error:
        raise InputError(f"Cannot read {path} ({error}). Run as the daemon's user, or restore the file.") from None
