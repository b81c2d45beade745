"""One station's alarms as a ward knows them. Messages may come twice, late or out of order."""

from dataclasses import dataclass, field, replace

from restbeat.events import Payload

MOST_ACTIVE, MOST_REMEMBERED = 50, 100


@dataclass(frozen=True)
class Seen:
    """How far an alarm's life has been followed. An event's id is the station's run, and a number that counts up."""

    numbers: dict[str, int] = field(default_factory=dict)  # the highest, by run
    has_ended: bool = False


@dataclass(frozen=True)
class Answer:
    """An acknowledgement that was made here, while the station could not be told."""

    at_s: float
    event_id: str | None = None  # of the ringing that it answers
    by: str | None = None


def run_and_number(event_id: str | None) -> tuple[str, int]:
    run, _, number = (event_id or "").rpartition("-")
    return run, int(number) if number.isdecimal() else 0


@dataclass
class StationAlarms:
    active: dict[str, Payload] = field(default_factory=dict)
    seen: dict[str, Seen] = field(default_factory=dict)
    answers: dict[str, Answer] = field(default_factory=dict)

    def take(self, alarm: Payload) -> Payload | None:
        """Returns the alarm if this ends it."""
        key, (run, number) = alarm["alarm_id"], run_and_number(alarm.get("id"))
        before = self.seen.get(key, Seen())
        # A station that restarts may rightly ring an ended alarm again, but then in a run of its own.
        if number < before.numbers.get(run, 0) or (before.has_ended and number == before.numbers.get(run)):
            return None
        ends = alarm["state"] == "cleared"
        self.seen.pop(key, None)
        self.seen[key] = Seen(dict(list((before.numbers | {run: number}).items())[-MOST_ACTIVE:]), ends)
        for old in list(self.seen)[:-MOST_REMEMBERED]:
            del self.seen[old]
        if key in self.answers and (
            ends or alarm.get("id") != self.answers[key].event_id or alarm["state"] != "raised"
        ):
            del self.answers[key]
        if not ends:
            self.active = dict(list((self.active | {key: alarm}).items())[-MOST_ACTIVE:])
            return None
        self.active.pop(key, None)
        return alarm

    def keep_only(self, keys: set[str]) -> list[Payload]:
        """The station's own list of what is active. Returns those that it lacks."""
        gone = [self.active.pop(key) for key in list(self.active) if key not in keys]
        self.answers = {key: each for key, each in self.answers.items() if key not in {a["alarm_id"] for a in gone}}
        return gone

    def later_by(self, seconds: float) -> "StationAlarms":
        """The same on another clock."""
        answers = {key: replace(each, at_s=each.at_s + seconds) for key, each in self.answers.items()}
        return StationAlarms(dict(self.active), dict(self.seen), answers)
