"""Decides what of a ward's changing rows goes into its journal."""

from dataclasses import replace

from restbeat.safety.rules import TEST
from restbeat.service.ward.reported import EndedAlarm, WardAlarm
from restbeat.service.ward.row import StationRow
from restbeat.storage.journal import Journal

KEPT_FIELDS = ("alarm_id", "kind", "state", "by", "via", "waited_s", "outcome", "note", "url", "since")


class JournalNotes:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal

    def row_changed(self, row: StationRow, before: StationRow | None) -> None:
        if not (name := row.station):
            return
        if before is None or row.is_watched != before.is_watched:
            self._journal.add(name, "watched", {"watched": row.is_watched})
        if before and before.record not in (None, row.record):
            self._journal.add(name, "new_person", {})
        earlier = {alarm.alarm_id: alarm for alarm in before.alarms} if before else {}
        for alarm in row.alarms:
            if (was := earlier.pop(alarm.alarm_id, None)) is None or was.state != alarm.state:
                self._add(name, alarm)
        self.ended([EndedAlarm(name, alarm) for alarm in earlier.values()])

    def ended(self, alarms: list[EndedAlarm]) -> None:
        """Some bring a carer's label, and some came and went while the ward was cut off."""
        for each in alarms:
            self._add(each.station, replace(each.alarm, state="cleared"))

    def _add(self, name: str, alarm: WardAlarm) -> None:
        if alarm.kind != TEST:
            kept = {field: value for field in KEPT_FIELDS if (value := getattr(alarm, field)) is not None}
            self._journal.add(name, "alarm", kept)
