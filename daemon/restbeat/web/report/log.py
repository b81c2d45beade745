"""A night's events, gathered by the minute. Times are Unix seconds, or seconds into an undated recording."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from statistics import median

from restbeat.events import Payload

MINUTE_S, EPOCH_S = 60, 30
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
        elif kind == "alarm" and event["state"] == "raised":
            self.alarms.setdefault(event["alarm_id"], (at, event["message"]))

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
