"""One station's alarms as a ward knows them. Messages may come twice, late or out of order."""

from dataclasses import dataclass, field, replace

from restbeat.safety.active_alarm import ActiveAlarm
from restbeat.service.ward.reported import WardAlarm

MOST_ACTIVE, MOST_REMEMBERED = 50, 100


@dataclass(frozen=True)
class Seen:
    """How far an alarm's life has been followed. An event's id is the station's run, and a number that counts up."""

    numbers: dict[str, int] = field(default_factory=dict)  # the highest, by run
    has_ended: bool = False


def run_and_number(event_id: str | None) -> tuple[str, int]:
    run, _, number = (event_id or "").rpartition("-")
    return run, int(number) if number.isdecimal() else 0


@dataclass
class StationAlarms:
    active: dict[str, WardAlarm] = field(default_factory=dict)
    seen: dict[str, Seen] = field(default_factory=dict)
    answers: dict[str, ActiveAlarm[WardAlarm]] = field(default_factory=dict)  # made while the station could not be told

    def answer(self, alarm: WardAlarm, by: str | None, silent_until_s: float) -> None:
        self.answers[alarm.alarm_id] = ActiveAlarm(replace(alarm, state="acknowledged", by=by), silent_until_s)

    def silenced(self, now_s: float) -> dict[str, WardAlarm]:
        return {key: each.alarm for key, each in self.answers.items() if not each.is_past_its_silence(now_s)}

    def take(self, alarm: WardAlarm) -> WardAlarm | None:
        """Returns the alarm if this ends it."""
        key, (run, number) = alarm.alarm_id, run_and_number(alarm.id)
        before = self.seen.get(key, Seen())
        # A station that restarts may rightly ring an ended alarm again, but then in a run of its own.
        if number < before.numbers.get(run, 0) or (before.has_ended and number == before.numbers.get(run)):
            return None
        ends = alarm.state == "cleared"
        self.seen.pop(key, None)
        self.seen[key] = Seen(dict(list((before.numbers | {run: number}).items())[-MOST_ACTIVE:]), ends)
        for old in list(self.seen)[:-MOST_REMEMBERED]:
            del self.seen[old]
        answer, has_restarted = self.answers.pop(key, None), run not in before.numbers
        # A station that has restarted tells of the same ringing under a new id.
        if answer and alarm.state == "raised" and (alarm.id == answer.alarm.id or has_restarted):
            self.answers[key] = replace(answer, alarm=replace(answer.alarm, id=alarm.id))
        if not ends:
            self.active = dict(list((self.active | {key: alarm}).items())[-MOST_ACTIVE:])
            return None
        self.active.pop(key, None)
        return alarm

    def keep_only(self, keys: set[str]) -> list[WardAlarm]:
        """The station's own list of what is active. Returns those that it lacks."""
        gone = [self.active.pop(key) for key in list(self.active) if key not in keys]
        self.answers = {key: each for key, each in self.answers.items() if key not in {a.alarm_id for a in gone}}
        return gone

    def later_by(self, seconds: float) -> "StationAlarms":
        """The same on another clock."""
        answers = {key: each.later_by(seconds) for key, each in self.answers.items()}
        return StationAlarms(dict(self.active), dict(self.seen), answers)
