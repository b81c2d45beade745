"""Runs a command of our own in another process, so that the pipeline never waits for heavy work."""

import asyncio
import contextlib
import os
import sys
from collections.abc import AsyncIterator

NICENESS = 10


@contextlib.asynccontextmanager
async def helper(*arguments: str) -> AsyncIterator[asyncio.subprocess.Process]:
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        sys.executable,
        "-P",
        "-m",
        "restbeat",
        *arguments,
        stdout=pipe,
        stderr=pipe,
    )
    try:
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, NICENESS)
        yield process
    finally:
        if process.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                process.kill()
            await process.communicate()
