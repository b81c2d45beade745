"""Passes stations' messages on to the ward. A station is who its topic says, whatever its payload claims."""

from dataclasses import replace

from pydantic import TypeAdapter

from restbeat.config.reach import is_station_name
from restbeat.service.ward import reported
from restbeat.service.ward.row import Vital
from restbeat.service.ward.stations import Ward

LEAVES = {"status": 1, "alarm": 1, "alarms": 1, "heart_rate": 0, "breathing_rate": 0}  # with their QoS
LEAVES |= {
    "fault": 0,
    "health": 0,
    "watch": 0,
    "standing": 0,
    "summary": 0,
    "ended_alarms": 1,
    "bed_state": 0,
    "turn": 0,
}
ALARM, _ALARMS = TypeAdapter(reported.WardAlarm), TypeAdapter(list[reported.WardAlarm])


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
        ward.note_alarm(name, ALARM.validate_json(data), now_s)
    elif leaf == "alarms":
        ward.note_alarms(name, _ALARMS.validate_json(data), now_s)
    elif leaf == "ended_alarms":
        for alarm in _ALARMS.validate_json(data):
            ward.note_alarm(name, replace(alarm, state="cleared"), now_s)
    elif leaf == "fault":
        fault = reported.ReportedFault.model_validate_json(data)
        ward.note_faults(name, {fault.part: fault.message if fault.failed else None}, False, now_s)
    elif leaf == "health":
        ward.note_health(name, reported.ReportedHealth.model_validate_json(data), now_s)
    elif leaf == "watch":
        ward.note_watch(name, reported.ReportedWatch.model_validate_json(data), now_s)
    elif leaf == "standing":
        ward.note_briefing(name, reported.ReportedBriefing.model_validate_json(data), now_s)
    elif leaf == "summary":
        ward.note_summary(name, reported.ReportedSummary.model_validate_json(data), now_s)
    elif leaf == "bed_state":
        ward.note_bed_state(name, reported.ReportedBedState.model_validate_json(data), now_s)
    elif leaf == "turn":
        ward.note_turn(name, reported.ReportedTurn.model_validate_json(data), now_s)
    elif not retained:
        rate = reported.ReportedRate.model_validate_json(data)
        value = rate.bpm if leaf == "heart_rate" else rate.per_min
        ward.note_vital(name, leaf, Vital(value and round(value), rate.reason), now_s, rate.id)
        return None
    return name
