"""Follows the wall clock for a place, and says what someone who looks in late should know."""

import asyncio
import time
from collections.abc import Sequence
from dataclasses import replace

from restbeat.analysis.extras.optional import measuring
from restbeat.config.limits import editable, unusual
from restbeat.config.load import load_settings
from restbeat.events import Briefing, Event
from restbeat.service.clock import night_and_minute
from restbeat.service.station.place import Place
from restbeat.service.station.record import notices_of
from restbeat.system.logs import log


class Briefer:
    def __init__(self, place: Place) -> None:
        self._place, self._preset = place, load_settings(None, [f"preset={place.settings.preset}"]).alarms
        self._given: Briefing | None = None

    def follow(self, events: Sequence[Event]) -> None:
        if any(event.type in ("notice", "limits", "test_result", "alarm") for event in events):
            asyncio.get_running_loop().call_soon(self.review)

    def review(self) -> None:
        place, engine, local = self._place, self._place.monitor.alarms, night_and_minute(time.time())
        engine.minute_of_day = local[1] if local else None
        if local and engine.usual.tonight.name != local[0].isoformat():
            place.publish(engine.begin_night(local[0].isoformat()))
            self._introduce()
        elif self._given is None:
            self._introduce()
        settings, last_test = engine.settings, place.chain.last
        briefing = Briefing(
            0,
            notices_of(engine.usual),
            odd := list(unusual(settings, self._preset)),
            place.record.number,
            tuple(kind for kind in editable(settings) if not settings.of(kind).enabled),
            last_test.model_dump(mode="json", exclude={"has_a_ward"}) if last_test.time else None,
        )
        if briefing != self._given:
            for line in odd if self._given is None or odd != self._given.unusual else ():
                log.warning(f"{line}.")
            self._given = briefing
            place.publish([replace(briefing, t=place.t)])

    def _introduce(self) -> None:
        """What each night's part of the history begins with."""
        place = self._place
        looked_for = measuring(place.settings, place.channels.stream)
        place.publish([replace(looked_for, t=place.t), place.monitor.alarms.mode.event(place.t)])
