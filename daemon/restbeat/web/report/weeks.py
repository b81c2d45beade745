"""A few figures for each night. They are a cache of the history, which takes seconds a night to read."""

import contextlib
from datetime import date, timedelta
from pathlib import Path
from statistics import median

from pydantic import BaseModel, ConfigDict, Field

from restbeat.errors import InputError
from restbeat.storage.former import WEEKS_FILE
from restbeat.storage.history_reader import read_history
from restbeat.system.stored import Stored, read_stored, write_stored
from restbeat.web.report.log import NightLog
from restbeat.web.report.nights import LABELLED_S, gather_night, list_nights

NIGHTS_SHOWN = 30
FEWEST_MINUTES = 30  # with a rate, for a night to have a resting one


class NightSummary(BaseModel):
    """None stands for not measured."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    closed: bool  # a later night has begun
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


class _Weeks(Stored):
    nights: dict[date, NightSummary] = Field(default_factory=dict)


def summed_up(log: NightLog, closed: bool) -> NightSummary:
    def resting(kind: str) -> float | None:
        still = [value for at, value in log.curve(kind).items() if not log.minutes[at].seconds["movement"]]
        return round(median(still), 1) if len(still) >= FEWEST_MINUTES else None

    return NightSummary(
        closed=closed,
        in_bed_s=log.in_bed_s(),
        resting_bpm=resting("heart_rate"),
        resting_per_min=resting("breathing_rate"),
        asleep_s=log.asleep_s() if log.stages else None,
        pauses_an_hour=log.apnoeas_an_hour(),
        irregular_share=log.irregular_share(),
        exits=log.times_up(),
        alarms=len(log.alarms),
        notices=tuple(log.notices),
        usable_share=log.usable_share() if log.in_bed_s() else None,
        false_alarms=sum(life.outcome in ("false", "bed_empty") for life in log.lives.values()),
        real_alarms=sum(life.outcome == "real" for life in log.lives.values()),
        is_recorded=bool(log.in_bed_s() or log.seconds("absent")),
    )


def stored_weeks(state_dir: Path) -> dict[date, NightSummary]:
    try:
        return read_stored(state_dir / WEEKS_FILE, _Weeks).nights
    except InputError:
        return {}


def _may_yet_be_marked(summary: NightSummary, age: timedelta) -> bool:
    return summary.alarms > summary.false_alarms + summary.real_alarms and age.total_seconds() <= LABELLED_S


def updated_weeks(state_dir: Path) -> dict[date, NightSummary]:
    nights, stored = list_nights(state_dir)[:NIGHTS_SHOWN], stored_weeks(state_dir)
    known = {night: stored[night] for night in nights if night in stored}
    for night in nights:
        if night not in known or not known[night].closed or _may_yet_be_marked(known[night], nights[0] - night):
            with read_history(state_dir) as history:
                known[night] = summed_up(gather_night(history, night), night != nights[0])
            with contextlib.suppress(OSError):
                write_stored(state_dir / WEEKS_FILE, _Weeks(nights=known))
    return known
