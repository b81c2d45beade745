"""Reports from the history. Each is made in a process of its own, so that the pipeline never waits for one."""

import asyncio
import contextlib
import re
import time
from collections.abc import Awaitable, Callable
from datetime import date
from pathlib import Path

from aiohttp import web

from restbeat.errors import InputError
from restbeat.storage.former import WEEKS_FILE
from restbeat.system.worker import Worker
from restbeat.web.access import needing
from restbeat.web.helper import helper
from restbeat.web.report.nights import list_nights
from restbeat.web.report.weeks import stored_weeks
from restbeat.web.report.weeks_page import weeks_page

FIRST_SUMMARY_S, SUMMARY_EVERY_S, STALE_S = 300, 3 * 3600, 300


class PastNights:
    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir
        self.base = ""  # the path of the page that these routes are under
        self.other_base: str | None = None  # that of the other place in a shared bed
        self.prepare: Callable[[], Awaitable[list[str]]] = self._plain_options
        self._one_at_a_time, self._one_alarm_at_a_time = asyncio.Lock(), asyncio.Lock()
        self.routes = [
            web.get("/nights", self._list),
            needing("carer", web.get("/nights/{night}", self._report)),
            web.get("/alarms/{alarm_id}", self._alarm),
            needing("carer", web.get("/weeks", self._weeks)),
        ]
        self._wanted, self._summed_at = Worker(), float("-inf")
        self._summing: asyncio.subprocess.Process | None = None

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
        async with self._one_at_a_time:
            return await self._page(f"--night={night}")

    async def _alarm(self, request: web.Request) -> web.Response:
        """It has its own turn, so that it never waits for a night's report."""
        alarm_id = request.match_info["alarm_id"]
        if not re.fullmatch(r"[\w-]{1,200}", alarm_id):
            raise web.HTTPNotFound(text="That is no alarm's id.")
        try:
            async with self._one_alarm_at_a_time:
                return await self._page(f"--alarm={alarm_id}")
        except web.HTTPNotFound:
            if self.other_base:
                raise web.HTTPSeeOther(f"{self.other_base}/alarms/{alarm_id}") from None
            raise

    async def _plain_options(self) -> list[str]:
        return [f"--state-dir={self._state_dir}"]

    async def _page(self, which: str) -> web.Response:
        async with helper("report", "--out=-", which, f"--served-at={self.base}/", *await self.prepare()) as process:
            page, problem = await process.communicate()
        if process.returncode:
            raise web.HTTPNotFound(text=problem.decode(errors="replace"))
        return web.Response(body=page, content_type="text/html", charset="utf-8")

    async def keep_weeks(self) -> None:
        """Sum up the nights in the background, so that the view of the weeks opens at once."""
        await self._wanted.rest(FIRST_SUMMARY_S)
        while True:
            async with helper("report", "--weeks", "--out=-", f"--state-dir={self._state_dir}") as self._summing:
                await self._summing.communicate()
            self._summing, self._summed_at = None, time.monotonic()
            await self._wanted.rest(SUMMARY_EVERY_S)

    def forget(self) -> None:
        if self._summing and self._summing.returncode is None:
            self._summing.kill()
        with contextlib.suppress(OSError):
            (self._state_dir / WEEKS_FILE).unlink()

    async def _weeks(self, request: web.Request) -> web.Response:
        stale = time.monotonic() - self._summed_at > STALE_S
        if stale and not self._summing:
            self._wanted.wake()
        page = weeks_page(await asyncio.to_thread(stored_weeks, self._state_dir), self.base, stale)
        return web.Response(text=page, content_type="text/html")
