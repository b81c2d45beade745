"""The phones as one output. Memory leads and the disk mirrors it."""

import asyncio
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from pydantic import Field

from restbeat.config.reach import NotifySettings
from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.languages import tr
from restbeat.outputs.phones.delivery import Delivery
from restbeat.outputs.phones.messages import Message
from restbeat.outputs.phones.news import NewsSchedule, key_of
from restbeat.outputs.phones.phone import Phone
from restbeat.outputs.phones.schedule import AlarmSchedule, Followed
from restbeat.safety.rules import TEST
from restbeat.storage.reserve import make_room
from restbeat.storage.state_writer import StateWriter, Write
from restbeat.system.logs import log
from restbeat.system.stored import Stored, read_stored, write_stored
from restbeat.system.worker import Worker

PHONES_FILE = "phones.json"
RESTORING_S = 8  # after a start, in which the alarms that still sound are offered again
READ_AGAIN_S = 10  # a URL that could not be read, or does not work
BUSY_LOOK_S = 0.25
LAST_WAIT_S = 3  # at a stop, for what is on its way


class _Saved(Stored):
    at_s: float = 0
    messages: tuple[Message, ...] = ()
    followed: dict[str, Followed] = Field(default_factory=dict)
    news_told_s: dict[str, float] = Field(default_factory=dict)


class Phones(Worker):
    name = "phones"

    def __init__(self, state_dir: Path, entries: Sequence[NotifySettings], report: FaultReport) -> None:
        super().__init__()
        self.on_tested: Callable[[str, str, bool], object] = lambda alarm_id, link, confirmed: None
        self.on_sent: Callable[[str, str], object] = lambda alarm_id, link: None  # of an alarm that is no test
        self.page_url: Callable[[], str | None] = lambda: None  # where an alarm can be answered
        self._path, self._report = state_dir / PHONES_FILE, report
        self._writer = StateWriter("phone_queue", self._prepare, report)
        self._writer.make_room = partial(make_room, state_dir)
        self._entries = dict(enumerate(entries, 1))
        self._read: dict[int, Phone | InputError] = {}
        try:
            saved = read_stored(self._path, _Saved)
        except InputError:
            saved = _Saved()  # the alarms that still sound are offered again anyway
        saved_s = time.monotonic() - max(time.time() - saved.at_s, 0)
        self._schedule = AlarmSchedule({key: each.later_by(saved_s) for key, each in saved.followed.items()})
        waiting = [each.model_copy(update={"due_s": saved_s + each.due_s}) for each in saved.messages]
        self._delivery, self._news = Delivery(waiting, self._schedule), NewsSchedule(dict(saved.news_told_s))
        self._read_urls()

    def offer(self, payloads: list[Payload]) -> None:
        for event in payloads:
            if event["type"] == "alarm":
                self._schedule.note(event, time.monotonic())
                self._queue_those_due()  # at once, so that an alarm which ends in this same moment is still told
                self._changed()
            elif event["type"] in ("notice", "fault", "night"):
                self._news.note(event, time.monotonic())
                if event.get("failed") is False:
                    self._delivery.withdraw(key_of(event))
                self.wake()

    def tell_of_a_stop(self, station: Payload, words: str) -> None:
        alarms = [each.alarm for key, each in self._schedule.followed.items() if self._schedule.is_known_to_sound(key)]
        is_sounding = any(alarm and alarm["kind"] != TEST for alarm in alarms)
        self._queue(self._news.of_a_stop(station, words, self._phones, is_sounding))

    @property
    def has_told_of_the_stop(self) -> bool:
        return not any(each.about == "stop" for each in self._delivery.waiting)

    def answered_by(self, token: str) -> tuple[Payload, str] | None:
        """The alarm that a link is good for, and the name of the phone that was sent it."""
        if (found := self._schedule.answered_by(token)) is None:
            return None
        phone = self._delivery.phones.get(found[1])
        return found[0], phone.name if phone else "phone"

    def forget(self) -> None:
        """Drop what tells of the last person, but for alarms that sound."""
        self._delivery.drop(lambda each: not self._schedule.is_sounding(each.alarm))
        self._news.forget_the_person()
        self._changed()

    def reachable(self, priority: str) -> list[str]:
        """The phones that take alarms of that priority, and have a recipient whose last message did not fail."""
        return [
            phone.name
            for phone in self._phones
            if priority in phone.settings.priorities
            and len(self._delivery.failing_recipients(phone)) < len(phone.recipients)
        ]

    def waiting(self) -> int:
        return len(self._delivery.waiting)

    async def run(self) -> None:
        asyncio.get_running_loop().call_later(RESTORING_S, self._end_restoring)
        async with asyncio.TaskGroup() as group:
            group.create_task(self._writer.run())
            tasks: set[asyncio.Task[None]] = set()
            read_at = time.monotonic()
            while True:
                last = self.finishing
                if time.monotonic() - read_at >= READ_AGAIN_S:
                    read_at = time.monotonic()
                    self._read_urls()
                self._queue_those_due()
                tasks = {task for task in tasks if not task.done()}
                for message in self._delivery.start_those_due():
                    tasks.add(group.create_task(self._send(message, self._delivery.phones[message.phone])))
                self._report_each()
                if last:
                    break
                is_busy = self._schedule.followed or any(each.about != "news" for each in self._delivery.waiting)
                await self.rest(BUSY_LOOK_S if is_busy else READ_AGAIN_S)
            for task in (await asyncio.wait(tasks, timeout=LAST_WAIT_S))[1] if tasks else ():
                task.cancel()
            self._writer.finish()

    @property
    def _phones(self) -> list[Phone]:
        return list(self._delivery.phones.values())

    def _read_urls(self) -> None:
        """One that cannot be read or does not work is a fault of that phone alone, and is read until it is mended."""
        for number, entry in self._entries.items():
            before = self._read.get(number)
            if isinstance(before, Phone) and not (before.ignored or self._delivery.failing_recipients(before)):
                continue
            try:
                phone = Phone(number, entry)
            except InputError as error:
                self._read[number] = error
                continue
            if not isinstance(before, Phone) or before.key != phone.key:
                self._read[number] = phone
                log.info(phone.description, part=f"phone_{number}", recipients=phone.count)
        read = [each for each in self._read.values() if isinstance(each, Phone)]
        self._delivery.phones = phones = {phone.key: phone for phone in read}
        self._queue([each for each in self._delivery.waiting if each.recipient is None and each.phone in phones])
        if len(read) == len(self._entries):
            self._delivery.drop(lambda each: each.phone not in phones)

    def _queue_those_due(self) -> None:
        self._queue(self._schedule.due(self._phones, time.monotonic(), self.page_url))
        self._queue(self._news.due(self._phones, time.monotonic()))

    def _queue(self, messages: Iterable[Message]) -> None:
        for message in messages:
            self._delivery.add(message)
            self._changed()

    def _end_restoring(self) -> None:
        self._schedule.drop_those_not_offered_again()
        self._changed()

    def _changed(self) -> None:
        self._delivery.drop(lambda each: each.escalates and not self._schedule.is_sounding(each.alarm))
        self._writer.wake()
        self.wake()

    async def _send(self, message: Message, phone: Phone) -> None:
        sent = await self._delivery.send(message, phone)
        waits = any((each.phone, each.alarm) == (phone.key, message.alarm) for each in self._delivery.waiting)
        if message.test_id and not (sent and waits):
            self.on_tested(message.test_id, phone.name, not self._delivery.failing_recipients(phone))
        elif sent and message.about == "alarm" and not message.test_id:
            self.on_sent(message.alarm.partition("/")[2], phone.name)
        self._changed() if sent or message.test_id else self.wake()

    def _report_each(self) -> None:
        for number, phone in self._read.items():
            self._report(f"phone_{number}", str(phone) if isinstance(phone, InputError) else self._problem_of(phone))

    def _problem_of(self, phone: Phone) -> str | None:
        if not (failing := self._delivery.failing_recipients(phone)):
            return phone.description if phone.ignored else None
        if len(phone.recipients) == 1:
            return tr("Alarms do not get through to it. Check the network and its URL in notify.")
        numbers = ", ".join(str(at + 1) for at in failing)
        return tr("Alarms do not get through to its recipient {numbers}. Check its URL in notify.", numbers=numbers)

    def _prepare(self) -> Write:
        """Word of a stop is not kept, as it would be untrue after the next start."""
        now, kept = time.monotonic(), (each for each in self._delivery.waiting if each.about != "stop")
        saved = _Saved(
            at_s=time.time(),
            messages=tuple(each.model_copy(update={"due_s": each.due_s - now}) for each in kept),
            followed={key: each.later_by(-now).model_copy(deep=True) for key, each in self._schedule.followed.items()},
            news_told_s=self._news.told_s,
        )
        return partial(write_stored, self._path, saved)
