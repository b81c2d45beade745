"""Tells each phone of an alarm when its turn comes, until that succeeds. Memory leads and the disk mirrors it."""

import asyncio
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from restbeat.config.reach import NotifySettings
from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.outputs.keeper import Keeper, Write
from restbeat.outputs.phones.phone import Phone
from restbeat.outputs.worker import Worker
from restbeat.safety.rules import TEST
from restbeat.store import Stored, read_stored, write_stored

PHONES_FILE = "phones.json"
RETRY_S = (1, 2, 5, 10, 30)  # the last is repeated
MOST_WAITING = 200  # for each phone; beyond that the oldest are dropped
RESTORING_S = 8  # after a start, in which the alarms that still sound are offered again


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    phone: str
    alarm: str
    title: str
    body: str
    due_s: float  # on the monotonic clock; in the file, from the moment of saving
    escalates: bool  # so it is dropped if the alarm is answered first
    test_id: str | None = None


class _Saved(Stored):
    at_s: float = 0
    sounding: tuple[str, ...] = ()
    messages: tuple[_Message, ...] = ()


def words_for(alarm: Payload) -> tuple[str, str]:
    began = alarm.get("since") or alarm.get("time")
    try:
        when = f" At {datetime.fromisoformat(began or '').astimezone():%H:%M}."
    except (ValueError, OverflowError):
        when = ""
    return f"{alarm.get('label') or alarm['station']}: {alarm['kind'].replace('_', ' ')}", f"{alarm['message']}{when}"


class Phones(Worker):
    name = "phones"

    def __init__(self, state_dir: Path, entries: Sequence[NotifySettings], report: FaultReport) -> None:
        super().__init__()
        self.phones = [Phone(number, entry) for number, entry in enumerate(entries, 1)]
        self.on_tested: Callable[[str, str, bool], object] = lambda alarm_id, link, confirmed: None
        self._path, self._report = state_dir / PHONES_FILE, report
        self._keeper = Keeper("phone_queue", self._prepare, report)
        self._turns = {phone.key: Worker() for phone in self.phones}
        try:
            saved = read_stored(self._path, _Saved)
        except InputError:
            saved = _Saved()  # the alarms that still sound are offered again anyway
        now, away_s = time.monotonic(), max(time.time() - saved.at_s, 0)
        self._sounding, self._unseen = set(saved.sounding), set(saved.sounding)
        self._messages = [
            each.model_copy(update={"due_s": now + max(each.due_s - away_s, (RESTORING_S + 1) * (each.due_s > 0))})
            for each in saved.messages
            if each.phone in self._turns
        ]

    def offer(self, payloads: list[Payload]) -> None:
        for alarm in (payload for payload in payloads if payload["type"] == "alarm"):
            key = f"{alarm['station']}/{alarm['alarm_id']}"
            self._unseen.discard(key)
            if alarm["state"] != "raised":
                self._call_off(key)
            elif key not in self._sounding:
                self._sounding.add(key)
                self._queue(key, alarm)

    def waiting(self) -> int:
        return len(self._messages)

    async def run(self) -> None:
        asyncio.get_running_loop().call_later(RESTORING_S, self._call_off_unseen)
        async with asyncio.TaskGroup() as group:
            group.create_task(self._keeper.run())
            await asyncio.gather(*(self._serve(phone) for phone in self.phones))
            self._keeper.finish()

    def finish(self) -> None:
        super().finish()
        self._changed()

    def _queue(self, key: str, alarm: Payload) -> None:
        (title, body), test_id = words_for(alarm), alarm["alarm_id"] if alarm["kind"] == TEST else None
        for phone in self.phones:
            if test_id or alarm["priority"] in phone.settings.priorities:
                after_s = 0 if test_id else phone.settings.after_s
                text = f"{body} Nobody has acknowledged it." if after_s else body
                due_s = time.monotonic() + after_s
                self._messages.append(
                    _Message(
                        phone=phone.key,
                        alarm=key,
                        title=title,
                        body=text,
                        due_s=due_s,
                        escalates=after_s > 0,
                        test_id=test_id,
                    )
                )
        del self._messages[: -MOST_WAITING * len(self.phones)]
        self._changed()

    def _call_off(self, key: str) -> None:
        if key in self._sounding:
            self._sounding.remove(key)
            now = time.monotonic()
            self._messages = [
                each for each in self._messages if not (each.alarm == key and each.escalates and each.due_s > now)
            ]
            self._changed()

    def _call_off_unseen(self) -> None:
        for key in self._unseen:
            self._call_off(key)

    def _changed(self) -> None:
        for worker in (self._keeper, *self._turns.values()):
            worker.wake()

    async def _serve(self, phone: Phone) -> None:
        failures, part = 0, phone.name.replace(" ", "_")
        while True:
            own, now = [each for each in self._messages if each.phone == phone.key], time.monotonic()
            due = [each for each in own if each.due_s <= now]
            if not due or (self.finishing and failures):
                if self.finishing:
                    return
                await self._turns[phone.key].rest(min((each.due_s - now for each in own), default=None))
                continue
            # After an outage, what still sounds goes before what is over.
            message = min(due, key=lambda each: (each.alarm not in self._sounding, each.due_s))
            sent = await phone.send(message.title, message.body)
            if message.test_id:
                self.on_tested(message.test_id, phone.name, sent)
            if sent or message.test_id:
                self._messages = [each for each in self._messages if each is not message]
                self._keeper.wake()
            failures = 0 if sent else failures + 1
            self._report(
                part, None if sent else "Alarms do not get through to it. Check the network and its URL in notify."
            )
            if failures:
                await self._turns[phone.key].rest(RETRY_S[min(failures, len(RETRY_S)) - 1])

    def _prepare(self) -> Write:
        now = time.monotonic()
        messages = tuple(each.model_copy(update={"due_s": each.due_s - now}) for each in self._messages)
        return partial(
            write_stored, self._path, _Saved(at_s=time.time(), sounding=tuple(self._sounding), messages=messages)
        )
