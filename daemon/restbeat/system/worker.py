"""What the outputs that work in the background share: being woken, being told to finish, and trying again."""

import asyncio
from collections.abc import Awaitable, Callable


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
        # A timer is cheaper than a timeout's cancellation, and the button is polled through here.
        timer = None if longest_s is None else asyncio.get_running_loop().call_later(longest_s, self.wake)
        await self._wanted.wait()
        if timer:
            timer.cancel()
        self._wanted.clear()

    async def until_finished(self) -> None:
        while not self.finishing:
            await self.rest(None)

    async def keep_trying(
        self, work: Callable[[], Awaitable[object]], retry_s: float, every_s: float | None = None
    ) -> None:
        """Works at each waking, every so often, and once more after `finish`. The work returns its problem."""
        while True:
            is_the_last, problem = self.finishing, await work()
            if is_the_last:
                return
            if not self.finishing:
                await self.rest(retry_s if problem else every_s)
