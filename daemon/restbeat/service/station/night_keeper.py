"""Has a place's nights summed when they are over, publishes the latest, and lets the history prune what is summed."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from restbeat.errors import InputError
from restbeat.events import Event, Night, Payload
from restbeat.languages import tr
from restbeat.nights.store import Nights, Standing, read_nights
from restbeat.nights.telling import night_event
from restbeat.outputs.mqtt.broker import until_first_ends
from restbeat.safety.learning.usual import NIGHTS_KEPT
from restbeat.service.station.place import Place
from restbeat.storage.history import HISTORY_FILE, History
from restbeat.system.helper import helper
from restbeat.system.worker import Worker

FIRST_LOOK_S, LOOK_EVERY_S = 3, 20  # at the clock, which may be set at any moment
FIRST_SUM_S, RETRY_S = 3600, 900  # of a new history; and after a failure


def _latest(nights: Nights) -> tuple[Standing, Night | None]:
    record = nights.latest_that_is_over(date.today())
    earlier = nights.figures_before(record.night, NIGHTS_KEPT) if record and record.night else []
    return nights.standing(), night_event(0, record, earlier) if record else None


class NightKeeper(Worker):
    name = "nights"

    def __init__(self, place: Place, history: History | None) -> None:
        super().__init__()
        self._place, self._history, self._state_dir = place, history, place.settings.state_dir
        self.updating = asyncio.Lock()
        self._published: Night | None = None
        self._has_news = True  # for a night that is over. At a start, that is not known
        self._is_new = not (self._state_dir / HISTORY_FILE).exists()
        self.forget()

    def forget(self) -> None:
        """The history begins anew."""
        self._standing, self._published = Standing(looked_s=time.time(), next_look_s=time.time() + FIRST_SUM_S), None
        if self._history:
            self._history.summed_age_s = 0

    def follow(self, events: Sequence[Event]) -> None:
        self._has_news |= any(event.type in ("alarm", "notice") for event in events)

    def offer(self, payloads: list[Payload]) -> None:
        """It reads them from the history."""

    def waiting(self) -> int:
        return int(self.updating.locked())

    async def run(self) -> None:
        await until_first_ends(self._keep_updating(), self.until_finished())

    async def update(self) -> None:
        async with self.updating:
            await self._update()

    async def update_if_outdated(self) -> None:
        async with self.updating:
            if self._has_news or self._is_due:
                await self._update()

    @property
    def _is_due(self) -> bool:
        return not self._standing.looked_s <= time.time() < self._standing.next_look_s

    async def _keep_updating(self) -> None:
        if not self._is_new:
            await self._take_up()
        await asyncio.sleep(FIRST_LOOK_S)
        while True:
            if self._is_due:
                await self.update_if_outdated()
            await asyncio.sleep(LOOK_EVERY_S)

    async def _update(self) -> None:
        if self._history is None:
            return
        self._has_news = False
        await self._history.store()
        options = f"--state-dir={self._state_dir}", f"--set=preset={self._place.settings.preset}"
        async with helper("sum-nights", *options) as process:
            said = (await process.communicate())[1].decode(errors="replace").strip().rpartition("\n")[2]
        if process.returncode:
            self._standing = Standing(looked_s=time.time(), next_look_s=time.time() + RETRY_S)
            self._place.report(self.name, f"{tr('The nights cannot be summed.')} {said.removeprefix('restbeat: ')}")
        else:
            self._place.report(self.name, None)
            await self._take_up()

    async def _take_up(self) -> None:
        self._standing = self._standing.model_copy(update={"next_look_s": time.time()})
        with suppress(InputError):  # the next summing says what is wrong
            self._standing, night = await asyncio.to_thread(read_nights, self._state_dir, _latest)
            if self._history:
                self._history.summed_age_s = self._standing.summed_age_s
            if night and night != self._published:
                self._published = night
                self._place.publish([replace(night, t=self._place.t)])
