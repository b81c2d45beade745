"""What phones are told that is no alarm: notices, faults that last, the night, and that the station has stopped."""

import time
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

from restbeat.config.reach import News
from restbeat.events import Payload
from restbeat.languages import tr
from restbeat.languages.names import name_in_a_sentence
from restbeat.outputs.phones.messages import Message, at_the_time, title_for
from restbeat.outputs.phones.phone import Phone
from restbeat.wording.faults import with_its_details

LASTING_S = 600  # a shorter fault mends itself, as when a router restarts
AGAIN_S = 20 * 3600  # the same news comes once a day
STOP_AGAIN_S = 600  # so that a station which keeps failing does not use up a service's allowance


class _Item(NamedTuple):
    kind: News
    title: str
    body: str
    due_s: float


def key_of(event: Payload) -> str:
    return f"{event['station']}/{event['type']}/{event.get('part') or event.get('kind') or event.get('date')}"


def _is_last_night(night: Payload) -> bool:
    """A start publishes the latest night again, however old it is."""
    return str(night["date"]) == (date.today() - timedelta(1)).isoformat()


class NewsSchedule:
    def __init__(self, told_s: dict[str, float]) -> None:
        self.told_s = told_s  # by key, on the wall clock
        self._items: dict[str, _Item] = {}

    def note(self, event: Payload, now_s: float) -> None:
        key = key_of(event)
        if event["type"] == "notice":
            title = title_for(event, name_in_a_sentence(event["kind"]))
            self._items[key] = _Item("notices", title, event["message"] + at_the_time(event.get("time")), now_s)
        elif event["type"] == "night":
            if _is_last_night(event):
                self._items[key] = _Item("nights", title_for(event, tr("the night")), event["message"], now_s)
        elif event["failed"]:
            title = title_for(event, tr("a fault in {part}", part=name_in_a_sentence(event["part"])))
            due_s = self._items[key].due_s if key in self._items else now_s + LASTING_S
            self._items[key] = _Item("faults", title, with_its_details(event["part"], event["message"]), due_s)
        else:
            self._items.pop(key, None)

    def forget_the_person(self) -> None:
        self._items = {key: item for key, item in self._items.items() if item.kind == "faults"}
        self.told_s = {key: at_s for key, at_s in self.told_s.items() if key in self._items}

    def due(self, phones: Iterable[Phone], now_s: float) -> Iterator[Message]:
        for key, item in [(key, item) for key, item in self._items.items() if item.due_s <= now_s]:
            if item.kind != "faults":  # a fault stays, and is told again the next day
                del self._items[key]
            if self._is_new(key, AGAIN_S):
                for phone in (phone for phone in phones if phone.settings.takes(item.kind)):
                    yield Message(
                        phone=phone.key, alarm=key, title=item.title, body=item.body, about="news", urgent=False
                    )

    def of_a_stop(self, station: Payload, body: str, phones: Iterable[Phone], is_sounding: bool) -> Iterator[Message]:
        """With an alarm that nobody has answered, those who would have been told later are told now."""
        if self._is_new(key := f"{station['station']}/stop", STOP_AGAIN_S) or is_sounding:
            body += " " + tr("An alarm was still sounding. Go and look.") if is_sounding else ""
            for phone in (phone for phone in phones if phone.settings.is_told_first or is_sounding):
                yield Message(
                    phone=phone.key, alarm=key, title=title_for(station, tr("not watched")), body=body, about="stop"
                )

    def _is_new(self, key: str, again_s: float) -> bool:
        now_s = time.time()
        if 0 <= now_s - self.told_s.get(key, float("-inf")) < again_s:
            return False
        self.told_s = {other: at_s for other, at_s in self.told_s.items() if now_s - at_s < AGAIN_S} | {key: now_s}
        return True
