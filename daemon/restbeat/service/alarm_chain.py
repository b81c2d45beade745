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
    pins = [name for name in ("buzzer", "relay", "second_relay") if settings.pins and name in settings.pins.used()]
    others = {"speaker": settings.speaker, BROKER: settings.mqtt, WARD: settings.mqtt}
    phones = (f"phone {at + 1}" for at in range(len(settings.notify)))
    return [*pins, *(link for link, is_set in others.items() if is_set), *phones]


def words_of(link: str, confirmed: bool, expected: bool = False) -> str:
    if link == WARD and not (confirmed or expected):
        return tr("No ward answered. That is right if there is none, or an older one.")
    return tr(WORDS.get(link.removeprefix("second_"), PHONE_WORDS)[not confirmed])


class Result(BaseModel):
    model_config = ConfigDict(frozen=True)

    link: str
    confirmed: bool
    message: str
    expected: bool = True
    waiting: bool = False


class LastTest(BaseModel):
    model_config = ConfigDict(frozen=True)

    time: str | None = None
    results: tuple[Result, ...] = ()
    has_a_ward: bool = False  # one has answered some test, so its silence is a failure

    def with_result(self, result: Result) -> "LastTest":
        results = {each.link: each for each in (*self.results, result)}
        has_a_ward = self.has_a_ward or (result.link == WARD and result.confirmed)
        return LastTest(time=self.time, results=tuple(results.values()), has_a_ward=has_a_ward)

    def cut_short(self) -> "LastTest":
        """By a stop of the station."""
        stopped = {"waiting": False, "message": tr("The station stopped before it answered.")}
        results = tuple(each.model_copy(update=stopped) if each.waiting else each for each in self.results)
        return self.model_copy(update={"results": results})


class AlarmChain:
    def __init__(self, publish: Callable[[Sequence[Event]], None], clock: Callable[[], float], last: LastTest) -> None:
        self._publish, self._clock, self.last = publish, clock, last.cut_short()
        self._alarm_id, self._is_patient = "", False
        self._reached: dict[str, set[str]] = {}  # by real alarm, since it last began to ring

    def rings(self, alarm_id: str) -> None:
        self._reached = dict(list(self._reached.items())[-MOST_FOLLOWED:]) | {alarm_id: set()}

    def begin(self, alarm_id: str, links: list[str]) -> None:
        """Every link is listed at once, so that an unfinished test does not pass for a good one."""
        self._alarm_id, self._is_patient = alarm_id, True
        self.last = LastTest(time=iso_time(time.time()), has_a_ward=self.last.has_a_ward)
        for link in (*links, PERSON):
            self.expect(alarm_id, link)

    def expect(self, alarm_id: str, link: str) -> bool:
        links = [each.link for each in self.last.results]
        if is_new := alarm_id == self._alarm_id and self._is_patient and link not in links and len(links) < MOST_LINKS:
            self.last = self.last.with_result(
                Result(link=link, confirmed=False, message=tr("Waiting for its answer."), waiting=True)
            )
        return is_new

    def answer(self, alarm_id: str, link: str, confirmed: bool = True) -> bool:
        last, reached = self.last, self._reached.get(alarm_id)
        if reached is not None and confirmed and link not in (*reached, PERSON) and len(reached) < MOST_LINKS:
            reached.add(link)
            self._publish([Told(self._clock(), alarm_id, link)])
            return True
        has_answered = link in (each.link for each in last.results if not each.waiting)
        if alarm_id != self._alarm_id or len(last.results) >= MOST_LINKS or has_answered:
            return False
        expected = link != WARD or last.has_a_ward or confirmed
        result = Result(link=link, confirmed=confirmed, message=words_of(link, confirmed, expected), expected=expected)
        self.last = last.with_result(result)
        self._publish([ChainTest(self._clock(), alarm_id, link, confirmed, result.message, expected)])
        return True

    def give_up(self, alarm_id: str) -> None:
        """A person has until the test ends."""
        self._is_patient &= alarm_id != self._alarm_id
        for link in [each.link for each in self.last.results if each.waiting and each.link != PERSON]:
            self.answer(alarm_id, link, False)
