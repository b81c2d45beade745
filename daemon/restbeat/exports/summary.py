"""A few lines on a whole recording. Memory stays flat: only counts are kept."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from restbeat.events import (
    Alarm,
    Beat,
    BreathingRate,
    Event,
    Fault,
    HeartRate,
    HeartRhythm,
    Measuring,
    Night,
    Notice,
    Presence,
    Sensor,
    Sleep,
    Stress,
    VoiceCall,
)

MOST_NOTES = 40
EPOCHS_PER_HOUR = 120


def clock_time(t: float) -> str:
    return f"{int(t) // 3600}:{int(t) // 60 % 60:02}:{int(t) % 60:02}"


def shares(counts: Counter[str]) -> str:
    return ", ".join(f"{name} {100 * count / counts.total():.0f} %" for name, count in counts.most_common())


class _Rate:
    def __init__(self) -> None:
        self.values: Counter[float] = Counter()
        self._reasons: Counter[str] = Counter()

    def note(self, value: float | None, reason: str | None) -> None:
        if value is None:
            self._reasons[reason or ""] += 1
        else:
            self.values[round(value, 1)] += 1

    def median(self) -> float:
        below = 0
        return next(v for v in sorted(self.values) if (below := below + self.values[v]) * 2 >= self.values.total())

    def text(self) -> str:
        if not self.values:
            return f"none ({shares(self._reasons)})" if self._reasons else "none"
        known = 100 * self.values.total() / (self.values.total() + self._reasons.total())
        span = f"{min(self.values):.0f} to {max(self.values):.0f}"
        return f"{self.median():.1f} a minute (median; {span}), known {known:.0f} % of the time"


class Summary:
    def __init__(self) -> None:
        self._end_t = 0.0
        self._heart, self._breathing, self._stress = _Rate(), _Rate(), _Rate()
        self._stages: Counter[str] = Counter()
        self._rhythms: Counter[str] = Counter()
        self._stressed: Counter[bool | None] = Counter()
        self._night: Night | None = None
        self._unmeasured: list[str] = []
        self._beats: Counter[str] = Counter()
        self._notes: list[str] = []
        self._counts: Counter[str] = Counter()

    def note(self, event: Event) -> None:
        self._end_t = max(self._end_t, event.t)
        self._counts[event.type] += 1
        match event:
            case HeartRate():
                self._heart.note(event.bpm, event.reason)
            case BreathingRate():
                self._breathing.note(event.per_min, event.reason)
            case Stress(lf_hf=float(ratio)):
                self._stress.note(ratio, None)
                self._stressed[event.stressed] += 1
            case Night():
                self._night = event
            case Sleep(stage=str(stage)):
                self._stages[stage] += 1
            case VoiceCall():
                self._add_note(event, f'the call "{event.word}"')
            case Beat():
                self._beats[event.channel] += 1
            case Presence():
                self._add_note(event, "someone is there" if event.present else "nobody is there")
            case Sensor() if event.state != "ok":
                self._add_note(event, f"sensor {event.channel}: {event.state}")
            case Alarm(state="raised"):
                self._add_note(event, f"ALARM {event.kind}: {event.message}")
            case Notice():
                self._add_note(event, f"notice: {event.message}")
            case HeartRhythm(pattern=str(pattern)):
                self._rhythms[pattern.replace("_", " ")] += 1
            case Measuring():
                self._unmeasured = [name for name in ("sleep", "apnoea") if not getattr(event, name)]
            case Fault(failed=True):
                self._add_note(event, f"fault in {event.part}: {event.message}")

    def _add_note(self, event: Event, text: str) -> None:
        self._counts["notes"] += 1
        if len(self._notes) < MOST_NOTES:
            self._notes.append(f"{clock_time(event.t):>10}  {text}")

    def text(self, assumed: dict[str, str] | None = None) -> str:
        rows = {
            "Length": clock_time(self._end_t),
            "Heart rate": self._heart.text(),
            "Beats": f"{self._beats.total()} ({shares(self._beats)})" if self._beats else "none",
            "Breathing": self._breathing.text(),
        }
        if self._rhythms:
            rows["Rhythm"] = f"{shares(self._rhythms)}; no diagnosis"
        rows |= {name.capitalize(): "not measured" for name in self._unmeasured}
        if self._stress.values:
            judged = self._stressed[True] + self._stressed[False]
            verdict = f"{100 * self._stressed[True] / judged:.0f} % of the time" if judged else "not judged"
            rows["Stress"] = f"{verdict}; LF/HF {self._stress.median():.1f} (median)"
        if self._stages.total() >= EPOCHS_PER_HOUR / 3:
            rows["Sleep"] = f"asleep {100 - 100 * self._stages['wake'] / self._stages.total():.0f} %; an estimate"
        if self._counts["apnoea"]:
            per_hour = self._night.pauses_per_hour if self._night else None
            hourly = "" if per_hour is None else f", {per_hour:.0f} an hour of sleep"
            rows["Apnoea"] = f"{self._counts['apnoea']} episodes{hourly}; an estimate"
        if self._counts["snore"]:
            rows["Snores"] = str(self._counts["snore"])
        rows |= assumed or {}
        more = self._counts["notes"] - len(self._notes)
        notes = [*self._notes, *([f"            and {more} more; --json lists them all"] if more else [])]
        return "\n".join([*(f"{name:<11} {value}" for name, value in rows.items()), *([""] if notes else []), *notes])


def summary_of_places(events: Iterable[tuple[str | None, Event]], assumed: Callable[[], dict[str, str]]) -> str:
    """`assumed` is asked once the events have ended."""
    summaries: defaultdict[str | None, Summary] = defaultdict(Summary)
    for place, event in events:
        summaries[place].note(event)
    shown = summaries or {None: Summary()}
    return "\n\n".join((f"Place: {place}\n" if place else "") + each.text(assumed()) for place, each in shown.items())
