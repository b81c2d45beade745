"""Takes over the figures in an earlier release's `weeks.json`, for nights that the history no longer holds whole."""

from datetime import date
from pathlib import Path

from pydantic import BaseModel, Field

from restbeat.errors import InputError
from restbeat.nights.record import Figures, Record
from restbeat.storage.nights_file import WEEKS_FILE
from restbeat.system.stored import Stored, read_stored


class _Summary(BaseModel):
    closed: bool
    in_bed_s: int
    resting_bpm: float | None
    resting_per_min: float | None
    asleep_s: int | None
    pauses_an_hour: float | None
    irregular_share: float | None
    exits: int
    alarms: int
    notices: tuple[str, ...]
    usable_share: float | None = None
    false_alarms: int = 0
    real_alarms: int = 0
    is_recorded: bool = True

    def figures(self) -> Figures:
        irregular, usable = (share and round(100 * share, 1) for share in (self.irregular_share, self.usable_share))
        renamed = {"pauses_per_hour": self.pauses_an_hour, "irregular_pct": irregular, "usable_pct": usable}
        return Figures.model_validate(self.model_dump() | renamed | {"notices": " ".join(self.notices)})


class _Weeks(Stored):
    nights: dict[date, _Summary] = Field(default_factory=dict)


def records_of_weeks(state_dir: Path, before: date) -> list[Record]:
    try:
        nights = read_stored(state_dir / WEEKS_FILE, _Weeks).nights
    except InputError:
        return []
    return [
        Record(night=night, figures=each.figures(), details=None)
        for night, each in nights.items()
        if night < before and each.closed and each.is_recorded
    ]
