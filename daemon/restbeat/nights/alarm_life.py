"""One alarm from its first ringing to its mark."""

from dataclasses import dataclass, field

from restbeat.events import Payload

Step = tuple[float, Payload]  # when, and the event
FALSE_OUTCOMES = ("false", "bed_empty")


@dataclass
class AlarmLife:
    steps: list[Step] = field(default_factory=list)  # each change of state, and each label
    told: list[tuple[float, str]] = field(default_factory=list)  # when it reached each link

    def note(self, event: Payload, at: float) -> None:
        """A restart says again how an alarm stands, which is no change."""
        if event["type"] == "told":
            self.told.append((at, event["link"]))
        elif not self.steps or event["state"] != self.steps[-1][1]["state"] or event.get("outcome"):
            self.steps.append((at, event))

    def is_news(self, event: Payload, at: float) -> bool:
        """Within one run the ids say which came later, also where the clock has drifted since."""
        (run, _, number), (last_run, _, last) = (each["id"].rpartition("-") for each in (event, self.steps[-1][1]))
        return int(number) > int(last) if run == last_run else at > self.steps[-1][0]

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
        return [
            waited_s_of(*pair) for pair in pairs if [event["state"] for _, event in pair] == ["raised", "acknowledged"]
        ]


def waited_s_of(ringing: Step, answer: Step) -> float:
    said_s = answer[1].get("waited_s")
    return float(answer[0] - ringing[0] if said_s is None else said_s)
