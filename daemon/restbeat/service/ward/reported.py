"""What a station reports, as a ward takes it. It may be of another release, and may say anything."""

import re
from dataclasses import asdict, dataclass
from typing import Annotated, Literal, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from restbeat.events import Alarm, Outcome, Payload

_Name = Annotated[str, Field(max_length=200)]
_Time = Annotated[str, Field(max_length=40)]


# An odd one of these is no reason to refuse an alarm.
def _a_link(value: object) -> str | None:
    return value if isinstance(value, str) and re.fullmatch(r"https?://\S{1,500}", value) else None


def _a_priority(value: object) -> object:
    return value if value == "medium" else "high"


def _an_outcome(value: object) -> object:
    return value if value in get_args(Outcome) else None


@dataclass(frozen=True, kw_only=True)
class WardAlarm(Alarm):
    """A station's alarm with its live fields, or one of the ward's own."""

    t: Annotated[float, BeforeValidator(lambda _: 0)] = 0  # the station's sample clock means nothing here
    alarm_id: _Name
    kind: _Name
    priority: Annotated[Literal["high", "medium"], BeforeValidator(_a_priority)] = "high"
    message: str = ""
    since: _Time | None = None
    by: _Name | None = None
    via: _Name | None = None
    waited_s: Annotated[float, Field(allow_inf_nan=False)] | None = None
    because: Annotated[tuple[str, ...], BeforeValidator(lambda facts: facts or ())] = ()
    outcome: Annotated[Outcome | None, BeforeValidator(_an_outcome)] = None
    note: Annotated[str, Field(max_length=500)] | None = None
    id: Annotated[str, Field(max_length=60)] | None = None
    time: _Time | None = None
    url: Annotated[str | None, BeforeValidator(_a_link)] = None

    def payload(self) -> Payload:
        """A station that gives no facts is too old to take `close`."""
        fields = asdict(self) | {"because": list(self.because) or None}
        del fields["t"]
        return fields


@dataclass(frozen=True)
class EndedAlarm:
    station: str
    alarm: WardAlarm
    was_missed: bool = False  # it came and went while the ward was cut off, and nobody has seen it since

    def payload(self) -> Payload:
        return self.alarm.payload() | {"station": self.station, "missed": self.was_missed}


class _Reported(BaseModel):
    model_config = ConfigDict(frozen=True)


class ReportedSummary(_Reported):
    level: str = Field(max_length=20)
    watched: list[str] = Field(max_length=10)
    message: str = Field(max_length=500)
    episodes: list[str] = Field([], max_length=20)


class ReportedFault(_Reported):
    part: str
    failed: bool
    message: str


class ReportedHealth(_Reported):
    faults: dict[str, str | None]
    queues: dict[str, int] = Field({}, max_length=40)
    lost_samples: int | None = None
    version: str | None = Field(None, max_length=40)
    disk_free_mb: float | None = Field(None, allow_inf_nan=False)
    temperature_c: float | None = Field(None, allow_inf_nan=False)
    clock_trusted: bool | None = None
    last_backup: str | None = Field(None, max_length=40)


class ReportedWatch(_Reported):
    state: Literal["watching", "paused", "away"]
    until: str | None = Field(None, max_length=40)
    by: str | None = Field(None, max_length=200)
    then: str | None = Field(None, max_length=20)


class ReportedBedState(_Reported):
    state: str | None = Field(max_length=20)
    since: str | None = Field(None, max_length=40)
    turn_due: str | None = Field(None, max_length=40)


class ReportedTurn(_Reported):
    id: str = Field(max_length=60)
    by: str = Field(max_length=20)
    felt: bool = False
    name: str | None = Field(None, max_length=200)


class _Result(_Reported):
    link: str
    confirmed: bool
    message: str
    expected: bool = True
    waiting: bool = False


class _Test(_Reported):
    time: str = Field(max_length=40)
    results: list[_Result]


class ReportedBriefing(_Reported):
    notices: dict[str, str]
    unusual: list[str]
    record: int = 0
    label: str | None = Field(None, max_length=200)
    last_test: _Test | None = None


class ReportedRate(_Reported):
    id: str | None = Field(None, max_length=60)
    bpm: float | None = Field(None, allow_inf_nan=False)
    per_min: float | None = Field(None, allow_inf_nan=False)
    reason: str | None = Field(None, max_length=40)
