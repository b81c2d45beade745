"""What became of an alarm, in words."""

from collections.abc import Iterator

from restbeat.events import Payload
from restbeat.languages import tr, tr_later
from restbeat.languages.names import name_in_a_sentence, name_of
from restbeat.nights.alarm_life import AlarmLife, waited_s_of

Line = tuple[float, str]  # when, and what
OUTCOMES = {"real": tr_later("Marked as real"), "false": tr_later("Marked as false")}
OUTCOMES["bed_empty"] = tr_later("The bed was empty")
LONGEST_IN_SECONDS = 120


def wait_words(seconds: float) -> str:
    if seconds < LONGEST_IN_SECONDS:
        return tr("{seconds:.0f} s", seconds=seconds)
    return tr("{minutes:.0f} min", minutes=seconds / 60)


def by_whom(deed: str, event: Payload) -> str:
    """A whole sentence."""
    deed = tr("{deed} by {name}", deed=deed, name=event["by"]) if event.get("by") else deed
    return tr("{title}.", title=f"{deed} ({name_in_a_sentence(event['via'])})" if event.get("via") else deed)


def lines_of(life: AlarmLife) -> Iterator[Line]:
    """All that followed the first ringing."""
    for before, (at, event) in zip(life.steps, life.steps[1:], strict=False):
        if event["state"] == "raised":
            yield at, tr("It rang again.")
        elif event["state"] == "acknowledged":
            yield (
                at,
                by_whom(tr("Acknowledged after {wait}", wait=wait_words(waited_s_of(before, (at, event)))), event),
            )
        elif event.get("outcome"):
            note = " " + tr("Note: {note}", note=event["note"]) if event.get("note") else ""
            yield at, by_whom(tr(OUTCOMES.get(event["outcome"], str(event["outcome"]))), event) + note
        else:
            yield at, tr("It ended.")


def told_lines(life: AlarmLife) -> list[Line]:
    return [(at, tr("Told: {link}.", link=name_of(link))) for at, link in life.told]
