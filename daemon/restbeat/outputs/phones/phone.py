"""One entry of `notify`. Its URL is a secret, so it is known by its place in the list and never shown."""

import asyncio
import copy
import hashlib
import re
from functools import partial
from typing import TYPE_CHECKING

from restbeat.config.reach import NotifySettings
from restbeat.errors import InputError
from restbeat.outputs.phones.deadline import DeadlineThreads
from restbeat.outputs.phones.services import (
    WAKING,
    counting_complaints,
    is_ntfy,
    one_for_each_recipient,
    recipients_of,
    with_default,
)

if TYPE_CHECKING:
    from apprise import NotifyBase

# A slow service has most likely sent the message, so giving up on it early means sending it twice.
PATIENCE, DEADLINE_S = "rto=15", 19
_MARKDOWN = re.compile(r"([\\`*_\[\]<>~|#])")
_MENTION = re.compile(r"@(?=everyone|here|channel|all)|<(?=[@!])")


class Recipient:
    def __init__(self, ordinary: "NotifyBase", waking: "NotifyBase") -> None:
        self.ordinary, self._waking = ordinary, waking
        self.caller = DeadlineThreads()

    async def send(self, title: str, body: str, urgent: bool, link: str | None = None) -> bool:
        service = copy.copy(self._waking if urgent else self.ordinary)  # several may be on their way at once
        if link and is_ntfy(service):
            vars(service)["click"] = link  # a touch on the message opens it
        return await self.caller.call(partial(_send, service, title, body), DEADLINE_S, False)


def _send(service: "NotifyBase", title: str, body: str) -> bool:
    import apprise

    title, body = (_MENTION.sub("\\g<0>\u2060", text) for text in (title, body))
    if markdown := service.notify_format == apprise.NotifyFormat.MARKDOWN:
        title, body = (_MARKDOWN.sub(r"\\\1", text) for text in (title, body))
    form = "markdown" if markdown else "text"
    return bool(apprise.Apprise(service).notify(body, title, notify_type="failure", body_format=form))


class Phone:
    def __init__(self, number: int, settings: NotifySettings) -> None:
        from apprise import Apprise  # a station with no phones is spared its memory
        from apprise.utils.parse import parse_urls

        secret, self.name, self.settings = settings.secret("notify"), f"phone {number}", settings
        self.key = hashlib.sha256(f"{secret} {settings.after_s}".encode()).hexdigest()[:12]
        self.recipients: list[Recipient] = []  # those that one request reaches together count as one here
        self.count = self.ignored = 0
        for url in (with_default(each, PATIENCE) for each in parse_urls(secret)):  # type: ignore[no-untyped-call]
            with counting_complaints() as complaints:
                ordinary = Apprise.instantiate(url)
                self.ignored += complaints.count
                level = WAKING.get(type(ordinary).__name__, "")
                waking = Apprise.instantiate(with_default(url, level))
            if ordinary is not None:
                parts = (one_for_each_recipient(each) for each in (ordinary, ordinary if waking is None else waking))
                self.recipients += [Recipient(*pair) for pair in zip(*parts, strict=True)]
                self.count += recipients_of(ordinary)
        if not self.recipients:
            raise InputError(
                f"Entry {number} of notify is not a URL that Apprise knows. One looks like ntfys://ntfy.sh/TOPIC."
            )

    @property
    def description(self) -> str:
        text = f"Its URL has {self.count} recipient{'s' * (self.count != 1)}."
        return text + (" Apprise has ignored a part of it, most likely a mistyped recipient." if self.ignored else "")

    async def send(self, title: str, body: str) -> bool:
        """Once, to everyone, as an urgent alarm would go."""
        return all(await asyncio.gather(*(recipient.send(title, body, True) for recipient in self.recipients)))
