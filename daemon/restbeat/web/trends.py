"""The last hours' curves, kept in memory so that they show with the history off or failing."""

import time

from aiohttp import web

from restbeat.events import Payload
from restbeat.web.report.charts import TimeAxis
from restbeat.web.report.log import CURVES, MINUTE_S, NightLog
from restbeat.web.report.page import curves_of
from restbeat.web.templating import render

KEPT_MIN, SHORTEST_MIN = 8 * 60, 10


class Trends:
    def __init__(self) -> None:
        self._log, self._t = NightLog(""), 0.0

    def note(self, event: Payload) -> None:
        if event["type"] in CURVES:
            self._t = event["t"]
            self._log.note(event, 0)
            self._log.minutes.pop(int(self._t // MINUTE_S) - KEPT_MIN, None)
            self._log.exits.clear()

    async def charts(self, request: web.Request) -> web.Response:
        """A piece of HTML that holds figures only, and no one's text."""
        end_s = (self._t // MINUTE_S + 1) * MINUTE_S
        start_s = min(min(self._log.minutes, default=0) * MINUTE_S, end_s - SHORTEST_MIN * MINUTE_S)
        axis = TimeAxis(start_s, end_s, time.time() - self._t)
        page = render("trends.html", axis=axis, curves=curves_of(self._log, axis))
        return web.Response(text=page, content_type="text/html")
