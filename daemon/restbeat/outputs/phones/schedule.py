"""When each phone is next told of each alarm, and the link by which it can answer.

It follows from which alarms sound now, so a phone that comes late is told like any other.
"""

import secrets
from collections.abc import Callable, Iterable, Iterator

from pydantic import BaseModel, ConfigDict, Field

from restbeat.events import Payload
from restbeat.languages import tr
from restbeat.outputs.phones.messages import Message, words_for
from restbeat.outputs.phones.phone import Phone
from restbeat.safety.rules import TEST

# The wait after each message, and the last again and again. That is 21 in the first hour and at most 67 in a day,
# which leaves most of what a free service allows.
REPEAT_S = (60,) * 10 + (300,) * 10 + (1800,)


class Sent(BaseModel):
    """What one phone has been sent of one alarm."""

    model_config = ConfigDict(allow_inf_nan=False)

    token: str = Field(default_factory=lambda: secrets.token_hex(16))
    count: int = 0  # since the alarm last began to sound
    last_s: float = 0  # after that moment


class Followed(BaseModel):
    """An alarm from its raising to its clearing."""

    model_config = ConfigDict(allow_inf_nan=False)

    rang_s: float | None = None  # on the monotonic clock; None while it is acknowledged
    told: dict[str, Sent] = {}  # by phone
    alarm: Payload | None = Field(None, exclude=True)  # None after a start, until it is offered again

    def later_by(self, seconds: float) -> "Followed":
        return self.model_copy(update={"rang_s": None if self.rang_s is None else self.rang_s + seconds})


class AlarmSchedule:
    def __init__(self, followed: dict[str, Followed]) -> None:
        self.followed = followed

    def is_sounding(self, key: str) -> bool:
        return key in self.followed and self.followed[key].rang_s is not None

    def is_known_to_sound(self, key: str) -> bool:
        return self.is_sounding(key) and self.followed[key].alarm is not None

    def note(self, alarm: Payload, now_s: float) -> None:
        key = f"{alarm['station']}/{alarm['alarm_id']}"
        if alarm["state"] == "cleared":
            self.followed.pop(key, None)
            return
        followed = self.followed.setdefault(key, Followed())
        followed.alarm = alarm
        if alarm["state"] != "raised":
            followed.rang_s = None
        elif followed.rang_s is None:
            followed.rang_s = now_s
            followed.told = {phone: Sent(token=told.token) for phone, told in followed.told.items()}

    def drop_those_not_offered_again(self) -> None:
        self.followed = {key: each for key, each in self.followed.items() if each.alarm}

    def answered_by(self, token: str) -> tuple[Payload, str] | None:
        """The alarm that a link is good for, and the key of the phone that was sent it."""
        for followed in self.followed.values():
            for phone, told in followed.told.items():
                if followed.alarm and secrets.compare_digest(told.token.encode(), token.encode(errors="replace")):
                    return followed.alarm, phone
        return None

    def due(self, phones: Iterable[Phone], now_s: float, page_url: Callable[[], str | None]) -> Iterator[Message]:
        for phone in phones:
            for key, followed in self.followed.items():
                if followed.alarm is None or followed.rang_s is None:
                    continue
                told, rung_s = followed.told.get(phone.key) or Sent(), now_s - followed.rang_s
                if rung_s >= _next_s(followed.alarm, phone, told):
                    followed.told[phone.key] = Sent(token=told.token, count=told.count + 1, last_s=rung_s)
                    link = (page := page_url()) and f"{page}/answer/{told.token}"
                    yield _message(key, followed.alarm, phone, told.count > 0, link)


def _next_s(alarm: Payload, phone: Phone, told: Sent) -> float:
    """Counted from when the alarm began to sound."""
    settings = phone.settings
    if alarm["kind"] == TEST:
        return float("inf") if told.count else 0
    if alarm["priority"] not in settings.priorities:
        return float("inf")
    if not told.count:
        return settings.after_s
    repeats = settings.repeat and alarm["priority"] == "high"
    return told.last_s + REPEAT_S[min(told.count, len(REPEAT_S)) - 1] if repeats else float("inf")


def _message(key: str, alarm: Payload, phone: Phone, is_a_repeat: bool, link: str | None) -> Message:
    (title, body), test_id = words_for(alarm), alarm["alarm_id"] if alarm["kind"] == TEST else None
    escalates = not test_id and (is_a_repeat or not phone.settings.is_told_first)
    return Message(
        phone=phone.key,
        alarm=key,
        title=title,
        body=f"{body} {tr('Nobody has acknowledged it.')}" if escalates else body,
        escalates=escalates,
        test_id=test_id,
        urgent=alarm["priority"] != "medium",
        url=None if test_id else alarm.get("url"),
        answer_url=link,
    )
