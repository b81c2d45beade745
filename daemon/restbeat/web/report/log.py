"""A night's events, gathered by the minute. Times are Unix seconds, or seconds into an undated recording."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from statistics import median

from restbeat.events import Payload

MINUTE_S, EPOCH_S = 60, 30
LEAST_SLEEP_S = 3600  # for a count per hour to mean anything
FEWEST_SECONDS = 15  # with a rate, for a minute to have one
CURVES = {"heart_rate": "bpm", "breathing_rate": "per_min", "stress": "lf_hf"}
Span = tuple[float, float]


@dataclass
class Minute:
    values: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    seconds: Counter[str] = field(default_factory=Counter)  # by why there was no heart rate, or `known`
    snores: int = 0

    @property
    def in_bed_s(self) -> int:
        return self.seconds.total() - self.seconds["absent"] - self.seconds["warming_up"]

    def value(self, kind: str) -> float | None:
        values = self.values.get(kind, [])
        return median(values) if len(values) >= (1 if kind == "stress" else FEWEST_SECONDS) else None


class NightLog:
    def __init__(self, name: str, dated: bool = True, has_signals: bool = True) -> None:
        self.name, self.dated, self.has_signals = name, dated, has_signals
        self.minutes: defaultdict[int, Minute] = defaultdict(Minute)
        self.stages: dict[float, str] = {}
        self.apnoeas: list[Span] = []
        self.exits: list[float] = []
        self.postures: list[tuple[float, str | None]] = []
        self.alarms: dict[str, tuple[float, str]] = {}
        self.answers: dict[str, Payload] = {}  # the first acknowledgement of each alarm
        self.notices: dict[str, tuple[float, str]] = {}  # by kind
        self.rhythms: dict[float, str] = {}
        self.watch: list[tuple[float, str, str | None]] = []  # each change: when, to what, and by whom
        self.changes: list[tuple[float, Payload]] = []  # of limits
        self.measuring: Payload = {}  # empty where the history does not say
        self._present = False

    def note(self, event: Payload, zero_s: float) -> None:
        kind, at = event["type"], zero_s + event["t"]
        if kind in CURVES:
            minute, value = self.minutes[int((at - 0.5) // MINUTE_S)], event[CURVES[kind]]
            if value is not None:
                minute.values[kind].append(value)
            if kind == "heart_rate":
                minute.seconds[event.get("reason", "known")] += 1
                if self._present and event.get("reason") == "absent":
                    self.exits.append(at)
                self._present = value is not None or (self._present and event["reason"] != "absent")
        elif kind == "snore":
            self.minutes[int(at // MINUTE_S)].snores += 1
        elif kind == "sleep" and event["stage"]:
            self.stages[zero_s + event["from_t"]] = event["stage"]
        elif kind == "apnoea":
            self.apnoeas.append((zero_s + event["from_t"], zero_s + event["to_t"]))
        elif kind == "posture":
            self.postures.append((at, event["posture"]))
        elif kind == "rhythm" and event["pattern"]:
            self.rhythms[zero_s + event["from_t"]] = event["pattern"]
        elif kind == "alarm" and event["kind"] != "test":
            self._note_alarm(event, at)
        elif kind == "notice":
            self.notices.setdefault(event["kind"], (at, event["message"]))
        elif kind == "watch":
            self.watch.append((at, event["state"], event["by"]))
        elif kind == "setting":
            self.changes.append((at, event))
        elif kind == "measuring":
            self.measuring = event

    def _note_alarm(self, alarm: Payload, at: float) -> None:
        if alarm["state"] == "raised":
            self.alarms.setdefault(alarm["alarm_id"], (at, alarm["message"]))
        elif alarm["state"] == "acknowledged":
            self.answers.setdefault(alarm["alarm_id"], alarm)

    def measured(self, what: str) -> bool:
        return bool(self.measuring.get(what, True))

    def irregular_share(self) -> float | None:
        return (
            sum(pattern == "irregular" for pattern in self.rhythms.values()) / len(self.rhythms)
            if self.rhythms
            else None
        )

    def apnoeas_an_hour(self) -> float | None:
        asleep_s = self.asleep_s()
        return 3600 * len(self.apnoeas) / asleep_s if self.measured("apnoea") and asleep_s >= LEAST_SLEEP_S else None

    def times_up(self) -> int:
        """Getting up in the morning is not one."""
        return sum(at < self.span()[1] - 2 * MINUTE_S for at in self.exits)

    def span(self) -> Span:
        """From lying down to getting up for the last time; with nobody there, all that was watched."""
        shown = [at for at, minute in self.minutes.items() if minute.in_bed_s] or list(self.minutes) or [0]
        return min(shown) * MINUTE_S, (max(shown) + 1) * MINUTE_S

    def curve(self, kind: str) -> dict[int, float]:
        return {at: value for at, minute in sorted(self.minutes.items()) if (value := minute.value(kind)) is not None}

    def seconds(self, why: str) -> int:
        return sum(minute.seconds[why] for minute in self.minutes.values())

    def in_bed_s(self) -> int:
        return sum(minute.in_bed_s for minute in self.minutes.values())

    def asleep_s(self) -> int:
        return min(EPOCH_S * sum(stage != "wake" for stage in self.stages.values()), self.in_bed_s())
