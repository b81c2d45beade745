"""Runs a command of our own in another process, so that the pipeline never waits for heavy work."""

import asyncio
import contextlib
import os
import sys
from collections.abc import AsyncIterator

from aiohttp import web

from restbeat.languages import language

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
        f"--set=language={language().code}",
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


async def stream_from(request: web.Request, content_type: str, *arguments: str) -> web.StreamResponse:
    response = web.StreamResponse(headers={"Content-Type": content_type})
    async with helper(*arguments) as process:
        assert process.stdout
        await response.prepare(request)
        while data := await process.stdout.read(65_536):
            await response.write(data)
        if await process.wait() and request.transport:
            request.transport.abort()  # half a file must not pass for a whole one
    return response
