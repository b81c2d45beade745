"""Decides what of a ward's changing rows goes into its journal."""

from restbeat.events import Payload
from restbeat.safety.rules import TEST
from restbeat.storage.journal import Journal

KEPT_FIELDS = ("alarm_id", "kind", "state", "by", "via", "waited_s", "outcome", "note", "url", "since")


def is_watched(row: Payload) -> bool:
    """An empty bed counts, as its station would see someone lie down."""
    is_on_duty = not row["watch"] or row["watch"]["state"] == "watching"
    sees = row["summary"]["level"] != "unwatched" if row["summary"] else row["vitals"] is not None
    return bool(is_on_duty and sees)


class JournalNotes:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal

    def row_changed(self, row: Payload, before: Payload | None) -> None:
        if not (name := row["station"]):
            return
        if before is None or is_watched(row) != is_watched(before):
            self._journal.add(name, "watched", {"watched": is_watched(row)})
        if before and before.get("record", row.get("record")) != row.get("record"):
            self._journal.add(name, "new_person", {})
        earlier = {alarm["alarm_id"]: alarm for alarm in before["alarms"]} if before else {}
        for alarm in row["alarms"]:
            if earlier.pop(alarm["alarm_id"], {}).get("state") != alarm["state"]:
                self._add(name, alarm)
        for alarm in earlier.values():
            self._add(name, alarm | {"state": "cleared"})

    def ended(self, alarms: list[Payload]) -> None:
        """These bring a carer's label, and the alarms that came and went while the ward was cut off."""
        for alarm in alarms:
            self._add(alarm["station"], alarm | {"state": "cleared"})

    def _add(self, name: str, alarm: Payload) -> None:
        if alarm["kind"] != TEST:
            self._journal.add(
                name, "alarm", {field: alarm[field] for field in KEPT_FIELDS if alarm.get(field) is not None}
            )
