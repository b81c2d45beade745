"""The record of a night. It is stored as it stands here, so a new field needs a default."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, ConfigDict

from restbeat.events import Payload
from restbeat.nights.alarm_life import FALSE_OUTCOMES, AlarmLife
from restbeat.nights.spans import Span

Progress = Literal["unfinished", "over", "closed"]  # once it is over, only the rest of its day can add to it


class Figures(BaseModel):
    """None stands for not measured. Each is a column of `nights.db`."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    in_bed_s: int = 0
    asleep_s: int | None = None
    unwatched_s: int | None = None
    exits: int = 0
    resting_bpm: float | None = None
    resting_per_min: float | None = None
    rmssd_ms: float | None = None
    pauses_per_hour: float | None = None
    periodic_breathing_s: int | None = None
    irregular_s: int | None = None
    longest_unmoved_s: int | None = None
    alarms: int = 0
    real_alarms: int = 0
    false_alarms: int = 0
    usable_pct: float | None = None
    irregular_pct: float | None = None
    turns: int | None = None
    notices: str = ""  # their kinds, with spaces between


class Details(BaseModel):
    """What the report draws and lists. Times are Unix seconds, or seconds into an undated recording."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    span: Span = (0, 0)
    is_a_nap: bool = False  # it stands in until the night begins
    has_signals: bool = True  # a list of intervals has none
    measuring: Payload = {}
    seconds: dict[str, int] = {}  # by state; they add up to the span
    stage_seconds: dict[str, int] = {}
    rhythm_judged_s: int = 0
    pauses: int = 0
    snored_s: int = 0
    fell_asleep_after_s: int | None = None
    curves: dict[str, dict[int, float]] = {}  # by minute
    ranges: dict[str, Span] = {}
    lanes: dict[str, list[Span]] = {}
    naps: list[Span] = []
    alarms: dict[str, AlarmLife] = {}
    deeds: list[tuple[float, Payload]] = []

    def measures(self, what: str) -> bool:
        """What the history of an earlier release says nothing of was either always looked for, or never."""
        return bool(self.measuring.get(what, what in ("sleep", "apnoea", "snoring")))


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)

    night: date | None  # None for an undated recording
    figures: Figures
    details: Details | None  # None where only an earlier release's figures are left
    progress: Progress = "closed"

    def with_its_alarms_counted(self) -> "Record":
        if self.details is None:
            return self
        outcomes = [life.outcome for life in self.details.alarms.values()]
        counts = {"alarms": len(outcomes), "real_alarms": outcomes.count("real")}
        counts["false_alarms"] = sum(outcome in FALSE_OUTCOMES for outcome in outcomes)
        return self.model_copy(update={"figures": self.figures.model_copy(update=counts)})
