"""Decides what of a ward's changing rows goes into its journal."""

from collections import deque
from dataclasses import replace

from restbeat.safety.rules import TEST
from restbeat.service.ward.reported import EndedAlarm, WardAlarm
from restbeat.service.ward.row import StationRow
from restbeat.storage.journal import Journal

KEPT_FIELDS = ("alarm_id", "kind", "state", "by", "via", "waited_s", "outcome", "note", "url", "since", "time")
MOST_VOUCHED = 200


class JournalNotes:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._vouched: deque[tuple[object, object, str]] = deque(maxlen=MOST_VOUCHED)

    def vouch(self, station: object, alarm_id: object, name: str) -> None:
        """That person's PIN came with a command. Any other name is only what someone has typed."""
        self._vouched.append((station, alarm_id, name))

    def row_changed(self, row: StationRow, before: StationRow | None) -> None:
        if not (name := row.station):
            return
        if before is None or row.is_watched != before.is_watched:
            self._journal.add(name, "watched", {"watched": row.is_watched})
        if before and before.record not in (None, row.record):
            self._journal.add(name, "new_person", {})
        if row.last_turn and before and row.last_turn != before.last_turn:
            self._journal.add(name, "turn", row.last_turn.model_dump(include={"by", "felt"}))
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
            is_checked = alarm.via in (None, "ward") and (name, alarm.alarm_id, alarm.by) in self._vouched
            self._journal.add(name, "alarm", kept | ({"checked": True} if is_checked else {}))
