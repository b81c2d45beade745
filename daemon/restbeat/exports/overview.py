"""A recording's figures as one row of a table."""

from collections import Counter
from statistics import median

from restbeat.events import Alarm, Beat, BreathingRate, Event, HeartRate, Payload
from restbeat.exports.summary import shares

COLUMNS = ["file", "place", "seconds", "beats", "heart_rate_bpm", "heart_rate_known_pct", "breathing_per_min"]
COLUMNS += ["breathing_known_pct", "alarms", "alarm_kinds", "error", "beats_from"]


class Overview:
    def __init__(self) -> None:
        self._seconds, self._beats, self._alarms = 0.0, Counter[str](), Counter[str]()
        self._bpm: list[float] = []
        self._per_min: list[float] = []

    def note(self, event: Event) -> None:
        self._seconds = max(self._seconds, event.t)
        if isinstance(event, Beat):
            self._beats[event.channel] += 1
        elif isinstance(event, HeartRate) and event.bpm:
            self._bpm.append(event.bpm)
        elif isinstance(event, BreathingRate) and event.per_min:
            self._per_min.append(event.per_min)
        elif isinstance(event, Alarm) and event.state == "raised":
            self._alarms[event.kind] += 1

    def row(self) -> Payload:
        """The rates are medians."""
        row: Payload = {
            "seconds": round(self._seconds),
            "beats": self._beats.total(),
            "beats_from": shares(self._beats),
        }
        rates = (
            ("heart_rate_bpm", "heart_rate_known_pct", self._bpm),
            ("breathing_per_min", "breathing_known_pct", self._per_min),
        )
        for rate, known, values in rates:
            row[rate] = round(float(median(values)), 1) if values else None
            row[known] = round(100 * len(values) / max(self._seconds, 1), 1)
        return row | {"alarms": self._alarms.total(), "alarm_kinds": " ".join(self._alarms)}
