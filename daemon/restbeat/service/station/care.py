"""What a carer may ask of a station, from its page, its button or MQTT."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar

from restbeat.outputs.commands import (
    Closing,
    Origin,
    parse_acknowledge,
    parse_close,
    parse_occupancy,
    parse_origin,
    parse_pause,
    parse_texts,
)
from restbeat.safety.watch_mode import LONGEST_PAUSE_S, WatchMode
from restbeat.service.alarm_chain import PATIENCE_S, PERSON, links_of
from restbeat.service.station.place import Place

BUTTON = Origin(None, "button")
LONGEST_LINK = 40
Given = TypeVar("Given")


class CarerCommands:
    def __init__(self, place: Place) -> None:
        self._place, self._engine = place, place.monitor.alarms
        self.chain = place.chain

    def commands(self, via: str) -> dict[str, Callable[[bytes], object]]:
        origin = partial(parse_origin, via=via)
        return {
            "acknowledge": lambda data: self.acknowledge(parse_acknowledge(data), origin(data)),
            "close": lambda data: self.close(parse_close(data), origin(data)),
            "pause": lambda data: self.pause(parse_pause(data, LONGEST_PAUSE_S), origin(data)),
            "away": lambda data: self.away(origin(data)),
            "resume": lambda data: self.resume(origin(data)),
            "turned": lambda data: self.turned(origin(data)),
            "test": lambda data: self.test(origin(data)),
            "occupancy": lambda data: self._place.monitor.pipeline.tell_occupancy(parse_occupancy(data)),
            "confirm": partial(_of_a_ward, self.chain.answer),
            "expect": partial(_of_a_ward, self.chain.expect),
        }

    def acknowledge(self, alarm_id: str | None, origin: Origin = BUTTON) -> bool:
        changes = self._engine.acknowledge(alarm_id, origin.by, origin.via)
        self._place.publish(changes)
        for alarm in changes:
            self.chain.answer(alarm.alarm_id, PERSON)
        return bool(changes)

    def close(self, closing: Closing, origin: Origin) -> bool:
        kinds = [alarm.kind for alarm in self._engine.active if alarm.alarm_id == closing.alarm_id]
        changes = self._engine.close(closing.alarm_id, closing.outcome, closing.note, origin.by, origin.via)
        if kinds:
            self._place.monitor.pipeline.take_word_of_carer(kinds[0], closing.outcome)
        self._place.publish(changes)
        return bool(changes)

    def pause(self, seconds: float, origin: Origin) -> bool:
        return self._set(self._engine.mode.paused(self._place.t + seconds, origin.by), origin)

    def away(self, origin: Origin) -> bool:
        return self._set(self._engine.mode.marked_away(self._place.t, origin.by), origin)

    def resume(self, origin: Origin) -> bool:
        return self._engine.mode.off and self._set(WatchMode(by=origin.by), origin)

    def turned(self, origin: Origin) -> bool:
        self._place.publish(self._engine.turned(origin.by))
        return True

    def test(self, origin: Origin) -> bool:
        raised = self._engine.raise_test()
        for alarm in raised:
            self.chain.begin(alarm.alarm_id, links_of(self._place.settings))
            self._place.publish([alarm])
            asyncio.get_running_loop().call_later(PATIENCE_S, self.chain.give_up, alarm.alarm_id)
        return bool(raised)

    def _set(self, mode: WatchMode, origin: Origin) -> bool:
        events = self._engine.set_mode(mode, self._place.t, origin.via)
        self._place.publish(events)
        return bool(events)


def _of_a_ward(take: Callable[[str, str], bool], data: bytes) -> bool:
    alarm_id, link = parse_texts(data, "alarm_id", "link")
    return link.startswith("ward") and len(link) <= LONGEST_LINK and take(alarm_id, link)


def for_all(commands: Iterable[Callable[[Given], object]]) -> Callable[[Given], bool]:
    """One command that goes to every place, and says whether it changed any."""
    listed = list(commands)
    return lambda given: sum(bool(command(given)) for command in listed) > 0


def long_press(places: Sequence[CarerCommands], seconds: float) -> bool:
    """The one button ends any pause, or else pauses every place."""
    if for_all(place.resume for place in places)(BUTTON):
        return True
    return seconds > 0 and for_all(partial(place.pause, seconds) for place in places)(BUTTON)
