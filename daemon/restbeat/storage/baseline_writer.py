"""Stores the resting baseline once the seat method has learned it."""

import asyncio
from collections.abc import Callable

from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.system.worker import Worker

RETRY_S = 60


class BaselineWriter(Worker):
    name = "profile"

    def __init__(self, update: Callable[..., None], report: FaultReport) -> None:
        super().__init__()
        self._update, self._report = update, report
        self._power: float | None = None

    def offer(self, payloads: list[Payload]) -> None:
        for payload in payloads:
            if payload["type"] == "baseline":
                self._power = payload["power"]
                self.wake()

    def waiting(self) -> int:
        return int(self._power is not None)

    async def run(self) -> None:
        await self.keep_trying(self._store, RETRY_S)

    async def _store(self) -> str | None:
        if not self._power:
            return None
        try:
            await asyncio.to_thread(self._update, resting_power=self._power)
            self._power = problem = None
        except (OSError, InputError) as error:
            problem = f"The resting baseline is not stored yet: {error}"
        self._report(self.name, problem)
        return problem
