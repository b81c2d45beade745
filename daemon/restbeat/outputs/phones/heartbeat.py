"""Fetches a URL for as long as the station really watches, so that an outside service can miss it."""

import re
import time
import urllib.request

from restbeat.config.reach import HeartbeatSettings
from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.outputs.phones.deadline import DeadlineThreads
from restbeat.system.worker import Worker

ANSWER_S = 5
FRESH_S = 3  # the analyses close a second every second
RETRY_S = 10
MOST_HANGING = 4
NO_ANSWER = "Its URL does not answer. Check the network and heartbeat.url."
REFUSAL = re.compile(rb"OK \(([a-z ]+)\)")  # Healthchecks answers 200 even to an address that it does not know


class Heartbeat(Worker):
    name = "heartbeat"

    def __init__(self, settings: HeartbeatSettings, report: FaultReport) -> None:
        super().__init__()
        self._settings, self._every_s, self._report = settings, settings.every_s, report
        self._watched_at = float("-inf")
        self._caller = DeadlineThreads()

    def offer(self, payloads: list[Payload]) -> None:
        if any(
            payload["type"] == "signs" and not payload["blind_s"] and payload["state"] != "starting"
            for payload in payloads
        ):
            self._watched_at = time.monotonic()

    def waiting(self) -> int:
        return 0

    async def run(self) -> None:
        await self.keep_trying(self._beat, min(RETRY_S, self._every_s), self._every_s)

    async def _beat(self) -> str | None:
        while not self.finishing and time.monotonic() - self._watched_at > min(FRESH_S, 2 * self._every_s):
            await self.rest(1)
        if self.finishing:
            return None
        problem: str | None = NO_ANSWER
        if self._caller.running < MOST_HANGING:
            problem = await self._caller.call(self._fetch, 2 * ANSWER_S, problem)
        self._report(self.name, problem)
        return problem

    def _fetch(self) -> str | None:
        try:
            url = self._settings.secret("heartbeat")
        except InputError as error:
            return str(error)
        if not url.lower().startswith(("http://", "https://")):
            return "heartbeat.url should begin with https:// or http://."
        with urllib.request.urlopen(url, timeout=ANSWER_S) as answer:
            refusal = REFUSAL.match(answer.read(40))
        if refusal is None:
            return None
        return f"Its service did not count it ({refusal[1].decode()}). Check heartbeat.url and every_s."
