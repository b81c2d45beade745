"""Gathers events. Times are Unix seconds, or seconds into an undated recording."""

from collections import Counter
from collections.abc import Mapping
from enum import IntEnum
from itertools import takewhile
from typing import Any

from restbeat.events import Payload
from restbeat.nights.alarm_life import AlarmLife
from restbeat.nights.minutes import MINUTE_S, ByMinute
from restbeat.nights.spans import Span
from restbeat.safety.care_news import SAME_TURN_S
from restbeat.safety.rules import TEST

RATES = {"heart_rate": "bpm", "breathing_rate": "per_min"}
OF_STRESS = ("level", "rmssd_ms")


class Sensed(IntEnum):
    """What the `heart_rate` of a second says."""

    NOTHING = 0
    NO_SENSOR = 1
    NOT_FOUND = 2
    NOBODY = 3
    NO_RATE = 4
    MOVEMENT = 5
    RATE = 6


BY_REASON = {
    None: Sensed.RATE,
    "warming_up": Sensed.NOTHING,
    "no_sensor": Sensed.NO_SENSOR,
    "unseen": Sensed.NOT_FOUND,
    "absent": Sensed.NOBODY,
    "movement": Sensed.MOVEMENT,
}


class Log:
    def __init__(self, start_s: float) -> None:
        self.start_s, self.sensed = round(start_s), bytearray()  # one for each second from the start
        self.curves = {kind: ByMinute() for kind in RATES} | {field: ByMinute(1) for field in OF_STRESS}
        self.snores: Counter[int] = Counter()  # by minute
        self.stages: dict[float, str] = {}
        self.rhythms: dict[float, str] = {}
        self.apnoeas: list[Span] = []
        self.periodic: list[Span] = []
        self.postures: list[tuple[float, str | None]] = []
        self.alarms: dict[str, AlarmLife] = {}
        self.deeds: list[tuple[float, Payload]] = []  # each notice, turn, change of the watch and change of a limit
        self.measuring: Payload = {}  # empty where the history does not say

    def note(self, kind: str, event: Mapping[str, Any], zero_s: float) -> None:
        at = zero_s + event["t"]
        if field := RATES.get(kind):
            if event[field] is not None:
                self.curves[kind].note(at, event[field])
            if kind == "heart_rate" and (second := int(at + 0.5) - 1 - self.start_s) >= 0:
                self.sensed += bytes(max(second + 1 - len(self.sensed), 0))
                self.sensed[second] = BY_REASON.get(event.get("reason"), Sensed.NO_RATE)
        elif kind == "stress":
            for field in (field for field in OF_STRESS if event.get(field) is not None):
                self.curves[field].note(at, event[field])
        elif kind == "snore":
            self.snores[int(at // MINUTE_S)] += 1
        elif kind == "sleep" and event["stage"]:
            self.stages[zero_s + event["from_t"]] = event["stage"]
        elif kind == "rhythm" and event["pattern"]:
            self.rhythms[zero_s + event["from_t"]] = event["pattern"]
        elif kind in ("apnoea", "periodic_breathing"):
            spans = self.apnoeas if kind == "apnoea" else self.periodic
            spans.append((zero_s + event["from_t"], zero_s + event["to_t"]))
        elif kind == "posture":
            self.postures.append((at, event["posture"]))
        elif kind == "alarm" and event["kind"] != TEST:
            if event["state"] == "raised" or event["alarm_id"] in self.alarms:
                self.alarms.setdefault(event["alarm_id"], AlarmLife()).note({**event, "type": kind}, at)
        elif kind == "turn":
            self._note_turn(at, {**event, "type": kind})
        elif kind in ("notice", "watch", "setting"):
            self.deeds.append((at, {**event, "type": kind}))
        elif kind == "measuring":
            self.measuring = {name: value for name, value in event.items() if isinstance(value, bool)}

    def _note_turn(self, at: float, turn: Payload) -> None:
        """A carer's turn that the sensors feel is told twice, and is one turn."""
        lately = takewhile(lambda deed: at - deed[0] <= SAME_TURN_S, reversed(self.deeds))
        same = next((deed for _, deed in lately if deed["type"] == "turn"), None)
        if same and turn["by"] == "carer":
            same |= turn | {"felt": turn.get("felt") or same.get("felt")}
        else:
            self.deeds.append((at, turn))

    def deeds_of(self, kind: str) -> list[tuple[float, Payload]]:
        return [(at, event) for at, event in self.deeds if event["type"] == kind]
