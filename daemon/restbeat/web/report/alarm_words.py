"""One alarm from its first ringing to its label, and that in words."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from restbeat.events import Payload
from restbeat.languages import tr, tr_later
from restbeat.languages.names import name_in_a_sentence, name_of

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


@dataclass
class AlarmLife:
    steps: list[tuple[float, Payload]] = field(default_factory=list)  # each change of state, and each label
    told: list[tuple[float, str]] = field(default_factory=list)  # when it reached each link

    def note(self, event: Payload, at: float) -> None:
        """A restart says again how an alarm stands, which is no change."""
        if event["type"] == "told":
            self.told.append((at, event["link"]))
        elif not self.steps or event["state"] != self.steps[-1][1]["state"] or event.get("outcome"):
            self.steps.append((at, event))

    @property
    def began(self) -> float:
        return self.steps[0][0]

    @property
    def first(self) -> Payload:
        return self.steps[0][1]

    @property
    def label(self) -> Payload | None:
        """The last, as a carer may correct it."""
        return next((event for _, event in reversed(self.steps) if event.get("outcome")), None)

    @property
    def outcome(self) -> str | None:
        return str(self.label["outcome"]) if self.label else None

    @property
    def is_unanswered(self) -> bool:
        """Its last ringing was neither acknowledged nor closed."""
        ringing = max((at for at, (_, event) in enumerate(self.steps) if event["state"] == "raised"), default=None)
        after = [event for _, event in self.steps[(ringing or 0) + 1 :]][:1]
        return ringing is not None and not any(each["state"] == "acknowledged" or each.get("outcome") for each in after)

    def waits_s(self) -> list[float]:
        """From each ringing to its acknowledgement."""
        pairs = zip(self.steps, self.steps[1:], strict=False)
        return [_waited_s(*pair) for pair in pairs if pair[1][1]["state"] == "acknowledged"]

    def lines(self) -> Iterator[Line]:
        """All that followed the first ringing."""
        for before, (at, event) in zip(self.steps, self.steps[1:], strict=False):
            if event["state"] == "raised":
                yield at, tr("It rang again.")
            elif event["state"] == "acknowledged":
                yield (
                    at,
                    by_whom(tr("Acknowledged after {wait}", wait=wait_words(_waited_s(before, (at, event)))), event),
                )
            elif event.get("outcome"):
                note = " " + tr("Note: {note}", note=event["note"]) if event.get("note") else ""
                yield at, by_whom(tr(OUTCOMES.get(event["outcome"], str(event["outcome"]))), event) + note
            else:
                yield at, tr("It ended.")

    def told_lines(self) -> list[Line]:
        return [(at, tr("Told: {link}.", link=name_of(link))) for at, link in self.told]


def _waited_s(ringing: tuple[float, Payload], answer: tuple[float, Payload]) -> float:
    said_s = answer[1].get("waited_s")
    return float(answer[0] - ringing[0] if said_s is None else said_s)
