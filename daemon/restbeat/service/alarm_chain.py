"""Follows an alarm down each link, and says which it reached. For a test, it also says which it did not."""

import time
from collections.abc import Callable, Sequence

from pydantic import BaseModel, ConfigDict

from restbeat.config import Settings
from restbeat.events import ChainTest, Event, Told, iso_time
from restbeat.languages import tr, tr_later

PATIENCE_S = 20  # on the wall clock: a slow phone service takes about ten
MOST_LINKS, MOST_FOLLOWED = 40, 50
PERSON, BROKER, WARD = "acknowledgement", "broker", "ward"
WORDS = {  # for a link that confirmed, and one that did not
    "buzzer": (
        tr_later("Its pin was driven. Only you can tell whether it was heard."),
        tr_later("Its pin was not driven."),
    ),
    "relay": (
        tr_later("Its pin was driven. Only you can tell whether the call came."),
        tr_later("Its pin was not driven."),
    ),
    "speaker": (tr_later("It took the sound. Only you can tell whether it was heard."), tr_later("It took no sound.")),
    BROKER: (tr_later("It accepted the alarm."), tr_later("It did not accept the alarm.")),
    WARD: (tr_later("It received the alarm."), tr_later("The ward did not answer.")),
    PERSON: (tr_later("Someone acknowledged it."), tr_later("Nobody acknowledged it before it ended by itself.")),
}
PHONE_WORDS = (
    tr_later("Its service accepted the message. Look at the phone."),
    tr_later("The message did not get through."),
)


def links_of(settings: Settings) -> list[str]:
    pins = [name for name in ("buzzer", "relay") if settings.pins and name in settings.pins.used()]
    others = {"speaker": settings.speaker, BROKER: settings.mqtt, WARD: settings.mqtt}
    phones = (f"phone {at + 1}" for at in range(len(settings.notify)))
    return [*pins, *(link for link, is_set in others.items() if is_set), *phones]


def words_of(link: str, confirmed: bool, expected: bool = False) -> str:
    if link == WARD and not (confirmed or expected):
        return tr("No ward answered. That is right if there is none, or an older one.")
    return tr(WORDS.get(link, PHONE_WORDS)[not confirmed])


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


class AlarmChain:
    def __init__(self, publish: Callable[[Sequence[Event]], None], clock: Callable[[], float], last: LastTest) -> None:
        self._publish, self._clock, self.last = publish, clock, last
        self._alarm_id, self._awaited = "", list[str]()
        self._reached: dict[str, set[str]] = {}  # by real alarm, since it last began to ring

    def rings(self, alarm_id: str) -> None:
        self._reached = dict(list(self._reached.items())[-MOST_FOLLOWED:]) | {alarm_id: set()}

    def begin(self, alarm_id: str, links: list[str]) -> None:
        self._alarm_id, self._awaited = alarm_id, links
        self.last = LastTest(time=iso_time(time.time()), has_a_ward=self.last.has_a_ward)

    def answer(self, alarm_id: str, link: str, confirmed: bool = True) -> bool:
        last, reached = self.last, self._reached.get(alarm_id)
        if reached is not None and confirmed and link not in (*reached, PERSON) and len(reached) < MOST_LINKS:
            reached.add(link)
            self._publish([Told(self._clock(), alarm_id, link)])
            return True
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
