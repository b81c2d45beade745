"""The table of alarms: for each kind, what shows that it is due."""

from collections.abc import Callable
from dataclasses import dataclass

from restbeat.compat.situation import Situation
from restbeat.compat.swings import BACK
from restbeat.config.alarms import AlarmSettings, LimitSettings


@dataclass(frozen=True)
class Finding:
    """What a rule sees now. A rule that cannot tell, as during a movement, returns None instead."""

    holds: bool
    message: str = ""
    lasted_s: float | None = None  # where the analysis has timed it already
    severity: float = 0  # one more than when it was acknowledged is worse enough to sound again
    due_s: float | None = None  # where the delay is learned, and not the setting


@dataclass(frozen=True)
class Rule:
    kind: str
    look: Callable[[Situation, bool], Finding | None]  # the flag says that the alarm is active, for hysteresis
    latched: bool = False  # stays until acknowledged
    needs_person: bool = True  # an empty bed ends it
    repeats: bool = True  # sounds again after the silence; not where someone who has looked knows it all


ALL_WELL = Finding(False)
_JUST_SEEN = Finding(False, lasted_s=0)
TEST, TEST_MESSAGE = "test", "This is a test of the alarms. Nobody needs help."
# An alarm is not raised while one of these is active, as it would tell of the same event.
_GRAVE = ("no_vital_signs", "convulsion")
COVERED_BY = {
    "sudden_change": (*_GRAVE, "breathing_stopped"),
    "breathing_stopped": ("no_vital_signs",),
    "heart_rate_low": (*_GRAVE, "sudden_change"),
    "heart_rate_high": (*_GRAVE, "sudden_change"),
    "breathing_rate_low": (*_GRAVE, "breathing_stopped"),
    "breathing_rate_high": _GRAVE,
    "person_unseen": _GRAVE,
}
WORSE_SHARE = 0.15  # of a limit
WINDED_S = 30  # the limits are for rest, and this soon after moving anyone breathes a little faster
FRESH_S = 8  # a sign of life this recent counts as there; the slowest breaths show about this often


def _missing(seconds: float, active: bool, message: str, due_s: float | None = None) -> Finding:
    return Finding(seconds > (FRESH_S if active else 0), message, seconds, due_s=due_s)


def _beyond(value: float | None, rule: LimitSettings, sign: int, active: bool, name: str) -> Finding | None:
    """`sign` is 1 for an upper limit and -1 for a lower one. Rates are judged as they are shown: rounded."""
    if value is None:
        return None
    excess = sign * (round(value) - rule.limit)
    if excess < 0 and not active:
        return ALL_WELL
    message = f"{name} is {'high' if sign > 0 else 'low'}: {value:.0f} a minute."
    return Finding(excess >= -rule.hysteresis * active, message, severity=excess / (WORSE_SHARE * rule.limit))


def _fast_breathing(now: Situation, rule: LimitSettings, active: bool) -> Finding | None:
    finding = _beyond(now.per_min, rule, 1, active, "Breathing")
    winded = finding and finding.severity < 1 and now.rested_s < WINDED_S
    return None if winded and finding and finding.holds else finding


def _sudden_change(now: Situation, active: bool) -> Finding | None:
    if now.swings.racing_uncounted and now.bpm is None:
        return Finding(
            True, f"The heart suddenly went from {now.baseline.bpm:.0f} a minute to too fast to count.", severity=1
        )
    if now.departure is None:
        return None
    if not (now.swings.alarming or active):
        return ALL_WELL
    message = f"Heart rate changed suddenly from {now.baseline.bpm:.0f} to {now.bpm:.0f} a minute."
    return Finding(now.swings.alarming or (active and now.departure >= BACK), message, severity=now.departure)


def _no_vital_signs(now: Situation, active: bool) -> Finding | None:
    seconds, beside = now.signs.no_vitals_s, now.signs.seen or "no sign of leaving"
    if not seconds:
        return None if seconds is None else _JUST_SEEN
    return _missing(seconds, active, f"No heartbeat for {seconds:.0f} s; {beside}.")


def _breathing_stopped(now: Situation, active: bool) -> Finding | None:
    if (seconds := now.signs.no_breath_s) is None:
        return None
    heart = f"; the heart beats at {now.bpm:.0f} a minute" if now.bpm else ""
    message = f"Breathing has stopped. No breath for {seconds:.0f} s{heart}."
    return _missing(seconds, active, message, now.pause_limit_s)


def _convulsion(now: Situation, active: bool) -> Finding:
    seconds = now.signs.convulsing_s
    return (
        Finding(True, f"Strong, rhythmic jerking for {seconds:.0f} s, as in a fit.", seconds) if seconds else _JUST_SEEN
    )


def _person_unseen(now: Situation, active: bool) -> Finding | None:
    message = "Someone was here and was not seen to leave, but no heartbeat or breathing can be found. Go and look."
    if now.signs.blind_s:
        return None
    return Finding(True, message, now.signs.unseen_s) if now.signs.unseen_s else _JUST_SEEN


def _sensor_fault(now: Situation, active: bool) -> Finding:
    if not now.signs.blind_s:
        return _JUST_SEEN
    cause = {"hum": "only mains hum comes in, as from a loose plug", "drift": "the input drifts, as from a loose plug"}
    seen = cause.get(now.signs.seen, "no usable sensor or no samples")
    message = f"The station is blind: {seen}. Check the sensors and their cables."
    return Finding(True, message, now.signs.blind_s)


def _condition(now: Situation, active: bool) -> Finding | None:
    confirmed = now.condition_confirmed
    return None if confirmed is None else Finding(confirmed, "A sudden change of condition. Stop safely and rest.")


def _call(now: Situation, active: bool) -> Finding:
    return Finding(True, f'Someone called "{now.call}".') if now.call else ALL_WELL


def _test(now: Situation, active: bool) -> Finding:
    return Finding(True, TEST_MESSAGE) if now.signs.t < now.test_until_t else ALL_WELL


def rule_table(limits: AlarmSettings) -> list[Rule]:
    return [
        Rule("no_vital_signs", _no_vital_signs, latched=True),
        Rule("sudden_change", _sudden_change),
        Rule("convulsion", _convulsion, needs_person=False),
        Rule("voice_call", _call, True, False),
        Rule("breathing_stopped", _breathing_stopped),
        Rule("heart_rate_low", lambda now, on: _beyond(now.bpm, limits.heart_rate_low, -1, on, "Heart rate")),
        Rule("heart_rate_high", lambda now, on: _beyond(now.bpm, limits.heart_rate_high, 1, on, "Heart rate")),
        Rule(
            "breathing_rate_low", lambda now, on: _beyond(now.per_min, limits.breathing_rate_low, -1, on, "Breathing")
        ),
        Rule("breathing_rate_high", lambda now, on: _fast_breathing(now, limits.breathing_rate_high, on)),
        Rule("condition_change", _condition),
        Rule(
            "bed_exit",
            lambda now, _: None if not now.left and not now.present else Finding(now.left, "The person has left."),
            needs_person=False,
            repeats=False,
        ),
        Rule("person_unseen", _person_unseen, repeats=False),
        Rule("sensor_fault", _sensor_fault, needs_person=False),
        Rule(TEST, _test, False, False, False),
    ]
