"""Stations' messages as a ward takes them. A station is who its topic says, whatever its payload claims."""

import re
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field, TypeAdapter

from restbeat.config.reach import is_station_name
from restbeat.service.ward.stations import Ward

LEAVES = {"status": 1, "alarm": 1, "alarms": 1, "heart_rate": 0, "breathing_rate": 0}  # with their QoS
LEAVES |= {"fault": 0, "health": 0, "watch": 0, "standing": 0, "summary": 0, "ended_alarms": 1}


def _a_link(value: object) -> str | None:
    """An odd one is no reason to refuse an alarm."""
    return value if isinstance(value, str) and re.fullmatch(r"https?://\S{1,500}", value) else None


class _Alarm(BaseModel):
    alarm_id: str = Field(max_length=200)
    kind: str = Field(max_length=200)
    state: Literal["raised", "acknowledged", "cleared"]
    priority: str = Field("high", max_length=20)
    message: str = ""
    time: str | None = Field(None, max_length=40)
    since: str | None = Field(None, max_length=40)
    by: str | None = Field(None, max_length=200)
    id: str | None = Field(None, max_length=60)
    outcome: str | None = Field(None, max_length=20)
    note: str | None = Field(None, max_length=500)
    via: str | None = Field(None, max_length=200)
    waited_s: float | None = Field(None, allow_inf_nan=False)
    url: Annotated[str | None, BeforeValidator(_a_link)] = None
    because: list[str] | None = None  # None from a station too old to take `close`


class _Summary(BaseModel):
    level: str = Field(max_length=20)
    watched: list[str] = Field(max_length=10)
    message: str = Field(max_length=500)
    episodes: list[str] = Field([], max_length=20)


class _Fault(BaseModel):
    part: str
    failed: bool
    message: str


class _Health(BaseModel):
    faults: dict[str, str | None]
    queues: dict[str, int] = Field({}, max_length=40)
    lost_samples: int | None = None
    version: str | None = Field(None, max_length=40)
    disk_free_mb: float | None = Field(None, allow_inf_nan=False)
    temperature_c: float | None = Field(None, allow_inf_nan=False)
    clock_trusted: bool | None = None
    last_backup: str | None = Field(None, max_length=40)


class _Watch(BaseModel):
    state: Literal["watching", "paused", "away"]
    until: str | None = Field(None, max_length=40)
    by: str | None = Field(None, max_length=200)


class _Result(BaseModel):
    link: str
    confirmed: bool
    message: str
    expected: bool = True


class _Test(BaseModel):
    time: str = Field(max_length=40)
    results: list[_Result]


class _Standing(BaseModel):
    notices: dict[str, str]
    unusual: list[str]
    record: int = 0
    last_test: _Test | None = None


class _Rate(BaseModel):
    id: str | None = Field(None, max_length=60)
    bpm: float | None = Field(None, allow_inf_nan=False)
    per_min: float | None = Field(None, allow_inf_nan=False)
    reason: str | None = Field(None, max_length=40)


_ALARMS = TypeAdapter(list[_Alarm])


def take_message(ward: Ward, topic: str, data: bytes, retained: bool, now_s: float) -> str | None:
    """The station's name if its alarms may have changed. Raises ValueError on a message that makes no sense."""
    _, name, leaf = topic.split("/")
    if not is_station_name(name):
        raise ValueError("that is no station's name")
    if not data:  # someone has cleared a retained message
        return None
    if leaf == "status":
        ward.note_status(name, data == b"online", not retained, now_s)
    elif leaf == "alarm":
        ward.note_alarm(name, _Alarm.model_validate_json(data).model_dump(), now_s)
    elif leaf == "alarms":
        ward.note_alarms(name, [alarm.model_dump() for alarm in _ALARMS.validate_json(data)], now_s)
    elif leaf == "ended_alarms":
        for alarm in _ALARMS.validate_json(data):
            ward.note_alarm(name, alarm.model_dump() | {"state": "cleared"}, now_s)
    elif leaf == "fault":
        fault = _Fault.model_validate_json(data)
        ward.note_faults(name, {fault.part: fault.message if fault.failed else None}, False, now_s)
    elif leaf == "health":
        ward.note_health(name, _Health.model_validate_json(data).model_dump(), now_s)
    elif leaf == "watch":
        ward.note_watch(name, _Watch.model_validate_json(data).model_dump(), now_s)
    elif leaf == "standing":
        ward.note_standing(name, _Standing.model_validate_json(data).model_dump(), now_s)
    elif leaf == "summary":
        ward.note_summary(name, _Summary.model_validate_json(data).model_dump(), now_s)
    elif not retained:
        rate = _Rate.model_validate_json(data)
        value = rate.bpm if leaf == "heart_rate" else rate.per_min
        ward.note_vital(name, leaf, {"value": value and round(value), "reason": rate.reason}, now_s, rate.id)
        return None
    return name
