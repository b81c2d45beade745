"""A night's events, gathered by the minute. Times are Unix seconds, or seconds into an undated recording."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from statistics import median

from restbeat.events import Payload
from restbeat.web.report.alarm_words import AlarmLife
from restbeat.web.report.span import Watching, night_span, stays

MINUTE_S, EPOCH_S = 60, 30
LEAST_SLEEP_S = 3600  # for a count per hour to mean anything
FEWEST_SECONDS = 15  # with a rate, for a minute to have one
CURVES = {"heart_rate": "bpm", "breathing_rate": "per_min", "stress": "lf_hf"}
# Every second of a night is one of these.
PARTS = ("measured", "unclear", "out_of_bed", "paused", "away", "unplugged", "off")
PART_OF_REASON = {"known": "measured", "absent": "out_of_bed", "no_sensor": "unplugged", "warming_up": "off"}
Span = tuple[float, float]


@dataclass
class Minute:
    values: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    seconds: Counter[str] = field(default_factory=Counter)  # by why there was no heart rate, or `known`
    snores: int = 0
    parts: Counter[str] = field(default_factory=Counter)

    @property
    def in_bed_s(self) -> int:
        return self.seconds.total() - sum(self.seconds[why] for why in ("absent", "warming_up", "no_sensor"))

    def value(self, kind: str) -> float | None:
        values = self.values.get(kind, [])
        return median(values) if len(values) >= (1 if kind == "stress" else FEWEST_SECONDS) else None


class NightLog:
    def __init__(self, name: str, dated: bool = True, has_signals: bool = True) -> None:
        self.name, self.dated, self.has_signals = name, dated, has_signals
        self.watching: Watching | None = None  # for a station's night. A recording is one night as a whole
        self.minutes: defaultdict[int, Minute] = defaultdict(Minute)
        self.stages: dict[float, str] = {}
        self.apnoeas: list[Span] = []
        self.exits: list[float] = []
        self.postures: list[tuple[float, str | None]] = []
        self.alarms: dict[str, tuple[float, str]] = {}  # when each first rang, and its message
        self.lives: defaultdict[str, AlarmLife] = defaultdict(AlarmLife)
        self.notices: dict[str, tuple[float, str]] = {}  # by kind
        self.rhythms: dict[float, str] = {}
        self.watch: list[tuple[float, str, str | None]] = []  # each change: when, to what, and by whom
        self.changes: list[tuple[float, Payload]] = []  # of limits
        self.measuring: Payload = {}  # empty where the history does not say
        self.other_stays: list[Span] = []  # in bed outside the night, once `keep_the_night` has left them out
        self._present = False

    def note(self, event: Payload, zero_s: float) -> None:
        kind, at = event["type"], zero_s + event["t"]
        if kind in CURVES:
            minute, value = self.minutes[int((at - 0.5) // MINUTE_S)], event[CURVES[kind]]
            if value is not None:
                minute.values[kind].append(value)
            if kind == "heart_rate":
                self._note_second(minute, event.get("reason", "known"), at)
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

    def _note_second(self, minute: Minute, why: str, at: float) -> None:
        if minute.parts.total() >= MINUTE_S:  # a clock that was set back has given this minute twice
            return
        mode = self.watch[-1][1] if self.watch else "watching"
        minute.seconds[why] += 1
        minute.parts[PART_OF_REASON.get(why, "unclear") if mode == "watching" else mode] += 1
        if self._present and why == "absent":
            self.exits.append(at)
        self._present = why == "known" or (self._present and why != "absent")

    def _note_alarm(self, alarm: Payload, at: float) -> None:
        if alarm["state"] == "raised":
            self.alarms.setdefault(alarm["alarm_id"], (at, alarm["message"]))
        if alarm["alarm_id"] in self.alarms:
            self.lives[alarm["alarm_id"]].note(alarm, at)

    def keep_the_night(self) -> None:
        """Leaves out the figures of a nap. Its alarms stay."""
        start_s, end_s = self.span()
        outside = [at for at in self._minutes_in_bed() if not start_s <= at * MINUTE_S < end_s]
        self.other_stays = [(first * MINUTE_S, end * MINUTE_S) for first, end in stays(outside)]
        for at in outside:
            self.minutes[at] = Minute(seconds=Counter(absent=MINUTE_S))  # so that the night still ends where it did
        self.stages = {at: stage for at, stage in self.stages.items() if start_s <= at < end_s}
        self.rhythms = {at: pattern for at, pattern in self.rhythms.items() if start_s <= at < end_s}
        self.apnoeas = [span for span in self.apnoeas if start_s <= span[0] < end_s]
        self.exits = [at for at in self.exits if start_s <= at < end_s]

    def measured(self, what: str) -> bool:
        return bool(self.measuring.get(what, True))

    def irregular_share(self) -> float | None:
        patterns = list(self.rhythms.values())
        return patterns.count("irregular") / len(patterns) if patterns else None

    def apnoeas_an_hour(self) -> float | None:
        asleep_s = self.asleep_s()
        return 3600 * len(self.apnoeas) / asleep_s if self.measured("apnoea") and asleep_s >= LEAST_SLEEP_S else None

    def times_up(self) -> int:
        """Getting up in the morning is not one."""
        end_s = self.span()[1]
        return sum(at < end_s - 2 * MINUTE_S for at in self.exits)

    def _minutes_in_bed(self) -> list[int]:
        return [at for at, minute in self.minutes.items() if minute.in_bed_s]

    def span(self) -> Span:
        """From lying down to getting up for the last time; with nobody there, all that was watched."""
        shown = self._minutes_in_bed()
        if shown and self.watching:
            seen = [at for at, minute in self.minutes.items() if minute.in_bed_s or minute.seconds["absent"]]
            first, end = night_span(shown, seen, self.watching)
            return first * MINUTE_S, end * MINUTE_S
        shown = shown or list(self.minutes) or [0]
        return min(shown) * MINUTE_S, (max(shown) + 1) * MINUTE_S

    def parts_by_minute(self) -> dict[int, Counter[str]]:
        """For each minute of the night. They add up to it, as a second with no event is one in which it was off."""
        start_s, end_s = self.span()
        every = range(int(start_s // MINUTE_S), int(end_s // MINUTE_S))
        parts = {at: self.minutes.get(at, Minute()).parts for at in every}
        return {at: own + Counter(off=MINUTE_S - own.total()) for at, own in parts.items()}

    def parts(self) -> Counter[str]:
        return sum(self.parts_by_minute().values(), Counter())

    def usable_share(self) -> float:
        """Of the night, less the time that they were seen to be up."""
        parts = self.parts()
        return parts["measured"] / max(parts.total() - parts["out_of_bed"], 1)

    def curve(self, kind: str) -> dict[int, float]:
        return {at: value for at, minute in sorted(self.minutes.items()) if (value := minute.value(kind)) is not None}

    def extremes(self, kind: str) -> tuple[float, float] | None:
        values = [value for minute in self.minutes.values() for value in minute.values.get(kind, ())]
        return (min(values), max(values)) if values else None

    def seconds(self, why: str) -> int:
        return sum(minute.seconds[why] for minute in self.minutes.values())

    def in_bed_s(self) -> int:
        return sum(minute.in_bed_s for minute in self.minutes.values())

    def asleep_s(self) -> int:
        return min(EPOCH_S * sum(stage != "wake" for stage in self.stages.values()), self.in_bed_s())

    def unstaged_s(self) -> int:
        """In bed, and known to be neither asleep nor awake."""
        return max(self.in_bed_s() - EPOCH_S * len(self.stages), 0)
