"""Figures that a broker's outage has held back. They go out later on a topic of their own, one for each minute."""

import time
from collections import deque
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload, iso_time
from restbeat.nights.log import RATES
from restbeat.nights.minutes import MINUTE_S, ByMinute
from restbeat.storage.state_writer import StateWriter, Write
from restbeat.system.stored import Stored, read_stored, write_stored

BACKLOG_FILE, LEAF = "backlog.json", "backlog"
MOST_ITEMS = 7 * 24 * 60  # a week. Older ones stay in the history only
STORE_EVERY = 10  # items, which spares the card


class _Saved(Stored):
    items: tuple[Payload, ...] = ()


class Backlog:
    def __init__(self, state_dir: Path, station: str, report: FaultReport) -> None:
        self._path, self._station = state_dir / BACKLOG_FILE, station
        self.writer = StateWriter("backlog", self._prepare, report)
        self.items: deque[Payload] = deque(maxlen=MOST_ITEMS)
        self._curves, self._added = {kind: ByMinute() for kind in RATES}, 0
        with suppress(InputError):  # the history still has them
            self.items.extend(read_stored(self._path, _Saved).items)

    def keep(self, event: Payload) -> None:
        """One that has not gone out in time."""
        if field := RATES.get(event["type"]):
            at_s = datetime.fromisoformat(event["time"]).timestamp()
            self.close_minutes(at_s - 1)
            if event[field] is not None:
                self._curves[event["type"]].note(at_s, event[field])
        elif event["type"] == "night":
            self._add(event | {"type": "past_night"})

    def close_minutes(self, before_s: float) -> None:
        closed = {kind: curve.take_before(int(before_s // MINUTE_S)) for kind, curve in self._curves.items()}
        for minute in sorted({minute for each in closed.values() for minute in each}):
            rates = {RATES[kind]: each[minute].middle if minute in each else None for kind, each in closed.items()}
            if any(rates.values()):
                self._add(
                    {"type": "past_minute", "station": self._station, "time": iso_time(minute * MINUTE_S), **rates}
                )

    def note_sent(self, item: Payload) -> None:
        if self.items and self.items[0] is item:
            self.items.popleft()
        if not self.items:
            self.writer.wake()

    def forget(self) -> None:
        self.items.clear()
        self._curves = {kind: ByMinute() for kind in RATES}
        self.writer.wake()

    def _add(self, item: Payload) -> None:
        self.items.append(item)
        self._added += 1
        if self._added % STORE_EVERY == 0:
            self.writer.wake()

    def _prepare(self) -> Write:
        self.close_minutes(time.time() + MINUTE_S * self.writer.finishing)
        return partial(self._write, tuple(self.items))

    def _write(self, items: tuple[Payload, ...]) -> None:
        if items:
            write_stored(self._path, _Saved(items=items))
        elif self._path.exists():
            self._path.unlink()
