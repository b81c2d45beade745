"""What a ward counts of each station, for its metrics and its table of the fleet."""

import time
from collections import defaultdict
from pathlib import Path

from restbeat.events import Payload
from restbeat.outputs.metrics import Sample, StationFigures, exposition
from restbeat.service.board import board_health
from restbeat.service.ward.journal_notes import is_watched
from restbeat.service.ward.stations import BROKER, Ward
from restbeat.wording.ward import MESSAGES


class Fleet:
    def __init__(self, ward: Ward, state_dir: Path) -> None:
        self._ward, self._state_dir, self._counted_at = ward, state_dir, time.monotonic()
        self._figures: defaultdict[str, StationFigures] = defaultdict(StationFigures)

    def row_changed(self, row: Payload) -> None:
        figures = self._figures[row["station"]]
        for alarm in row["alarms"]:
            if alarm["alarm_id"] not in MESSAGES:
                figures.note_alarm(alarm)
            elif figures.is_up:  # the ward's own alarm has the same id each time
                figures.note_alarm(alarm | {"alarm_id": time.monotonic()})
        figures.is_up, figures.is_watched, figures.last_test = not row["gone"], is_watched(row), row.get("last_test")
        figures.ringing = sum(alarm["state"] == "raised" for alarm in row["alarms"])

    def ended(self, alarms: list[Payload]) -> None:
        for alarm in alarms:
            self._figures[alarm["station"]].note_alarm(alarm)

    def count_the_time(self) -> None:
        seconds = int(time.monotonic() - self._counted_at)
        self._counted_at += seconds
        for figures in self._figures.values():
            figures.seconds[figures.is_watched] += seconds

    def in_service(self) -> dict[str, StationFigures]:
        stations = {name: self._figures[name] for name, retired in self._ward.known().items() if not retired}
        for name, figures in stations.items():
            figures.health = self._ward.health(name)
        return stations

    def metrics(self) -> bytes:
        health = board_health(self._state_dir)
        own: list[Sample] = [("broker_connected", {}, self._figures[BROKER].is_up)]
        own += [("build_info", {"version": health["version"]}, 1), ("clock_trusted", {}, health["clock_trusted"])]
        own += [("disk_free_bytes", {}, 1e6 * health["disk_free_mb"])] if "disk_free_mb" in health else []
        return exposition(self.in_service(), own)
