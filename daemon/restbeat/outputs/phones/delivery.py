"""Sends each message to each recipient, until that succeeds.

An alarm that sounds goes out at once, whatever else is on its way. All else goes one at a time.
"""

import time
from collections.abc import Callable

from restbeat.config.hours import is_within
from restbeat.languages import tr
from restbeat.outputs.phones.messages import Message
from restbeat.outputs.phones.phone import Phone
from restbeat.outputs.phones.schedule import AlarmSchedule

RETRY_S = (1, 2, 5, 10, 30)  # the last is repeated
MOST_WAITING = 200  # for each recipient; beyond that the oldest that are over are dropped
MOST_RETRYING, MOST_SENDING = 8, 40  # requests to one recipient, with those that hang; the rest are for new alarms


class Delivery:
    def __init__(self, waiting: list[Message], schedule: AlarmSchedule) -> None:
        self.waiting, self._schedule = waiting, schedule
        self.phones: dict[str, Phone] = {}  # by key
        self._sending: dict[int, Message] = {}  # by its id
        self._failing: dict[tuple[str, int], float] = {}  # by recipient, when it may next be sent what is not pressing

    def add(self, message: Message) -> None:
        """A repeat does not take the place of a first message, which is still sent once the alarm is over."""
        count = len(self.phones[message.phone].recipients)
        own = [each for each in self.waiting if each.phone == message.phone]
        others = [each for each in self.waiting if each.phone != message.phone]
        stays = {each.recipient for each in own if each.alarm == message.alarm and message.escalates > each.escalates}
        own = [each for each in own if each.alarm != message.alarm or each.recipient in stays]
        own += [message.model_copy(update={"recipient": at}) for at in range(count) if at not in stays]
        self.waiting = others + sorted(own, key=self._is_pressing)[-MOST_WAITING * count :]

    def drop(self, is_outdated: Callable[[Message], object]) -> None:
        self.waiting = [each for each in self.waiting if not is_outdated(each)]

    def withdraw(self, key: str) -> None:
        self.drop(lambda each: each.alarm == key)

    def failing_recipients(self, phone: Phone) -> list[int]:
        return sorted(at for key, at in self._failing if key == phone.key)

    def start_those_due(self) -> list[Message]:
        """Each is then to be handed to `send`."""
        now, due = time.monotonic(), []
        for message in sorted(self.waiting, key=lambda each: (not self._is_pressing(each), not each.urgent)):
            if message.due_s <= now and id(message) not in self._sending and self._may_go(message, now):
                self._sending[id(message)] = message
                due.append(message)
        return due

    async def send(self, message: Message, phone: Phone) -> bool:
        at, is_current = message.recipient or 0, self._is_pressing(message) or message.test_id is not None
        is_over = message.about == "alarm" and not is_current
        lines = [f"{message.body} {tr('It has since been answered, or has ended.')}" if is_over else message.body]
        link = message.answer_url if is_current else None
        lines += [f"{tr('Acknowledge')}: {link}"] if link else []
        lines += [f"{tr('Why it rang')}: {message.url}"] if message.url else []
        try:
            sent = await phone.recipients[at].send(message.title, "\n".join(lines), message.urgent and is_current, link)
        finally:
            del self._sending[id(message)]
        if sent:
            self._failing.pop((phone.key, at), None)
        else:
            message.failures += 1
            retry_s = RETRY_S[min(message.failures, len(RETRY_S)) - 1]
            message.due_s = self._failing[phone.key, at] = time.monotonic() + retry_s
        self.drop(lambda each: each is message and (sent or message.test_id))
        return sent

    def _is_pressing(self, message: Message) -> bool:
        return message.about == "stop" or self._schedule.is_sounding(message.alarm)

    def _may_go(self, message: Message, now: float) -> bool:
        phone, at = self.phones.get(message.phone), message.recipient
        if phone is None or at is None or at >= len(phone.recipients):
            return False
        if message.escalates and not self._schedule.is_known_to_sound(message.alarm):
            return False
        local = time.localtime()
        if message.about == "news" and not is_within(phone.settings.news_hours, 60 * local.tm_hour + local.tm_min):
            return False
        starting = sum((each.phone, each.recipient) == (phone.key, at) for each in self._sending.values())
        running = max(starting, phone.recipients[at].caller.running)
        if self._is_pressing(message):
            return running < (MOST_RETRYING if message.failures or not message.urgent else MOST_SENDING)
        return not starting and running < MOST_RETRYING and now >= self._failing.get((phone.key, at), 0)
