"""What a ward counts of each station, for its metrics and its table of the fleet."""

import time
from collections import defaultdict
from pathlib import Path

from restbeat.outputs.metrics import Sample, StationFigures, exposition
from restbeat.service.board import board_health
from restbeat.service.ward.reported import EndedAlarm
from restbeat.service.ward.row import StationRow
from restbeat.service.ward.stations import BROKER, Ward
from restbeat.wording.ward import MESSAGES


class Fleet:
    def __init__(self, ward: Ward, state_dir: Path) -> None:
        self._ward, self._state_dir, self._counted_at = ward, state_dir, time.monotonic()
        self._figures: defaultdict[str, StationFigures] = defaultdict(StationFigures)

    def row_changed(self, row: StationRow) -> None:
        figures, test = self._figures[row.station], row.briefing.last_test if row.briefing else None
        for alarm in row.alarms:
            if alarm.alarm_id not in MESSAGES:
                figures.note_alarm(alarm.payload())
            elif figures.is_up:  # the ward's own alarm has the same id each time
                figures.note_alarm(alarm.payload() | {"alarm_id": time.monotonic()})
        figures.is_up, figures.is_watched = not row.is_gone, row.is_watched
        figures.last_test = test.model_dump() if test else None
        figures.ringing = sum(alarm.state == "raised" for alarm in row.alarms)

    def ended(self, alarms: list[EndedAlarm]) -> None:
        for each in alarms:
            self._figures[each.station].note_alarm(each.alarm.payload())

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
