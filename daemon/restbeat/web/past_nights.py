"""The pages about the past. Another process reads the history for them, so that the pipeline never waits."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Protocol, TypeVar

from aiohttp import web

from restbeat.errors import InputError
from restbeat.events import Payload
from restbeat.languages import tr
from restbeat.nights.store import Nights, read_nights
from restbeat.nights.updating import days_in
from restbeat.safety.rules import TEST
from restbeat.storage.history_reader import read_history
from restbeat.system.helper import helper
from restbeat.web.access import needing
from restbeat.web.report.page import report_page
from restbeat.web.report.trends_page import MONTH, trends_page
from restbeat.web.requests import html_page

RECENT_ALARMS = 10
T = TypeVar("T")


class Records(Protocol):
    async def update(self) -> None: ...

    async def update_if_outdated(self) -> None:
        """Only if a night that is over may have changed."""


class PastNights:
    def __init__(self, state_dir: Path, records: Records, name: Callable[[], str], is_locked: bool) -> None:
        self._state_dir, self._records, self._name, self._is_locked = state_dir, records, name, is_locked
        self.base = ""  # the path of the page that these routes are under
        self.other_base: str | None = None  # that of the other place in a shared bed
        self.prepare: Callable[[], Awaitable[list[str]]] = self._plain_options
        self._one_alarm_at_a_time = asyncio.Lock()
        self.routes = [
            web.get("/nights", self._list),
            web.get("/alarms", self._recent_alarms),
            web.get("/alarms/{alarm_id}", self._alarm),
            needing("carer", web.get("/nights/{night}", self._report)),
            needing("carer", web.get("/weeks", self._trends)),
            needing("carer", web.get("/export", self._export)),
        ]

    async def _read(self, work: Callable[[Nights], T]) -> T:
        try:
            return await asyncio.to_thread(read_nights, self._state_dir, work)
        except InputError as error:
            raise web.HTTPServiceUnavailable(text=str(error)) from None

    async def _list(self, request: web.Request) -> web.Response:
        def dates() -> set[date]:
            found = set[date]()
            with suppress(InputError):
                found.update(read_nights(self._state_dir, Nights.dates))
            with suppress(InputError), read_history(self._state_dir) as history:
                found.update(days_in(history))
            return found

        return web.json_response([night.isoformat() for night in sorted(await asyncio.to_thread(dates), reverse=True)])

    async def _recent_alarms(self, request: web.Request) -> web.Response:
        def last_words() -> list[Payload]:
            by_id: dict[str, Payload] = {}
            with suppress(InputError), read_history(self._state_dir) as history:
                by_id = {
                    event["alarm_id"]: event for _, event in history.alarm_events_from(0) if event["type"] == "alarm"
                }
            return [event for event in by_id.values() if event["kind"] != TEST][-RECENT_ALARMS:]

        return web.json_response(await asyncio.to_thread(last_words))

    async def _report(self, request: web.Request) -> web.Response:
        try:
            night = date.fromisoformat(request.match_info["night"])
        except ValueError:
            raise web.HTTPNotFound(text="Name a night by its evening's date, as in /nights/2026-01-31.") from None
        stored = await self._read(lambda nights: nights.record(night, with_details=False))
        await (self._records.update_if_outdated() if stored and stored.progress == "closed" else self._records.update())
        if (record := await self._read(lambda nights: nights.record(night))) is None:
            raise web.HTTPNotFound(text=tr("No record"))
        page = await asyncio.to_thread(report_page, record, self._name(), self.base)
        return web.Response(text=page, content_type="text/html")

    async def _trends(self, request: web.Request) -> web.Response:
        given = request.query.get("days", "")
        days = int(given) if re.fullmatch(r"[1-9][0-9]{0,5}", given) else MONTH
        await self._records.update_if_outdated()
        page = await self._read(lambda nights: trends_page(nights, self._name(), days, self.base))
        return web.Response(text=page, content_type="text/html")

    async def _export(self, request: web.Request) -> web.Response:
        dates = {name: request.query.get(name, "")[:10] for name in ("since", "until")}
        return html_page(
            "export.html", title=tr("Export"), name=self._name(), base=self.base, is_locked=self._is_locked, **dates
        )

    async def _alarm(self, request: web.Request) -> web.Response:
        alarm_id = request.match_info["alarm_id"]
        if not re.fullmatch(r"[\w-]{1,200}", alarm_id):
            raise web.HTTPNotFound(text="That is no alarm's id.")
        options = "--out=-", f"--alarm={alarm_id}", f"--served-at={self.base}/"
        async with self._one_alarm_at_a_time, helper("report", *options, *await self.prepare()) as process:
            page, problem = await process.communicate()
        if not process.returncode:
            return web.Response(body=page, content_type="text/html", charset="utf-8")
        if self.other_base:
            raise web.HTTPSeeOther(f"{self.other_base}/alarms/{alarm_id}")
        raise web.HTTPNotFound(text=problem.decode(errors="replace").removeprefix("restbeat: "))

    async def _plain_options(self) -> list[str]:
        return [f"--state-dir={self._state_dir}"]
