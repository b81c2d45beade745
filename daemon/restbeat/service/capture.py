"""Takes samples from a live input for a while, outside the daemon."""

import asyncio
import contextlib
import signal
from collections.abc import Callable
from dataclasses import dataclass

from restbeat.dsp.block import Block
from restbeat.inputs.live import LiveInput
from restbeat.outputs.mqtt.broker import until_first_ends


@dataclass
class Taken:
    samples: int = 0
    lost: int = 0
    problem: str | None = None


async def capture(source: LiveInput, seconds: float | None, take: Callable[[Block], object]) -> Taken:
    """Until the time is up, `take` returns true or a signal comes; at once if the input cannot start."""
    taken, stop = Taken(), asyncio.Event()
    wanted = round(seconds * source.stream.rate_hz) if seconds else 2**62
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)

    def report(part: str, problem: str | None) -> None:
        taken.problem = problem or taken.problem
        if problem and taken.samples == taken.lost:
            stop.set()

    async def read() -> None:
        async with contextlib.aclosing(source.blocks(report)) as blocks:
            async for whole in blocks:
                block = Block(whole.samples[:, : wanted - taken.samples])
                taken.samples += len(block)
                taken.lost += block.lost
                if take(block) or taken.samples >= wanted:
                    return

    await until_first_ends(read(), stop.wait())
    return taken
