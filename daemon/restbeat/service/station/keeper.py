"""Keeps a place's alarms, history, state and profile on the card, and takes them up again at a start."""

import asyncio
import contextlib
from collections.abc import Callable, Sequence
from functools import partial

from restbeat.errors import InputError
from restbeat.events import Alarm, Event, Signs
from restbeat.safety.state import outline
from restbeat.service.station.place import Place
from restbeat.storage.former import end_closing
from restbeat.storage.history import History
from restbeat.storage.outbox import Outbox
from restbeat.storage.profiles import update_profile
from restbeat.storage.reserve import keep_reserve, make_room
from restbeat.storage.state_writer import StateWriter, Write

PROFILE_EVERY_S = 600  # what is learned slowly; the card is spared more
PROVEN_S = 10  # with a working sensor and a verdict, before a start counts as having come to watch
STATE_EVERY_S = 60  # beside each change that matters


class Keeper:
    def __init__(self, place: Place) -> None:
        self._place, settings, state_dir = place, place.settings, place.settings.state_dir
        self.outbox = Outbox(state_dir, settings.mqtt is not None, place.report)
        self.history = History(state_dir, settings.history, place.report) if settings.history.enabled else None
        if self.history:
            self.history.outbox = self.outbox
        self.state_writer = StateWriter("memory", self._write_state, place.report, STATE_EVERY_S)
        self.state_writer.make_room = partial(make_room, state_dir)
        write_profile = partial(place.record.write_profile, place.monitor.alarms)
        self.profile_writer = StateWriter("habits", write_profile, place.report, PROFILE_EVERY_S)
        self.on_new_record: Callable[[], None] = lambda: None  # once the last person's alarms have gone
        self._seeing_s = 0
        self._stored_outline: object = None

    def follow(self, events: Sequence[Event]) -> None:
        engine, types = self._place.monitor.alarms, {event.type for event in events}
        self._seeing_s += sum(not e.blind_s and e.state != "starting" for e in events if isinstance(e, Signs))
        now = outline(engine.judge.known, engine.settings), engine.mode, self._seeing_s >= PROVEN_S
        if now != self._stored_outline or types & {"alarm", "test_result", "turn"}:
            self._stored_outline = now
            self.state_writer.wake()
        if types & {"notice", "limits"}:
            self.profile_writer.wake()

    async def take_up(self) -> None:
        place = self._place
        keep_reserve(place.settings.state_dir)
        await self.outbox.load()
        stored = [
            Alarm(
                0,
                each["alarm_id"],
                each["kind"],
                each["state"],
                each["priority"],
                each["message"],
                each.get("since", each["time"]),
                because=tuple(each.get("because", [each["message"]])),
            )
            for each in self.outbox.active.values()
        ]
        place.publish(place.monitor.alarms.restore(stored))
        if place.next_record is not None:
            place.begin_record(place.next_record)
            await self.store_new_record()

    async def store_new_record(self) -> None:
        await self.outbox.forget()
        self.on_new_record()
        await self.state_writer.store()
        if resident := self._place.settings.resident:
            with contextlib.suppress(OSError, InputError):  # the profile's writer reports that
                own = self._place.settings.state_dir, self._place.settings.person
                await asyncio.to_thread(update_profile, *own, former_resident=resident.id)
        with contextlib.suppress(OSError):
            end_closing(self._place.settings.state_dir)

    def _write_state(self) -> Write:
        record, monitor = self._place.record, self._place.monitor
        record.last_test = self._place.chain.last
        return record.write_state(monitor.pipeline.memory, monitor.alarms.state(), self._seeing_s >= PROVEN_S)
