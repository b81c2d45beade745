"""A few lines on a whole recording. Memory stays flat: only counts are kept."""

from collections import Counter

from restbeat.events import Alarm, Beat, BreathingRate, Event, Fault, HeartRate, Presence, Sensor

MOST_NOTES = 40


def clock_time(t: float) -> str:
    return f"{int(t) // 3600}:{int(t) // 60 % 60:02}:{int(t) % 60:02}"


def _shares(counts: Counter[str]) -> str:
    return ", ".join(f"{name} {100 * count / counts.total():.0f} %" for name, count in counts.most_common())


class _Rate:
    def __init__(self) -> None:
        self._values: Counter[float] = Counter()
        self._reasons: Counter[str] = Counter()

    def note(self, value: float | None, reason: str | None) -> None:
        if value is None:
            self._reasons[reason or ""] += 1
        else:
            self._values[round(value, 1)] += 1

    def text(self) -> str:
        if not self._values:
            return f"none ({_shares(self._reasons)})" if self._reasons else "none"
        below = 0
        middle = next(v for v in sorted(self._values) if (below := below + self._values[v]) * 2 >= self._values.total())
        known = 100 * self._values.total() / (self._values.total() + self._reasons.total())
        span = f"{min(self._values):.0f} to {max(self._values):.0f}"
        return f"{middle:.1f} a minute (median; {span}), known {known:.0f} % of the time"


class Summary:
    def __init__(self) -> None:
        self._end_t = 0.0
        self._heart, self._breathing = _Rate(), _Rate()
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
            case Beat():
                self._beats[event.channel] += 1
            case Presence():
                self._add_note(event, "someone is there" if event.present else "nobody is there")
            case Sensor() if event.state != "ok":
                self._add_note(event, f"sensor {event.channel}: {event.state}")
            case Alarm(state="raised"):
                self._add_note(event, f"ALARM {event.kind}: {event.message}")
            case Fault(failed=True):
                self._add_note(event, f"fault in {event.part}: {event.message}")

    def _add_note(self, event: Event, text: str) -> None:
        self._counts["notes"] += 1
        if len(self._notes) < MOST_NOTES:
            self._notes.append(f"{clock_time(event.t):>10}  {text}")

    def text(self) -> str:
        rows = {
            "Length": clock_time(self._end_t),
            "Heart rate": self._heart.text(),
            "Beats": f"{self._beats.total()} ({_shares(self._beats)})" if self._beats else "none",
            "Breathing": self._breathing.text(),
        }
        more = self._counts["notes"] - len(self._notes)
        notes = [*self._notes, *([f"            and {more} more; --json lists them all"] if more else [])]
        return "\n".join([*(f"{name:<11} {value}" for name, value in rows.items()), *([""] if notes else []), *notes])
