"""Writes a small piece of state in the background whenever it is told that it has changed."""

import asyncio
from collections.abc import Callable

from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.system.worker import Worker

RETRY_S = 30
Write = Callable[[], object]


class StateWriter(Worker):
    def __init__(
        self, name: str, prepare: Callable[[], Write], report: FaultReport, every_s: float | None = None
    ) -> None:
        """`prepare` copies the state, and returns what writes it. It is also called `every_s`, and at the end."""
        super().__init__()
        self.name, self._prepare, self._report, self._every_s = name, prepare, report, every_s
        self.writing = asyncio.Lock()
        self.make_room: Callable[[], bool] = lambda: False  # on a full card

    def offer(self, payloads: list[Payload]) -> None:
        """It takes no events."""

    def waiting(self) -> int:
        return int(self.writing.locked())

    async def store(self) -> str | None:
        """Returns once the present state is on the card, or says why it is not."""
        async with self.writing:
            problem = await asyncio.to_thread(self._write, self._prepare())
        self._report(self.name, problem)
        return problem

    async def run(self) -> None:
        await self.rest(self._every_s)
        await self.keep_trying(self.store, RETRY_S, self._every_s)

    def _write(self, write: Write) -> str | None:
        try:
            try:
                write()
            except OSError:
                if not self.make_room():
                    raise
                write()
        except OSError as error:
            return f"It cannot be stored ({error.strerror}), so a restart would lose it. Check the card."
        except InputError as error:
            return str(error)
        return None
