"""The judge's record in `station.json`, and the way to it from each form that a release has stored."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, field_validator

from restbeat.config.alarms import AlarmSettings
from restbeat.safety.judge import with_open_episode
from restbeat.safety.knowledge import Knowledge
from restbeat.safety.observation import HEART_OVERDUE_S
from restbeat.safety.occupancy import LOST, NOBODY, STARTING, Whereabouts
from restbeat.safety.rules import RULES
from restbeat.safety.state import SafetyState
from restbeat.safety.watch_mode import LONGEST_PAUSE_S, Phase, WatchMode

Document = dict[str, Any]
LastKnown = Literal["nobody", "someone", "pulseless"]
_OCCUPANCIES = {"breathing": "occupied", "interrupted": "occupied"}  # of version 1; the others kept their names


class JudgeRecord(BaseModel):
    """A test holds its schema, so that no change can go without a new version and a migration."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    version: Literal[3] = 3
    state: SafetyState

    @field_validator("version", mode="before")
    @classmethod
    def _from_version_2(cls, version: object) -> object:
        """It lacks only the clocks of care and the calmest rate, which then start afresh."""
        return 3 if version == 2 else version


def last_known_of(known: Knowledge) -> LastKnown:
    """The one word that stands in where the record cannot be read, as by a release that has been gone back to."""
    return "nobody" if known.occupancy in NOBODY else "pulseless" if known.lasted_s("no_vital_signs") else "someone"


def from_last_known(last_known: LastKnown, phase: Phase, by: str | None, left_s: float | None) -> SafetyState:
    """All that b1aafdd stored."""
    until_t = None if left_s is None else min(left_s, LONGEST_PAUSE_S)
    mode = WatchMode(phase, until_t, by) if until_t is not None or phase is Phase.AWAY else WatchMode()
    known = Knowledge(whereabouts=Whereabouts(LOST if last_known == "someone" else STARTING))
    known = with_open_episode(known, "no_vital_signs", HEART_OVERDUE_S) if last_known == "pulseless" else known
    return SafetyState(known, mode=mode)


def from_version_1(safety: Document, settings: AlarmSettings) -> Document:
    """What de6a51b stored under `safety`. Its findings were sentences, which the alarms still hold."""
    if not (known := safety["known"]):  # as a restore leaves it
        return {"version": 2, "state": {"ended": safety["ended"]}}
    place = known["occupancy"]["place"]
    active = [
        {
            "alarm": call["alarm"],
            "silent_until_t": call["alarm"]["t"] + settings.silence_s if RULES[call["alarm"]["kind"]].repeats else None,
            "accepted_severity": call["accepted_severity"],
        }
        for call in safety["calls"]
    ]
    trend = {name: known["trend"][name] for name in ("recent_bpm", "usual_bpm", "departure", "swing", "alarming")}
    new = {
        "whereabouts": {"state": _OCCUPANCIES.get(place, place)},
        "trend": trend,
        "episodes": {kind: _episode(kind, each) for kind, each in known["episodes"].items()},
        "condition_confirmed": known["condition_confirmed"],
    }
    return {"version": 2, "state": {"known": new, "active": active, "ended": safety["ended"], "mode": safety["duty"]}}


def _episode(kind: str, old: Document) -> Document:
    return {
        "finding": {"code": kind, "severity": old["finding"]["severity"]},
        "stage": old["stage"],
        "timer": {"for_s": max(old["shown_s"], old["stage"] == "open")},
        "quiet_s": old["quiet_s"],
    }
