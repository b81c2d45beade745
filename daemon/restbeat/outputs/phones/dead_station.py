"""Keeps a message scheduled on ntfy, and keeps putting it off. So a station that dies still tells the phones."""

import asyncio
import hashlib
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial

from restbeat.config.reach import NotifySettings
from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.languages import tr
from restbeat.outputs.phones.deadline import DeadlineThreads
from restbeat.outputs.phones.messages import title_for
from restbeat.outputs.phones.ntfy import ANSWER_S, DAY_S, Allowance, NtfyTopic, ntfy_topics
from restbeat.outputs.phones.phone import Phone
from restbeat.system.logs import log
from restbeat.system.worker import Worker

RENEWED_SHARE = 0.2  # of `dead_after_s`. The rest outlasts a reboot, or a few renewals that fail
LEAST_DELAY_S = 10  # ntfy's own limit
RETRY_S, CANCEL_S = 30, 2
MOST_HANGING = 4
TOO_OLD = "Its ntfy server cannot replace a scheduled message, so a dead station would tell nobody. Upgrade the server."


def renewal_s(entry: NotifySettings, allowance: Allowance, now_s: float) -> float:
    return max(RENEWED_SHARE * entry.dead_after_s, allowance.pace_s(now_s))


def delay_s(entry: NotifySettings, allowance: Allowance, now_s: float) -> float:
    return renewal_s(entry, allowance, now_s) + max((1 - RENEWED_SHARE) * entry.dead_after_s, LEAST_DELAY_S)


def tells_of_a_dead_station(entry: NotifySettings) -> bool:
    return entry.is_told_first and entry.dead_after_s > 0


class _Server(Enum):
    UNTRIED = auto()
    REPLACES = auto()
    TOO_OLD = auto()


@dataclass
class _Target:
    entry: NotifySettings
    topic: NtfyTopic
    server: _Server = _Server.UNTRIED
    due_at: float = 0  # on the monotonic clock


class DeadStationMessage(Worker):
    name = "dead_station"

    def __init__(self, station: Payload, entries: Sequence[NotifySettings], report: FaultReport) -> None:
        """`station` gives its name and its label."""
        super().__init__()
        self.is_urgent: Callable[[], bool] = lambda: True
        self._station, self._report, self._caller = station, report, DeadlineThreads()
        self._sequence = f"restbeat-{hashlib.sha256(station['station'].encode()).hexdigest()[:16]}"
        self._unread = {number: each for number, each in enumerate(entries, 1) if tells_of_a_dead_station(each)}
        self._targets: list[_Target] = []

    def offer(self, payloads: list[Payload]) -> None:
        """It takes no events."""

    def waiting(self) -> int:
        return 0

    async def run(self) -> None:
        while not self.finishing:
            self._read_urls()
            due = [each for each in self._targets if each.due_at <= time.monotonic()]
            if due and self._caller.running < MOST_HANGING * len(self._targets):
                failed = not all(await asyncio.gather(*map(self._renew, due)))
                problem = tr("ntfy does not answer, so it may tell the phones that this station is dead.")
                self._report(self.name, problem if failed else None)
            waits_s = [max(each.due_at - time.monotonic(), 1) for each in self._targets]
            await self.rest(min([*waits_s, RETRY_S if self._unread else DAY_S]))

    async def cancel(self) -> None:
        """For a stop that the phones know of, or need not."""
        jobs = [partial(each.topic.cancel, self._sequence) for each in self._targets if each.server is _Server.REPLACES]
        await asyncio.gather(*(self._caller.call(job, CANCEL_S, False) for job in jobs))

    def _read_urls(self) -> None:
        for number, entry in list(self._unread.items()):
            with suppress(InputError):  # the phones report it
                self._targets += [_Target(entry, topic) for topic in ntfy_topics(Phone(number, entry))]
                del self._unread[number]

    async def _renew(self, target: _Target) -> bool:
        wait_s = await self._caller.call(partial(self._put_off, target, self.is_urgent()), 3 * ANSWER_S, None)
        target.due_at = time.monotonic() + (wait_s or min(RETRY_S, RENEWED_SHARE * target.entry.dead_after_s))
        return wait_s is not None

    def _put_off(self, target: _Target, is_urgent: bool) -> float:
        """Returns the time until it is to be done again."""
        allowance, now_s = target.topic.allowance(), time.time()
        # With none to spare, only a message that this run has scheduled is put off, and then until the next day.
        if target.server is not _Server.REPLACES and allowance.spare > 0:
            target.server = _Server.REPLACES if target.topic.replaces_messages() else _Server.TOO_OLD
        if target.server is _Server.TOO_OLD:
            log.warning(TOO_OLD)
            return DAY_S
        if target.server is _Server.REPLACES:
            body = tr(
                "The station has fallen silent. It has lost its power or its network, or has failed. Go and look."
            )
            body += " " + tr("It was last heard from at {time}.", time=time.strftime("%H:%M"))
            title = title_for(self._station, tr("not watched"))
            target.topic.schedule(self._sequence, title, body, delay_s(target.entry, allowance, now_s), is_urgent)
        return renewal_s(target.entry, allowance, now_s)
