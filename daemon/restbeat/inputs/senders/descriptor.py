"""Reads a port, a pipe or a device without blocking the event loop."""

import asyncio
import os
import select
from collections.abc import AsyncGenerator

GATHER_S = 0.2  # waking for every line would cost more than all the analysis
PIECE_BYTES = 32_768


def _waiting(descriptor: int) -> bytes | None:
    """None at the end of the input."""
    data = b""
    while len(data) < PIECE_BYTES and select.select([descriptor], [], [], 0)[0]:
        try:
            more = os.read(descriptor, PIECE_BYTES)
        except BlockingIOError:
            break
        if not more:
            return data or None
        data += more
    return data


async def _readable(descriptor: int) -> None:
    loop, ready = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(descriptor, ready.set)
    try:
        await ready.wait()
    finally:
        loop.remove_reader(descriptor)


async def pieces(descriptor: int) -> AsyncGenerator[bytes, None]:
    """Each is as fresh as can be, since its time of arrival is used to fit the sender's rate."""
    while (data := _waiting(descriptor)) is not None:
        if not data:
            await _readable(descriptor)
            continue
        yield data
        await asyncio.sleep(GATHER_S if len(data) < PIECE_BYTES else 0)
