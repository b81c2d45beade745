"""What is waiting to be sent to phones, its words, and its form on disk."""

from datetime import datetime

from pydantic import BaseModel, ConfigDict

from restbeat.events import Payload
from restbeat.store import Stored

PHONES_FILE = "phones.json"
UNANSWERED, SINCE_ANSWERED = " Nobody has acknowledged it.", " It has since been answered, or has ended."


class Message(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    phone: str
    alarm: str
    title: str
    body: str
    due_s: float  # on the monotonic clock; in the file, from the moment of saving
    escalates: bool  # so it is sent only while nobody has answered
    test_id: str | None = None
    recipient: int | None = None  # None in an earlier release's file, where a message went to all
    urgent: bool = True
    failures: int = 0


class SavedMessages(Stored):
    at_s: float = 0
    sounding: tuple[str, ...] = ()
    messages: tuple[Message, ...] = ()


def words_for(alarm: Payload) -> tuple[str, str]:
    began = alarm.get("since") or alarm.get("time")
    try:
        when = f" At {datetime.fromisoformat(began or '').astimezone():%H:%M}."
    except (ValueError, OverflowError):
        when = ""
    return f"{alarm.get('label') or alarm['station']}: {alarm['kind'].replace('_', ' ')}", f"{alarm['message']}{when}"
