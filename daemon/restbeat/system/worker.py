"""What the outputs that work in the background share: being woken, and being told to finish."""

import asyncio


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
