"""Tells each recipient of an alarm when its turn comes, until that succeeds. Memory leads and the disk mirrors it.

An alarm that sounds goes out at once, whatever else is on its way. Those that are over go one at a time.
"""

import asyncio
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from restbeat.config.reach import NotifySettings
from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.languages import tr
from restbeat.outputs.phones.messages import PHONES_FILE, SINCE_ANSWERED, UNANSWERED, Message, SavedMessages, words_for
from restbeat.outputs.phones.phone import Phone
from restbeat.safety.rules import TEST
from restbeat.storage.reserve import make_room
from restbeat.storage.state_writer import StateWriter, Write
from restbeat.system.logs import log
from restbeat.system.stored import read_stored, write_stored
from restbeat.system.worker import Worker

RETRY_S = (1, 2, 5, 10, 30)  # the last is repeated
MOST_WAITING = 200  # for each recipient; beyond that the oldest that are over are dropped
MOST_RETRYING, MOST_SENDING = 8, 40  # requests to one recipient, with those that hang; the rest are for new alarms
RESTORING_S = 8  # after a start, in which the alarms that still sound are offered again
READ_AGAIN_S = 10  # a URL that could not be read
LAST_WAIT_S = 3  # at a stop, for what is on its way


class Phones(Worker):
    name = "phones"

    def __init__(self, state_dir: Path, entries: Sequence[NotifySettings], report: FaultReport) -> None:
        super().__init__()
        self.on_tested: Callable[[str, str, bool], object] = lambda alarm_id, link, confirmed: None
        self.on_sent: Callable[[str, str], object] = lambda alarm_id, link: None  # of an alarm that is no test
        self._path, self._report = state_dir / PHONES_FILE, report
        self._writer = StateWriter("phone_queue", self._prepare, report)
        self._writer.make_room = partial(make_room, state_dir)
        self._phones: dict[str, Phone] = {}  # by key
        self._unread = dict(enumerate(entries, 1))
        self._problems: dict[str, str] = {}  # of reading, by part
        self._sending: dict[int, Message] = {}  # by its id
        self._failing: dict[tuple[str, int], float] = {}  # by recipient, when it may next be sent what is over
        try:
            saved = read_stored(self._path, SavedMessages)
        except InputError:
            saved = SavedMessages()  # the alarms that still sound are offered again anyway
        now, away_s = time.monotonic(), max(time.time() - saved.at_s, 0)
        self._sounding: dict[str, Payload | None] = dict.fromkeys(saved.sounding)  # None until it is offered again
        self._messages = [each.model_copy(update={"due_s": now + each.due_s - away_s}) for each in saved.messages]
        self._read_urls()

    def offer(self, payloads: list[Payload]) -> None:
        for alarm in (payload for payload in payloads if payload["type"] == "alarm"):
            key = f"{alarm['station']}/{alarm['alarm_id']}"
            if alarm["state"] != "raised":
                self._call_off(key)
                continue
            for phone in self._phones.values() if key not in self._sounding else ():
                self._queue(key, alarm, phone)
            self._sounding[key] = alarm
            self._changed()

    def forget(self) -> None:
        """Drop what tells of the last person's alarms that are over."""
        self._messages = [each for each in self._messages if each.alarm in self._sounding]
        self._changed()

    def reachable(self, priority: str) -> list[str]:
        """The phones that take alarms of that priority, and have a recipient whose last message did not fail."""
        return [
            phone.name
            for phone in self._phones.values()
            if priority in phone.settings.priorities
            and any((phone.key, at) not in self._failing for at in range(len(phone.recipients)))
        ]

    def waiting(self) -> int:
        return len(self._messages)

    async def run(self) -> None:
        asyncio.get_running_loop().call_later(RESTORING_S, self._call_off_unseen)
        async with asyncio.TaskGroup() as group:
            group.create_task(self._writer.run())
            tasks: set[asyncio.Task[None]] = set()
            read_at = time.monotonic()
            while True:
                last = self.finishing
                if self._unread and time.monotonic() - read_at >= READ_AGAIN_S:
                    read_at = time.monotonic()
                    self._read_urls()
                tasks = {task for task in tasks if not task.done()} | set(
                    map(group.create_task, map(self._send, self._due()))
                )
                self._report_each()
                if last:
                    break
                await self.rest(0.25 if self._messages else READ_AGAIN_S)
            for task in (await asyncio.wait(tasks, timeout=LAST_WAIT_S))[1] if tasks else ():
                task.cancel()
            self._writer.finish()

    def _read_urls(self) -> None:
        """One that cannot be read is a fault of that phone alone, and is read again until it is mended."""
        for number, entry in list(self._unread.items()):
            try:
                phone = Phone(number, entry)
            except InputError as error:
                self._problems[f"phone_{number}"] = str(error)
                continue
            del self._unread[number]
            self._problems[f"phone_{number}"] = phone.description if phone.ignored else ""
            log.info(phone.description, part=f"phone_{number}", recipients=phone.count)
            self._phones.setdefault(phone.key, phone)
            self._take_up(phone)
        if not self._unread:
            self._messages = [each for each in self._messages if each.phone in self._phones]

    def _take_up(self, phone: Phone) -> None:
        for message in [each for each in self._messages if each.phone == phone.key and each.recipient is None]:
            self._messages.remove(message)
            self._messages += [message.model_copy(update={"recipient": at}) for at in range(len(phone.recipients))]
        for key, alarm in self._sounding.items():
            if alarm:
                self._queue(key, alarm, phone)

    def _queue(self, key: str, alarm: Payload, phone: Phone) -> None:
        (title, body), test_id = words_for(alarm), alarm["alarm_id"] if alarm["kind"] == TEST else None
        if not (test_id or alarm["priority"] in phone.settings.priorities):
            return
        after_s = 0 if test_id else phone.settings.after_s
        message = Message(
            phone=phone.key,
            alarm=key,
            title=title,
            body=f"{body} {tr(UNANSWERED)}" if after_s else body,
            due_s=time.monotonic() + after_s,
            escalates=after_s > 0,
            test_id=test_id,
            urgent=alarm["priority"] != "medium",
            url=None if test_id else alarm.get("url"),
        )
        # An alarm that sounds again takes the place of its earlier message, if that has not got through.
        own = [each for each in self._messages if each.phone == phone.key and each.alarm != key]
        own += [message.model_copy(update={"recipient": at}) for at in range(len(phone.recipients))]
        own.sort(key=lambda each: each.alarm in self._sounding or each.alarm == key)
        others = [each for each in self._messages if each.phone != phone.key]
        self._messages = others + own[-MOST_WAITING * len(phone.recipients) :]

    def _call_off(self, key: str) -> None:
        if key in self._sounding:
            del self._sounding[key]
            self._changed()

    def _call_off_unseen(self) -> None:
        for key in [key for key, alarm in self._sounding.items() if alarm is None]:
            self._call_off(key)

    def _changed(self) -> None:
        self._messages = [each for each in self._messages if not each.escalates or each.alarm in self._sounding]
        self._writer.wake()
        self.wake()

    def _due(self) -> list[Message]:
        now, due = time.monotonic(), []
        for message in sorted(self._messages, key=lambda each: (each.alarm not in self._sounding, not each.urgent)):
            if message.due_s <= now and id(message) not in self._sending and self._may_go(message, now):
                self._sending[id(message)] = message
                due.append(message)
        return due

    def _may_go(self, message: Message, now: float) -> bool:
        phone, at = self._phones.get(message.phone), message.recipient
        if phone is None or at is None or at >= len(phone.recipients):
            return False
        if message.escalates and not self._sounding.get(message.alarm):  # not known yet, after a start
            return False
        starting = sum((each.phone, each.recipient) == (phone.key, at) for each in self._sending.values())
        running = max(starting, phone.recipients[at].caller.running)
        if message.alarm in self._sounding:
            return running < (MOST_RETRYING if message.failures or not message.urgent else MOST_SENDING)
        return not starting and running < MOST_RETRYING and now >= self._failing.get((phone.key, at), 0)

    async def _send(self, message: Message) -> None:
        phone, at = self._phones[message.phone], message.recipient or 0
        current = message.alarm in self._sounding or message.test_id is not None
        try:
            body = message.body if current else f"{message.body} {tr(SINCE_ANSWERED)}"
            body = f"{body}\n{message.url}" if message.url else body
            sent = await phone.recipients[at].send(message.title, body, message.urgent and current)
        finally:
            del self._sending[id(message)]
        if sent:
            self._failing.pop((phone.key, at), None)
            if not message.test_id:
                self.on_sent(message.alarm.partition("/")[2], phone.name)
        else:
            message.failures += 1
            message.due_s = self._failing[phone.key, at] = (
                time.monotonic() + RETRY_S[min(message.failures, len(RETRY_S)) - 1]
            )
        if sent or message.test_id:
            self._messages = [each for each in self._messages if each is not message]
        waiting = any((each.phone, each.alarm) == (phone.key, message.alarm) for each in self._messages)
        if message.test_id and not (sent and waiting):
            self.on_tested(message.test_id, phone.name, not any(key == phone.key for key, _ in self._failing))
        self._changed() if sent or message.test_id else self.wake()

    def _report_each(self) -> None:
        problems = dict(self._problems)
        for phone in self._phones.values():
            if failing := [str(at + 1) for key, at in sorted(self._failing) if key == phone.key]:
                whom = f"its recipient {' and '.join(failing)}" if len(phone.recipients) > 1 else "it"
                problem = f"Alarms do not get through to {whom}. Check the network and its URL in notify."
                problems[phone.name.replace(" ", "_")] = problem
        for part, problem in problems.items():
            self._report(part, problem or None)

    def _prepare(self) -> Write:
        now = time.monotonic()
        messages = tuple(each.model_copy(update={"due_s": each.due_s - now}) for each in self._messages)
        saved = SavedMessages(at_s=time.time(), sounding=tuple(self._sounding), messages=messages)
        return partial(write_stored, self._path, saved)
