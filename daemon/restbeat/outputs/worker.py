"""What the outputs that work in the background share: being woken, and being told to finish."""

import asyncio
import contextlib


class Worker:
    def __init__(self) -> None:
        self.finishing = False
        self._wanted = asyncio.Event()

    def wake(self) -> None:
        self._wanted.set()

    def finish(self) -> None:
        self.finishing = True
        self.wake()

    async def rest(self, longest_s: float | None) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(longest_s):
                await self._wanted.wait()
        self._wanted.clear()
