"""Runs a call that may never return, as when a server's reply trickles in a byte at a time."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class DeadlineThreads:
    """Each call has a thread of its own, which is left behind at the deadline and does not hold up the exit."""

    def __init__(self) -> None:
        self._threads: list[threading.Thread] = []

    @property
    def running(self) -> int:
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        return len(self._threads)

    async def call(self, work: Callable[[], T], deadline_s: float, instead: T) -> T:
        """`instead` stands for a call that fails or is late. Its error is dropped, as it may quote a secret URL."""
        loop = asyncio.get_running_loop()
        outcome: asyncio.Future[T] = loop.create_future()

        def run() -> None:
            result = instead
            with contextlib.suppress(Exception):
                result = work()
            with contextlib.suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(lambda: None if outcome.done() else outcome.set_result(result))

        self._threads.append(threading.Thread(target=run, daemon=True))
        self._threads[-1].start()
        try:
            return await asyncio.wait_for(outcome, deadline_s)
        except TimeoutError:
            return instead
