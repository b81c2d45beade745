"""Follows a test alarm down each link, and says which confirmed it."""

import time
from collections.abc import Callable, Sequence

from pydantic import BaseModel, ConfigDict

from restbeat.config import Settings
from restbeat.events import ChainTest, Event, iso_time

PATIENCE_S = 20  # on the wall clock: a slow phone service takes about ten
MOST_LINKS = 40
PERSON, BROKER, WARD = "acknowledgement", "broker", "ward"
WORDS = {  # for a link that confirmed, and one that did not
    "buzzer": ("Its pin was driven. Only you can tell whether it was heard.", "Its pin was not driven."),
    "relay": ("Its pin was driven. Only you can tell whether the call came.", "Its pin was not driven."),
    "speaker": ("It took the sound. Only you can tell whether it was heard.", "It took no sound."),
    BROKER: ("It accepted the alarm.", "It did not accept the alarm."),
    WARD: ("It received the alarm.", "The ward did not answer."),
    PERSON: ("Someone acknowledged it.", "Nobody acknowledged it before it ended by itself."),
}
PHONE_WORDS = ("Its service accepted the message. Look at the phone.", "The message did not get through.")


def links_of(settings: Settings) -> list[str]:
    pins = [name for name in ("buzzer", "relay") if settings.pins and name in settings.pins.used()]
    local = [*pins, *["speaker"] * bool(settings.speaker)]
    return [*local, *[BROKER, WARD] * bool(settings.mqtt), *(f"phone {at + 1}" for at in range(len(settings.notify)))]


def words_of(link: str, confirmed: bool, expected: bool = False) -> str:
    if link == WARD and not (confirmed or expected):
        return "No ward answered. That is right if there is none, or an older one."
    return WORDS.get(link, PHONE_WORDS)[not confirmed]


class Result(BaseModel):
    model_config = ConfigDict(frozen=True)

    link: str
    confirmed: bool
    message: str
    expected: bool = True


class LastTest(BaseModel):
    model_config = ConfigDict(frozen=True)

    time: str | None = None
    results: tuple[Result, ...] = ()
    has_a_ward: bool = False  # one has answered some test, so its silence is a failure


class Chain:
    def __init__(self, publish: Callable[[Sequence[Event]], None], clock: Callable[[], float], last: LastTest) -> None:
        self._publish, self._clock, self.last = publish, clock, last
        self._alarm_id, self._awaited = "", list[str]()

    def begin(self, alarm_id: str, links: list[str]) -> None:
        self._alarm_id, self._awaited = alarm_id, links
        self.last = LastTest(time=iso_time(time.time()), has_a_ward=self.last.has_a_ward)

    def answer(self, alarm_id: str, link: str, confirmed: bool = True) -> bool:
        last = self.last
        if (
            alarm_id != self._alarm_id
            or len(last.results) >= MOST_LINKS
            or link in (each.link for each in last.results)
        ):
            return False
        has_a_ward = last.has_a_ward or (link == WARD and confirmed)
        expected = link != WARD or has_a_ward
        result = Result(link=link, confirmed=confirmed, message=words_of(link, confirmed, expected), expected=expected)
        self.last = LastTest(time=last.time, results=(*last.results, result), has_a_ward=has_a_ward)
        self._publish([ChainTest(self._clock(), alarm_id, link, confirmed, result.message, expected)])
        return True

    def give_up(self, alarm_id: str) -> None:
        for link in self._awaited:
            self.answer(alarm_id, link, False)
