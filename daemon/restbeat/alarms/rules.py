"""The table of alarms: for each kind, what shows that it is due."""

from collections.abc import Callable
from dataclasses import dataclass

from restbeat.alarms.situation import Situation
from restbeat.config.alarms import AlarmSettings, LimitSettings


@dataclass(frozen=True)
class Finding:
    """What a rule sees now. A rule that cannot tell, as during a movement, returns None instead."""

    holds: bool
    message: str = ""
    lasted_s: float | None = None  # where the analysis has timed it already
    severity: float = 0  # one more than when it was acknowledged is worse enough to sound again


@dataclass(frozen=True)
class Rule:
    kind: str
    look: Callable[[Situation, bool], Finding | None]  # the flag says that the alarm is active, for hysteresis
    latched: bool = False  # stays until acknowledged
    needs_person: bool = True  # an empty bed ends it


WORSE_SHARE = 0.15  # of a limit
FRESH_S = 8  # a sign of life this recent counts as there; the slowest breaths show about this often


def _missing(seconds: float | None, active: bool, message: str) -> Finding | None:
    return None if seconds is None else Finding(seconds > (FRESH_S if active else 0), message, seconds)


def _beyond(value: float | None, rule: LimitSettings, sign: int, active: bool, name: str) -> Finding | None:
    """`sign` is 1 for an upper limit and -1 for a lower one. Rates are judged as they are shown: rounded."""
    if value is None:
        return None
    excess = sign * (round(value) - rule.limit)
    message = f"{name} is {'high' if sign > 0 else 'low'}: {value:.0f} a minute."
    return Finding(excess >= -rule.hysteresis * active, message, severity=excess / (WORSE_SHARE * rule.limit))


def _sudden_change(now: Situation, active: bool) -> Finding | None:
    if now.departure is None:
        return None
    message = f"Heart rate changed suddenly from {now.baseline.bpm:.0f} to {now.bpm:.0f} a minute."
    return Finding(now.departure >= (0.6 if active else 1), message, severity=now.departure)


def _condition(now: Situation, active: bool) -> Finding | None:
    confirmed = now.condition_confirmed
    return None if confirmed is None else Finding(confirmed, "A sudden change of condition. Stop safely and rest.")


def rule_table(limits: AlarmSettings) -> list[Rule]:
    no_vitals = "No heartbeat and no breathing, and no sign of leaving."
    blind = "The station is blind: no usable sensor or no samples. Check the sensors and their cables."
    return [
        Rule("no_vital_signs", lambda now, on: _missing(now.signs.no_vitals_s, on, no_vitals), latched=True),
        Rule("sudden_change", _sudden_change),
        Rule("voice_call", lambda now, _: Finding(bool(now.call), f'Someone called "{now.call}".'), True, False),
        Rule("breathing_stopped", lambda now, on: _missing(now.signs.no_breath_s, on, "Breathing has stopped.")),
        Rule("heart_rate_low", lambda now, on: _beyond(now.bpm, limits.heart_rate_low, -1, on, "Heart rate")),
        Rule("heart_rate_high", lambda now, on: _beyond(now.bpm, limits.heart_rate_high, 1, on, "Heart rate")),
        Rule(
            "breathing_rate_low", lambda now, on: _beyond(now.per_min, limits.breathing_rate_low, -1, on, "Breathing")
        ),
        Rule(
            "breathing_rate_high", lambda now, on: _beyond(now.per_min, limits.breathing_rate_high, 1, on, "Breathing")
        ),
        Rule("condition_change", _condition),
        Rule(
            "bed_exit",
            lambda now, _: None if not now.left and not now.present else Finding(now.left, "The person has left."),
            needs_person=False,
        ),
        Rule(
            "sensor_fault", lambda now, _: Finding(now.signs.blind_s > 0, blind, now.signs.blind_s), needs_person=False
        ),
    ]
