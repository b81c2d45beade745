"""Follows a test alarm down each link, and says which confirmed it."""

from collections.abc import Callable, Sequence

from restbeat.config import Settings
from restbeat.events import ChainTest, Event

PATIENCE_S = 20  # on the wall clock: a slow phone service takes about ten
PERSON, BROKER, WARD = "acknowledgement", "broker", "ward"
WORDS = {  # for a link that confirmed, and one that did not
    "buzzer": ("Its pin was driven. Only you can tell whether it was heard.", "Its pin was not driven."),
    "relay": ("Its pin was driven. Only you can tell whether the call came.", "Its pin was not driven."),
    BROKER: ("It accepted the alarm.", "It did not accept the alarm."),
    WARD: ("It received the alarm.", "No ward answered. That is right if there is none, or an older one."),
    PERSON: ("Someone acknowledged it.", "Nobody acknowledged it before it ended by itself."),
}
PHONE_WORDS = ("Its service accepted the message. Look at the phone.", "The message did not get through.")


def links_of(settings: Settings) -> list[str]:
    pins = [name for name in ("buzzer", "relay") if settings.pins and name in settings.pins.used()]
    return [*pins, *[BROKER, WARD] * bool(settings.mqtt), *(f"phone {at + 1}" for at in range(len(settings.notify)))]


def words_of(link: str, confirmed: bool) -> str:
    return WORDS.get(link, PHONE_WORDS)[not confirmed]


class Chain:
    def __init__(self, publish: Callable[[Sequence[Event]], None], clock: Callable[[], float]) -> None:
        self._publish, self._clock = publish, clock
        self._alarm_id, self._answered, self._awaited = "", set[str](), list[str]()

    def begin(self, alarm_id: str, links: list[str]) -> None:
        self._alarm_id, self._answered, self._awaited = alarm_id, set(), links

    def answer(self, alarm_id: str, link: str, confirmed: bool = True) -> bool:
        fresh = alarm_id == self._alarm_id and link not in self._answered
        if fresh:
            self._answered.add(link)
            self._publish([ChainTest(self._clock(), alarm_id, link, confirmed, words_of(link, confirmed))])
        return fresh

    def give_up(self, alarm_id: str) -> None:
        for link in self._awaited:
            self.answer(alarm_id, link, False)
