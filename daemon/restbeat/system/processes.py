"""Ends a helper process without ever waiting long for it."""

import asyncio
import contextlib


async def end_process(process: asyncio.subprocess.Process, patience_s: float = 1) -> None:
    with contextlib.suppress(ProcessLookupError):
        process.kill()
    with contextlib.suppress(TimeoutError):  # a process stuck in the kernel must not stop the alarms
        await asyncio.wait_for(process.communicate(), patience_s)
