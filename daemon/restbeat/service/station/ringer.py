"""The pins and the loudspeaker, which all places share. They act in the call that decides an alarm."""

import asyncio
from collections.abc import Sequence

from restbeat.config.alarms import AlarmSettings
from restbeat.events import Alarm, Ergometer, Event, Knock
from restbeat.outputs.pins import Pins
from restbeat.outputs.speaker import Speaker
from restbeat.safety.rules import TEST
from restbeat.service.alarm_chain import PERSON
from restbeat.service.station.place import Place


class Ringer:
    def __init__(self, places: Sequence[Place], speaker: Speaker | None) -> None:
        self._places, self.speaker = places, speaker
        self.pins: Pins | None = None
        if speaker:
            speaker.on_played = lambda alarm_id, link: [each.chain.answer(alarm_id, link) for each in places]

    def pins_for(self, kind: str, settings: AlarmSettings) -> list[str]:
        return self.pins.links_for(kind, settings.of(kind)) if self.pins else []

    def follow(self, place: Place, events: Sequence[Event]) -> None:
        engines, settings = [each.monitor.alarms for each in self._places], place.monitor.alarms.settings
        active = [alarm for each in engines for alarm in each.active]
        if self.pins and any(event.type in ("alarm", "signs") for event in events):
            self.pins.is_paused_or_away = any(each.mode.off for each in engines)
            self.pins.show(active, settings)
        if self.speaker:
            self.speaker.show(active, settings)
        for event in events:
            if isinstance(event, Alarm):
                self._tell_the_chain(place, event)
            elif isinstance(event, Knock):
                self._beep()
            elif isinstance(event, Ergometer) and self.pins and self.pins.hold:
                self.pins.hold.set(event.hold)

    def _beep(self) -> None:
        if self.pins:
            self.pins.beep()
        if self.speaker:
            self.speaker.beep()

    def _tell_the_chain(self, place: Place, alarm: Alarm) -> None:
        """Its answers are events too, and must come after this one."""
        soon = asyncio.get_running_loop().call_soon
        if alarm.state == "cleared":
            soon(place.chain.answer, alarm.alarm_id, PERSON, False)
        elif alarm.state == "raised":
            if alarm.kind != TEST:
                place.chain.rings(alarm.alarm_id)
            for link in self.pins_for(alarm.kind, place.monitor.alarms.settings):
                soon(place.chain.answer, alarm.alarm_id, link)
