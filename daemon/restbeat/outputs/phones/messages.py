"""A message to a phone, and its words."""

from contextlib import suppress
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

from restbeat.events import Payload
from restbeat.languages import tr
from restbeat.languages.names import name_in_a_sentence


class Message(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    phone: str
    alarm: str  # the key of what it is about. A newer message takes the place of one with the same key
    title: str
    body: str
    due_s: float = 0  # on the monotonic clock; in the file, from the moment of saving
    escalates: bool = False  # so it is sent only while nobody has answered
    about: Literal["alarm", "news", "stop"] = "alarm"
    test_id: str | None = None
    recipient: int | None = None  # None until its phone's recipients are known
    urgent: bool = True
    failures: int = 0
    url: str | None = None  # of the page that says why it rang
    answer_url: str | None = None


def title_for(event: Payload, subject: str) -> str:
    return f"{event.get('label') or event['station']}: {subject}"


def at_the_time(moment: str | None) -> str:
    with suppress(ValueError, OverflowError):
        return " " + tr("At {time}.", time=f"{datetime.fromisoformat(moment or '').astimezone():%H:%M}")
    return ""


def words_for(alarm: Payload) -> tuple[str, str]:
    began = at_the_time(alarm.get("since") or alarm.get("time"))
    return title_for(alarm, name_in_a_sentence(alarm["kind"])), alarm["message"] + began
