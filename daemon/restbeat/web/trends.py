"""The last hours' curves, kept in memory so that they show with the history off or failing."""

import time

from aiohttp import web

from restbeat.events import Payload
from restbeat.nights.log import RATES
from restbeat.nights.minutes import MINUTE_S, ByMinute
from restbeat.web.report.charts import TimeAxis, curve
from restbeat.web.requests import html_page

KEPT_MIN, SHORTEST_MIN = 8 * 60, 10


class Trends:
    def __init__(self) -> None:
        self._curves, self._t = {kind: ByMinute() for kind in RATES}, 0.0

    def note(self, event: Payload) -> None:
        if (kind := event["type"]) in RATES:
            self._t = event["t"]
            if (rate := event[RATES[kind]]) is not None:
                self._curves[kind].note(self._t, rate)
            if self._t % MINUTE_S == 0:
                self._curves[kind].take_before(int(self._t // MINUTE_S) - KEPT_MIN)

    async def charts(self, request: web.Request) -> web.Response:
        """A piece of HTML that holds figures only, and no one's text."""
        shown = {kind: middles for kind, each in self._curves.items() if (middles := each.middles())}
        end_s = (self._t // MINUTE_S + 1) * MINUTE_S
        start_s = min([end_s - SHORTEST_MIN * MINUTE_S, *(min(each) * MINUTE_S for each in shown.values())])
        axis = TimeAxis(start_s, end_s, time.time() - self._t)
        return html_page("trends.html", axis=axis, curves=[curve(axis, each, kind) for kind, each in shown.items()])
