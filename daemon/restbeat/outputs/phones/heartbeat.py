"""Fetches a URL for as long as the station really watches, so that an outside service can miss it."""

import asyncio
import http.client
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

from restbeat.config.reach import HeartbeatSettings
from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.outputs.worker import Worker

ANSWER_S = 5
FRESH_S = 3  # the analyses close a second every second
RETRY_S = 10


class Heartbeat(Worker):
    name = "heartbeat"

    def __init__(self, settings: HeartbeatSettings, report: FaultReport) -> None:
        super().__init__()
        self._url, self._every_s, self._report = settings.secret("heartbeat"), settings.every_s, report
        if not self._url.lower().startswith(("http://", "https://")):
            raise InputError("heartbeat.url should begin with https:// or http://.")
        self._watched_at = float("-inf")
        self._thread = ThreadPoolExecutor(1, "heartbeat")

    def offer(self, payloads: list[Payload]) -> None:
        if any(
            payload["type"] == "signs" and not payload["blind_s"] and payload["state"] != "starting"
            for payload in payloads
        ):
            self._watched_at = time.monotonic()

    def waiting(self) -> int:
        return 0

    async def run(self) -> None:
        while not self.finishing:
            if time.monotonic() - self._watched_at > min(FRESH_S, 2 * self._every_s):
                await self.rest(1)
                continue
            problem = await asyncio.get_running_loop().run_in_executor(self._thread, self._fetch)
            self._report(self.name, problem)
            await self.rest(min(RETRY_S, self._every_s) if problem else self._every_s)

    def _fetch(self) -> str | None:
        try:
            urllib.request.urlopen(self._url, timeout=ANSWER_S).close()
        except (OSError, ValueError, http.client.HTTPException):  # their words may hold the URL
            return "Its URL does not answer. Check the network and heartbeat.url."
        return None
