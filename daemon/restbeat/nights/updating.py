"""Brings the records up to date with the history. That takes seconds a night, so a daemon has a helper do it."""

import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from typing import TypeVar

from restbeat.errors import InputError
from restbeat.events import Payload
from restbeat.nights.bounds import BREAK_S, NOON, bounds_of, hours_read, night_of, unix_s_of
from restbeat.nights.from_weeks import records_of_weeks
from restbeat.nights.log import Log
from restbeat.nights.record import Progress
from restbeat.nights.spans import length_s
from restbeat.nights.store import Nights, Source, Standing, empty_nights, read_nights
from restbeat.nights.summing import summed
from restbeat.nights.timeline import timeline_of
from restbeat.storage.database import Database, StorageError
from restbeat.storage.history import HISTORY_FILE
from restbeat.storage.history_reader import HistoryReader, Run, read_history
from restbeat.storage.nights_file import NIGHTS_FILE, SCHEMA_STEPS, WEEKS_FILE
from restbeat.storage.salvage import copy_readable_rows

MOVED_S = 120  # a run that the clock now places this far off has been corrected, and has not merely drifted
PRESETS_FOR_SLEEPING = ("bed", "pillow", "pet")
STATED_ONCE = ("watch", "measuring", "posture")  # each holds until the next, so the last from before a day is read too

T = TypeVar("T")


def days_in(history: HistoryReader) -> set[date]:
    days = set()
    for run in history.runs:
        first, last = (night_of(run.zero_s + t) for t in (history.first_t(run), run.last_t))
        days |= {first + timedelta(later) for later in range((last - first).days + 1)}
    return days


class _Update:
    def __init__(self, nights: Nights, history: HistoryReader, preset: str) -> None:
        self._nights, self._history, self._is_for_sleeping = nights, history, preset in PRESETS_FOR_SLEEPING
        first, last = history.runs[0], history.runs[-1]
        self._began_s = first.zero_s + history.first_t(first)
        self._now_s = max(time.time(), last.zero_s + last.last_t)
        self._standing = nights.standing()
        self._newest_age_s = last.first_age_s + last.last_t
        if self._standing.marked_age_s > self._newest_age_s:  # the history has been begun anew
            self._standing = Standing()

    def run(self) -> None:
        nights, history = self._nights, self._history
        self._remove_the_misplaced()
        summed_age_s, next_look_s = self._newest_age_s, self._now_s + 24 * 3600
        marked_age_s = self._standing.marked_age_s
        for day in sorted(days_in(history)):
            if (stored := nights.record(day, with_details=False)) and stored.progress == "closed":
                continue
            source, changes_s = self._sum(day)
            marked_age_s = min(marked_age_s, source.from_age_s)
            if changes_s:
                summed_age_s, next_look_s = min(summed_age_s, source.from_age_s), min(next_look_s, changes_s)
            nights.commit()
        for at, event in history.alarm_events_from(marked_age_s):
            if event["type"] == "alarm":
                self._follow_an_alarm(at, event)
        next_look_s = min(next_look_s, unix_s_of(night_of(self._now_s) + timedelta(1), NOON) + BREAK_S)
        looked = {"looked_s": time.time(), "next_look_s": next_look_s}
        nights.set_standing(Standing(summed_age_s=summed_age_s, marked_age_s=self._newest_age_s, **looked))

    def _runs_of(self, day: date, until_s: float) -> list[Run]:
        from_s = hours_read(day)[0]
        return [run for run in self._history.runs if run.zero_s < until_s and from_s <= run.zero_s + run.last_t]

    def _remove_the_misplaced(self) -> None:
        """A clock that is corrected moves its whole run. Only a record with all of its history is summed anew."""
        first = self._history.runs[0]
        for day, source in self._nights.sources(first.first_age_s + self._history.first_t(first) - 1).items():
            zeros_s = {run.name: run.zero_s for run in self._history.runs}
            if not source.zeros_s.keys() <= zeros_s.keys():
                continue
            has_moved = any(abs(zeros_s[name] - was_s) > MOVED_S for name, was_s in source.zeros_s.items())
            if has_moved or any(run.name not in source.zeros_s for run in self._runs_of(day, source.until_s)):
                self._nights.remove(day)

    def _log_of(self, day: date, runs: list[Run]) -> Log:
        from_s, to_s = hours_read(day)
        log = Log(from_s)
        for run in runs:
            from_t = from_s - run.zero_s
            for event in self._history.last_of_each(run, from_t, STATED_ONCE):
                log.note(event["type"], event, run.zero_s)
            for kind, fields in self._history.all_but_beats(run, from_t, to_s - run.zero_s):
                log.note(kind, fields, run.zero_s)
        log.alarms = {key: life for key, life in log.alarms.items() if self._nights.night_of_alarm(key) in (None, day)}
        return log

    def _sum(self, day: date) -> tuple[Source, float | None]:
        """Also gives when the record may next change, unless it is closed."""
        (noon_s, to_s), now_s, day_before = hours_read(day), self._now_s, self._nights.source(day - timedelta(1))
        runs = self._runs_of(day, to_s)
        is_to_come = now_s < noon_s  # by a clock that was once ahead, so nothing more will be added
        log, from_s = self._log_of(day, runs), max(noon_s, day_before.until_s if day_before else 0)
        line = timeline_of(log, to_s if is_to_come else min(to_s, now_s))
        is_the_first = noon_s <= self._began_s < to_s
        served = max(from_s, self._began_s if is_the_first else 0), line.end_s
        bounds = bounds_of(line, day, served, self._is_for_sleeping)
        changes_s = next((at for at in (bounds.over_s, bounds.until_s) if now_s < at and not is_to_come), None)
        progress: Progress = "closed" if changes_s is None else "unfinished" if now_s < bounds.over_s else "over"
        nap = max(bounds.naps, key=length_s, default=None) if progress == "unfinished" and not bounds.night else None
        span = bounds.night or nap or (from_s, from_s)
        naps = [each for each in bounds.naps if each != nap]
        record = summed(log, line, day, span, (from_s, bounds.until_s), naps=naps, is_a_nap=bool(nap))
        own = self._runs_of(day, bounds.until_s) or runs
        from_age_s = min(run.first_age_s + max(noon_s - run.zero_s, self._history.first_t(run)) for run in own)
        source = Source(from_age_s=from_age_s, until_s=bounds.until_s, zeros_s={run.name: run.zero_s for run in own})
        self._nights.put(record.model_copy(update={"progress": progress}), source)
        return source, changes_s

    def _follow_an_alarm(self, at: float, event: Payload) -> None:
        """It may be answered or marked long after its night."""
        day = self._nights.night_of_alarm(key := event["alarm_id"])
        record = day and self._nights.record(day)
        if not (day and record and record.details):
            return
        life = record.details.alarms[key]
        if life.is_news(event, at):
            life.note(event, at)
            self._nights.put(record.with_its_alarms_counted(), self._nights.source(day))


def _update(db: sqlite3.Connection, state_dir: Path, preset: str) -> Nights:
    nights, first_whole = Nights(db), date.max
    if (state_dir / HISTORY_FILE).exists():
        with read_history(state_dir) as history:
            if history.runs:
                first = history.runs[0]
                is_cut = first.first_age_s + (first_t := history.first_t(first)) > MOVED_S
                first_whole = night_of(first.zero_s + first_t) + timedelta(is_cut)
            for record in records_of_weeks(state_dir, first_whole):
                if record.night not in nights.dates():
                    nights.put(record, None)
            if history.runs:
                _Update(nights, history, preset).run()
    return nights


def update_nights(state_dir: Path, preset: str) -> None:
    """Raises StorageError if they cannot be stored."""
    database = Database(state_dir / NIGHTS_FILE, SCHEMA_STEPS)
    try:
        database.transact_now(lambda db: _update(db, state_dir, preset))
    finally:
        database.disconnect()
    if (state_dir / HISTORY_FILE).exists():
        (state_dir / WEEKS_FILE).unlink(missing_ok=True)


def with_updated_nights(state_dir: Path, preset: str, work: Callable[[Nights], T]) -> T:
    """For a command. Where the records cannot be stored, they are brought up to date in memory."""
    if not any((state_dir / name).is_file() for name in (HISTORY_FILE, NIGHTS_FILE)):
        raise InputError(
            f"There is no history at {state_dir / HISTORY_FILE}. Use sudo, or the daemon's --config or --state-dir."
        )
    with suppress(StorageError, InputError):  # one that is about the history comes again below
        update_nights(state_dir, preset)
        return read_nights(state_dir, work)
    read_nights(state_dir, Nights.standing)  # one from a newer release is refused
    copy_readable_rows(state_dir / NIGHTS_FILE, db := empty_nights())
    return work(_update(db, state_dir, preset))
