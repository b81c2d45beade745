"""The one table of emergencies: what shows each kind, and what alone shows that it is over.

Beside that, only an exit that weight confirms, or a carer who has looked, ends an episode.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from restbeat.config.alarms import LimitSettings
from restbeat.languages import tr_later
from restbeat.safety import findings
from restbeat.safety.episodes import Finding
from restbeat.safety.findings import Facts, beyond
from restbeat.safety.observation import Sign
from restbeat.safety.occupancy import NOBODY

TEST, TEST_MESSAGE = "test", tr_later("This is a test of the alarms. Nobody needs help.")
CALL = "voice_call"


class About(Enum):
    LIFE = auto()  # while one of these is open, nobody is taken to have walked away
    RATE = auto()
    SIGHT = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Rule:
    kind: str
    about: About
    title: str  # for the summary
    shown_by: Callable[[Facts], Finding | None]
    over_when: Callable[[Facts], bool]
    covered_by: tuple[str, ...] = ()  # no alarm is raised while one of these tells of the same event
    latched: bool = False  # its alarm stays until it is acknowledged
    repeats: bool = True  # sounds again after the silence; not where someone who has looked knows it all


def _heart_is_back(now: Facts) -> bool:
    return now.known.seen.heart is Sign.SEEN and not now.known.sight.heart.absent_s


def _breath_is_back(now: Facts) -> bool:
    return now.known.seen.breath is Sign.SEEN


def _rate_is_back(now: Facts) -> bool:
    trend = now.known.trend
    if trend.usual_bpm is None:  # an episode from an earlier release, which kept no rate from before it
        return now.own.range_bpm[0] < (now.known.seen.bpm or 0) < now.own.range_bpm[1]
    return trend.departure is not None


def _jerks_have_ended(now: Facts) -> bool:
    seen = now.known.seen
    alive = seen.heart is Sign.SEEN or seen.breathes_evenly
    return not now.known.sight.jerking_s and (alive or not now.known.is_open("convulsion"))


def _is_found(now: Facts) -> bool:
    known = now.known
    if known.sight.heart.absent_s and not known.is_open("no_vital_signs"):
        return False  # that is worse, and this alarm must last until the graver one takes over
    return not known.unseen_s and known.occupancy.place not in NOBODY and not known.seen.blind


def _inside(kind: str, field: str, sign: int) -> Callable[[Facts], bool]:
    def is_inside(now: Facts) -> bool:
        value, rule = getattr(now.known.seen, field), now.settings.of(kind)
        assert isinstance(rule, LimitSettings)
        margin = rule.hysteresis if now.known.is_open(kind) else 0
        return value is not None and sign * (round(value) - rule.limit) < -margin

    return is_inside


def _told(kind: str) -> Callable[[Facts], Finding | None]:
    """A call or a test is told to the judge, and holds until its delay has run."""
    return lambda now: None if now.known.is_open(kind) or not (told := now.known.episodes.get(kind)) else told.finding


_GRAVE = ("no_vital_signs", "convulsion")
# fmt: off
RULES = {rule.kind: rule for rule in (
    Rule("no_vital_signs", About.LIFE, tr_later("No heartbeat"), findings.no_heartbeat, _heart_is_back, latched=True),
    Rule("convulsion", About.LIFE, tr_later("Jerking, as in a fit"),
         findings.jerking, _jerks_have_ended, ("no_vital_signs",)),
    Rule("breathing_stopped", About.LIFE, tr_later("Not breathing"),
         findings.no_breath, _breath_is_back, ("no_vital_signs",)),
    Rule("sudden_change", About.LIFE, tr_later("The heart has changed suddenly"), findings.sudden_change, _rate_is_back,
         (*_GRAVE, "breathing_stopped")),
    Rule(CALL, About.OTHER, tr_later("Someone has called"), _told(CALL), lambda now: True, latched=True, repeats=False),

    Rule("heart_rate_low", About.RATE, tr_later("The heart is slow"),
         lambda now: beyond(now.known.seen.rough_bpm, now.settings.heart_rate_low, -1, "Heart rate"),
         _inside("heart_rate_low", "rough_bpm", -1), (*_GRAVE, "sudden_change")),
    Rule("heart_rate_high", About.RATE, tr_later("The heart is fast"), findings.fast_heart,
         _inside("heart_rate_high", "rough_bpm", 1), (*_GRAVE, "sudden_change")),
    Rule("breathing_rate_low", About.RATE, tr_later("Breathing is slow"),
         lambda now: beyond(now.known.seen.per_min, now.settings.breathing_rate_low, -1, "Breathing"),
         _inside("breathing_rate_low", "per_min", -1), (*_GRAVE, "breathing_stopped")),
    Rule("breathing_rate_high", About.RATE, tr_later("Breathing is fast"), findings.fast_breathing,
         _inside("breathing_rate_high", "per_min", 1), _GRAVE),
    Rule("condition_change", About.RATE, tr_later("The condition has changed"), findings.changed_condition,
         lambda now: now.known.condition_confirmed is False),

    Rule("bed_exit", About.OTHER, tr_later("The person has left"), findings.out_of_bed,
         lambda now: now.known.occupancy.place not in NOBODY, repeats=False),
    Rule("person_unseen", About.SIGHT, tr_later("No sign of life can be found"), findings.not_found, _is_found, _GRAVE),
    Rule("sensor_fault", About.SIGHT, tr_later("No sensor works"), findings.blind, lambda now: True),
    Rule(TEST, About.OTHER, tr_later("A test"), lambda now: None, lambda now: True, repeats=False),
)}
# fmt: on
ABOUT_THE_BODY = frozenset(
    {kind for kind, rule in RULES.items() if rule.about in (About.LIFE, About.RATE)} | {"person_unseen"}
)
