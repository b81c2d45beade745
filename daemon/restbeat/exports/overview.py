"""A recording's figures as one row of a table."""

from collections import Counter
from dataclasses import fields
from statistics import median

from restbeat.events import Alarm, Beat, BreathingRate, Event, HeartRate, Night, Payload
from restbeat.exports import variability
from restbeat.exports.summary import shares

COLUMNS = ["file", "place", "seconds", "beats", "heart_rate_bpm", "heart_rate_known_pct", "breathing_per_min"]
COLUMNS += ["breathing_known_pct", "alarms", "alarm_kinds", "error", "beats_from"]
COLUMNS += ["beat_quality", "moving_pct", "no_sensor_pct", *variability.COLUMNS]
OF_THE_NIGHT = [field.name for field in fields(Night) if field.name not in ("t", "date", "message", *Night.occasional)]
COLUMNS += ["night", *(f"night_{name}" for name in OF_THE_NIGHT)]


class Overview:
    def __init__(self) -> None:
        self._seconds, self._beats, self._alarms = 0.0, Counter[str](), Counter[str]()
        self._bpm: list[float] = []
        self._per_min: list[float] = []
        self._quality, self._reasons = 0.0, Counter[str | None]()
        self._variability = variability.Variability()
        self._nights: list[Night] = []

    def note(self, event: Event) -> None:
        self._seconds = max(self._seconds, event.t)
        self._variability.note(event)
        if isinstance(event, Beat):
            self._beats[event.channel] += 1
            self._quality += event.quality
        elif isinstance(event, HeartRate):
            self._bpm += [event.bpm] if event.bpm else []
            self._reasons[event.reason] += 1
        elif isinstance(event, Night):
            self._nights.append(event)
        elif isinstance(event, BreathingRate) and event.per_min:
            self._per_min.append(event.per_min)
        elif isinstance(event, Alarm) and event.state == "raised":
            self._alarms[event.kind] += 1

    def rows(self) -> list[Payload]:
        """One, or one for each night of a recording of days. Those differ in the night's columns alone."""
        row = self._of_the_whole()
        return [
            row | {"night": number} | {f"night_{name}": getattr(night, name) for name in OF_THE_NIGHT}
            for number, night in enumerate(self._nights, 1)
        ] or [row]

    def _of_the_whole(self) -> Payload:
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
        row["beat_quality"] = round(self._quality / self._beats.total(), 3) if self._beats else None
        for name, reason in (("moving_pct", "movement"), ("no_sensor_pct", "no_sensor")):
            row[name] = round(100 * self._reasons[reason] / max(self._seconds, 1), 1)
        row |= self._variability.row(self._seconds)
        return row | {"alarms": self._alarms.total(), "alarm_kinds": " ".join(self._alarms)}
