"""What is waiting to be sent to phones, its words, and its form on disk."""

from datetime import datetime

from pydantic import BaseModel, ConfigDict

from restbeat.events import Payload
from restbeat.languages import tr, tr_later
from restbeat.languages.names import name_in_a_sentence
from restbeat.system.stored import Stored

PHONES_FILE = "phones.json"
UNANSWERED = tr_later("Nobody has acknowledged it.")
SINCE_ANSWERED = tr_later("It has since been answered, or has ended.")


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
    url: str | None = None  # of the page that says why it rang


class SavedMessages(Stored):
    at_s: float = 0
    sounding: tuple[str, ...] = ()
    messages: tuple[Message, ...] = ()


def words_for(alarm: Payload) -> tuple[str, str]:
    began = alarm.get("since") or alarm.get("time")
    try:
        when = " " + tr("At {time}.", time=f"{datetime.fromisoformat(began or '').astimezone():%H:%M}")
    except (ValueError, OverflowError):
        when = ""
    title = f"{alarm.get('label') or alarm['station']}: {name_in_a_sentence(alarm['kind'])}"
    return title, f"{alarm['message']}{when}"
