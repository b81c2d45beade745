"""One Apprise URL. It is a secret, so it is known by its place in the list and never shown."""

import asyncio
import hashlib
import logging
import re
from concurrent.futures import ThreadPoolExecutor

from restbeat.config.reach import NotifySettings
from restbeat.errors import InputError

_MARKDOWN = re.compile(r"([\\`*_\[\]<>~|#])")
_MENTION = re.compile(r"@(?=everyone|here|channel|all)|<(?=[@!])")


class Phone:
    def __init__(self, number: int, settings: NotifySettings) -> None:
        import apprise  # a station with no phones is spared its memory

        logging.getLogger("apprise").disabled = True  # it quotes URLs
        url, self.name, self.settings = settings.secret("notify"), f"phone {number}", settings
        self.key = hashlib.sha256(f"{url} {settings.after_s}".encode()).hexdigest()[:12]
        self._apprise = apprise.Apprise()
        if not self._apprise.add(url):
            raise InputError(
                f"Entry {number} of notify is not a URL that Apprise knows. One looks like ntfys://ntfy.sh/TOPIC."
            )
        self._markdown = any(service.notify_format == apprise.NotifyFormat.MARKDOWN for service in self._apprise)
        self._thread = ThreadPoolExecutor(1, "phone")  # its own, so that one that hangs holds up nothing else

    async def send(self, title: str, body: str) -> bool:
        return await asyncio.get_running_loop().run_in_executor(self._thread, self._send, title, body)

    def _send(self, title: str, body: str) -> bool:
        title, body = (_MENTION.sub("\\g<0>\u2060", text) for text in (title, body))
        if self._markdown:
            title, body = (_MARKDOWN.sub(r"\\\1", text) for text in (title, body))
        form = "markdown" if self._markdown else "text"
        return bool(self._apprise.notify(body, title, notify_type="failure", body_format=form))
