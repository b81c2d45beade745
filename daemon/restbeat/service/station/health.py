"""How the station itself is doing: a place's `health` event, and what is counted for its metrics."""

import time
from pathlib import Path

from restbeat.events import Health, Payload
from restbeat.outputs.metrics import StationFigures
from restbeat.service.board import board_health
from restbeat.service.station.place import Place


class HealthMeter:
    def __init__(self, place: Place, state_dir: Path) -> None:
        self._place, self._state_dir, self.figures = place, state_dir, StationFigures()

    def health(self, cpu_pct: float = 0, memory_mb: float = 0) -> Health:
        place, intake, source = self._place, self._place.intake, self._place.intake.source
        queues, rate_hz = {output.name: output.waiting() for output in place.outputs}, source.measured_hz
        figures = place.t, rate_hz, intake.lost_samples, queues, source.lag_s, cpu_pct, memory_mb, {**place.faults}
        return Health(*figures, None if rate_hz else "no_samples", **board_health(self._state_dir))

    def note_working(self, part: str) -> None:
        if any(output.name == part for output in self._place.outputs):
            self.figures.worked_s[part] = time.time()

    def count(self, payloads: list[Payload]) -> None:
        figures, engine = self.figures, self._place.monitor.alarms
        for event in payloads:
            if (kind := event["type"]) == "signs":
                figures.seconds[figures.is_watched] += 1
            elif kind == "summary":
                figures.is_watched = event["level"] != "unwatched" and not engine.mode.off
            elif kind == "sensor":
                figures.sensors[event["channel"]] = event["state"]
            elif kind == "standing":
                figures.last_test = event.get("last_test")
            elif kind == "alarm":
                figures.note_alarm(event)
                figures.ringing = sum(alarm.state == "raised" for alarm in engine.active)
            elif kind == "told" and event["link"].startswith("phone"):
                figures.worked_s["phones"] = time.time()
