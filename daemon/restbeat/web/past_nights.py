"""Reports from the history. Each is made in a process of its own, so that the pipeline never waits for one."""

import asyncio
import contextlib
import os
import sys
from datetime import date
from pathlib import Path

from aiohttp import web

from restbeat.errors import InputError
from restbeat.web.report.nights import list_nights

NICENESS = 10


class PastNights:
    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir
        self._one_at_a_time = asyncio.Lock()
        self.routes = [web.get("/nights", self._list), web.get("/nights/{night}", self._report)]

    async def _list(self, request: web.Request) -> web.Response:
        try:
            nights = await asyncio.to_thread(list_nights, self._state_dir)
        except InputError:
            nights = []
        return web.json_response([night.isoformat() for night in nights])

    async def _report(self, request: web.Request) -> web.Response:
        try:
            night = date.fromisoformat(request.match_info["night"])
        except ValueError:
            raise web.HTTPNotFound(text="Name a night by its evening's date, as in /nights/2026-01-31.") from None
        line = [
            sys.executable,
            "-P",
            "-m",
            "restbeat",
            "report",
            "--out=-",
            f"--night={night}",
            f"--state-dir={self._state_dir}",
        ]
        async with self._one_at_a_time:
            process = await asyncio.create_subprocess_exec(
                *line, stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.PIPE
            )
            try:
                with contextlib.suppress(OSError):
                    os.setpriority(os.PRIO_PROCESS, process.pid, NICENESS)
                page, problem = await process.communicate()
            finally:
                if process.returncode is None:
                    process.kill()
        if process.returncode:
            raise web.HTTPNotFound(text=problem.decode(errors="replace"))
        return web.Response(body=page, content_type="text/html", charset="utf-8")
