"""What a ward shows of one station at one moment."""

from dataclasses import dataclass
from typing import NamedTuple

from restbeat.events import Payload
from restbeat.service.ward.reported import (
    ReportedBedState,
    ReportedBriefing,
    ReportedSummary,
    ReportedTurn,
    ReportedWatch,
    WardAlarm,
)


class Vital(NamedTuple):
    value: float | None
    reason: str | None


@dataclass(frozen=True)
class StationRow:
    station: str
    alarms: tuple[WardAlarm, ...]
    answered_only_here: frozenset[str]  # those of them whose station has yet to be told
    vitals: dict[str, Vital] | None  # None, like the summary, unless they are fresh
    summary: ReportedSummary | None
    is_gone: bool
    is_retired: bool
    faults: dict[str, str]
    watch: ReportedWatch | None  # None from a station that cannot be paused
    briefing: ReportedBriefing | None
    record: int | None
    bed_state: ReportedBedState | None = None
    last_turn: ReportedTurn | None = None

    @property
    def is_watched(self) -> bool:
        """An empty bed counts, as its station would see someone lie down."""
        is_watching = not self.watch or self.watch.state == "watching"
        return is_watching and (self.summary.level != "unwatched" if self.summary else self.vitals is not None)

    def payload(self) -> Payload:
        return {
            "type": "station",
            "station": self.station,
            "alarms": [
                each.payload() | {"only_here": each.alarm_id in self.answered_only_here} for each in self.alarms
            ],
            "vitals": self.vitals and {kind: vital._asdict() for kind, vital in self.vitals.items()},
            "summary": self.summary and self.summary.model_dump(),
            "bed_state": self.bed_state and self.bed_state.model_dump(),
            "gone": self.is_gone,
            "retired": self.is_retired,
            "faults": self.faults,
            "watch": self.watch and self.watch.model_dump(),
            **(self.briefing.model_dump() if self.briefing else {}),
        }
