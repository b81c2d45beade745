"""The one table of episodes. Each rule reads a second, and gives a finding, evidence against one, or nothing.

Beside that evidence, only an exit that weight confirms, or a carer who has looked, ends an episode.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import Literal

from restbeat.config.alarms import AlarmSettings, LimitSettings
from restbeat.safety.finding import Finding, Value
from restbeat.safety.knowledge import Knowledge, OwnLimits
from restbeat.safety.observation import BREATH_OVERDUE_S, HEART_OVERDUE_S, Count, Motion, Rising, Sign, Weight
from restbeat.safety.occupancy import ARRIVING, LEFT, LOST, NOBODY, OCCUPIED
from restbeat.safety.timer import Evidence
from restbeat.safety.trend import BACK

TEST, CALL, KNOCK = "test", "voice_call", "knock_call"
CALLS = (CALL, KNOCK)
LEAST_RISING = {"low": Rising.SITS, "usual": Rising.ROUSED, "high": Rising.STIRS}  # by eagerness
WORSE_SHARE = 0.15  # of a limit
WINDED_S = 30  # the limits are for rest, and this soon after moving anyone breathes a little faster
CATCHING_BREATH_S = 60  # the same after a pause
LATELY_S = 10  # how far back a finding looks

Verdict = Finding | Literal[Evidence.AGAINST, Evidence.NONE]


@dataclass(frozen=True)
class Facts:
    """What a rule may look at."""

    known: Knowledge
    settings: AlarmSettings
    own: OwnLimits
    in_an_emergency: bool


def _against_if(is_over: bool) -> Verdict:
    return Evidence.AGAINST if is_over else Evidence.NONE


def beside_no_heartbeat(known: Knowledge) -> str:
    """What else the sensors show."""
    seen = known.seen
    if seen.motion in (Motion.LARGE, Motion.JERKING):
        return "jerking"
    if seen.obstacle:
        return seen.obstacle
    if seen.breath is Sign.SEEN:
        return "still_breathing"
    if known.since.movement_s < LATELY_S:
        return "gasping"
    return "no_breathing" if seen.breath is Sign.ABSENT else "no_movement"


def _no_heartbeat(now: Facts) -> Verdict:
    """A heart that vanishes before any movement has stopped. After one, it has if the body still lies there."""
    known, seen = now.known, now.known.seen
    lies_there = seen.body is Sign.SEEN and seen.motion is not Motion.LARGE
    if seen.heart is Sign.ABSENT and (known.occupancy is OCCUPIED or lies_there or now.in_an_emergency):
        weight = seen.weight if seen.weight is Weight.ON else None
        return Finding(
            "no_heartbeat", {"bpm": known.trend.usual_bpm, "beside": beside_no_heartbeat(known), "weight": weight}
        )
    return _against_if(seen.heart is Sign.SEEN)


def _no_breath(now: Facts) -> Verdict:
    seen = now.known.seen
    if seen.breath is Sign.ABSENT and seen.body is Sign.SEEN:
        return Finding("no_breath", {"bpm": seen.bpm if seen.count is Count.EXACT else None})
    return _against_if(seen.breath is Sign.SEEN)


def _jerking(now: Facts) -> Verdict:
    seen = now.known.seen
    if seen.motion is Motion.JERKING:
        return Finding("jerking")
    return _against_if(seen.shows_life if now.known.is_open("convulsion") else seen.is_still)


def _sudden_change(now: Facts) -> Verdict:
    seen, trend, (low, high) = now.known.seen, now.known.trend, now.own.range_bpm
    values: dict[str, Value] = {"usual": trend.usual_bpm, "bpm": seen.bpm, "low": low, "high": high}
    if seen.count in (Count.RACING, Count.FAILING):
        return Finding(seen.count, values, severity=1)
    if trend.alarming or (now.known.is_open("sudden_change") and (trend.departure or 0) >= BACK):
        return Finding("sudden_change", values, trend.departure or 0)
    return _against_if(trend.departure is not None or low < (seen.counted_bpm or 0) < high)


def _beyond(now: Facts, kind: str, rate: float | None) -> Verdict:
    """Rates are judged as they are shown: rounded."""
    rule = now.settings.of(kind)
    assert isinstance(rule, LimitSettings)
    if rate is None:
        return Evidence.NONE
    excess = round(rate) - rule.limit if kind.endswith("high") else rule.limit - round(rate)
    if excess >= 0:
        return Finding(kind, {"rate": rate, "limit": rule.limit}, excess / (WORSE_SHARE * rule.limit))
    return _against_if(excess < -rule.hysteresis or not now.known.is_open(kind))


def _slow_heart(now: Facts) -> Verdict:
    return _beyond(now, "heart_rate_low", now.known.seen.counted_bpm)


def _fast_heart(now: Facts) -> Verdict:
    """A count that is only a lower bound can show it, and cannot end it."""
    seen = now.known.seen
    verdict = _beyond(now, "heart_rate_high", seen.bpm)
    if isinstance(verdict, Finding):
        return verdict if seen.count is Count.EXACT else Finding("too_many_beats", verdict.values, verdict.severity)
    return verdict if seen.counted_bpm else Evidence.NONE


def _slow_breathing(now: Facts) -> Verdict:
    return _beyond(now, "breathing_rate_low", now.known.seen.per_min)


def _fast_breathing(now: Facts) -> Verdict:
    verdict, since = _beyond(now, "breathing_rate_high", now.known.seen.per_min), now.known.since
    is_winded = since.pause_s < CATCHING_BREATH_S or since.movement_s < WINDED_S
    return Evidence.NONE if isinstance(verdict, Finding) and verdict.severity < 1 and is_winded else verdict


def _changed_condition(now: Facts) -> Verdict:
    confirmed = now.known.condition_confirmed
    return Finding("condition_change") if confirmed else _against_if(confirmed is False)


def _out_of_bed(now: Facts) -> Verdict:
    occupancy = now.known.occupancy
    if occupancy is LEFT or ("bed_exit" in now.known.episodes and not occupancy.present):
        return Finding("bed_exit")
    if now.known.seen.is_lifted and occupancy not in NOBODY:
        return Finding("weight_lifted")
    return _against_if(occupancy is not ARRIVING)


def _not_back(now: Facts) -> Verdict:
    """After a gap they may be back, which takes some seconds to see."""
    known, care = now.known, now.known.care
    is_overdue = care.is_expected_back and care.out_s >= now.settings.not_back.delay_s
    if is_overdue and (known.occupancy.present is False or known.seen.is_blind):
        return Finding("not_back", {"minutes": care.out_s / 60})
    return _against_if(not is_overdue)


def _sitting_up(now: Facts) -> Verdict:
    """It goes on through the exit that it has warned of, for a carer who is on the way."""
    known = now.known
    if known.seen.rising >= LEAST_RISING[now.settings.sitting_up.eagerness] and not known.care.out_s:
        return Finding("sitting_up", {"rising": int(known.seen.rising)})
    return _against_if(known.occupancy is not LEFT or not known.is_open("sitting_up"))


def _turn_due(now: Facts) -> Verdict:
    known = now.known
    is_overdue = known.care.unturned_s >= now.settings.turn_due.delay_s
    if is_overdue and known.occupancy.present:
        return Finding("turn_due", {"minutes": known.care.unturned_s / 60})
    return _against_if(not is_overdue)


def _not_found(now: Facts) -> Verdict:
    known = now.known
    if known.occupancy is LOST:
        return Finding("not_found", {"obstacle": known.seen.obstacle})
    # A missing heart is worse, and this alarm must last until that one takes over.
    return _against_if(known.seen.shows_life or known.is_open("no_vital_signs"))


def _blind(now: Facts) -> Verdict:
    seen = now.known.seen
    return Finding("blind", {"cause": seen.obstacle}) if seen.is_blind else Evidence.AGAINST


def _told(kind: str, now: Facts) -> Verdict:
    """A call or a test is told to the judge, and holds until its delay has run."""
    episode = now.known.episodes.get(kind)
    return episode.finding if episode and not episode.is_open else Evidence.AGAINST


class About(Enum):
    LIFE = auto()  # while one of these is open, nobody is taken to have walked away
    RATE = auto()
    SENSING = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Rule:
    about: About
    verdict: Callable[[Facts], Verdict]
    covered_by: tuple[str, ...] = ()  # its alarm is held while one of these tells of the same event
    overdue_s: float = 0  # for which it has lasted when it first shows
    latched: bool = False  # its alarm stays until it is acknowledged
    repeats: bool = True  # sounds again after the silence; not where someone who has looked knows it all
    has_own_clock: bool = False  # its verdict has already waited for the delay


_ARREST = ("no_vital_signs",)
_GRAVE = (*_ARREST, "convulsion")
# fmt: off
RULES = {  # the gravest first
    "no_vital_signs":      Rule(About.LIFE,  _no_heartbeat,  (), HEART_OVERDUE_S, latched=True),
    "convulsion":          Rule(About.LIFE,  _jerking,       _ARREST),
    "breathing_stopped":   Rule(About.LIFE,  _no_breath,     _ARREST, BREATH_OVERDUE_S),
    "sudden_change":       Rule(About.LIFE,  _sudden_change, (*_GRAVE, "breathing_stopped")),
    CALL:                  Rule(About.OTHER, partial(_told, CALL), latched=True, repeats=False),
    KNOCK:                 Rule(About.OTHER, partial(_told, KNOCK), latched=True, repeats=False),
    "heart_rate_low":      Rule(About.RATE,  _slow_heart,     (*_GRAVE, "sudden_change")),
    "heart_rate_high":     Rule(About.RATE,  _fast_heart,     (*_GRAVE, "sudden_change")),
    "breathing_rate_low":  Rule(About.RATE,  _slow_breathing, (*_GRAVE, "breathing_stopped")),
    "breathing_rate_high": Rule(About.RATE,  _fast_breathing, _GRAVE),
    "condition_change":    Rule(About.RATE,  _changed_condition),
    "not_back":            Rule(About.OTHER, _not_back, repeats=False, has_own_clock=True),
    "bed_exit":            Rule(About.OTHER, _out_of_bed, repeats=False),
    "sitting_up":          Rule(About.OTHER, _sitting_up, _GRAVE, repeats=False),
    "person_unseen":       Rule(About.SENSING, _not_found, _GRAVE),
    "sensor_fault":        Rule(About.SENSING, _blind),
    "turn_due":            Rule(About.OTHER, _turn_due, _GRAVE, has_own_clock=True),
    TEST:                  Rule(About.OTHER, partial(_told, TEST), repeats=False),
}
# fmt: on
ABOUT_THE_BODY = frozenset(
    {kind for kind, rule in RULES.items() if rule.about in (About.LIFE, About.RATE)} | {"person_unseen"}
)


OF_CARE = ("not_back", "bed_exit", "sitting_up", "turn_due")


def is_in_trouble(known: Knowledge) -> bool:
    return any(episode.is_open for kind, episode in known.episodes.items() if kind in ABOUT_THE_BODY)


def delay_s(kind: str, now: Facts) -> float:
    """Nothing opens that is switched off, nor anything about a body before someone is known to be there."""
    settings = now.settings.of(kind)
    if not settings.enabled or (kind in ABOUT_THE_BODY and now.known.occupancy in NOBODY):
        return float("inf")
    return now.own.pause_s if kind == "breathing_stopped" else 0 if RULES[kind].has_own_clock else settings.delay_s
