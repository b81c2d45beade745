"""Every event type: the only language between analysis and outputs. docs/events.md describes the fields."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, ClassVar, Literal

import pydantic_core

Payload = dict[str, Any]
Stage = Literal["wake", "rem", "light", "deep"]
SensorState = Literal["ok", "flat", "clipping", "gain_low", "gain_high"]
Outcome = Literal["real", "false", "bed_empty"]
SummaryLevel = Literal["emergency", "attention", "unwatched", "ok", "empty"]
NEARLY_COUNTED = ("fast_and_uneven", "slow_and_faint")  # reasons for no heart rate where `at_least` is close
_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False)


@dataclass(frozen=True)
class Event:
    type: ClassVar[str]
    occasional: ClassVar[tuple[str, ...]] = ("reason",)  # fields that are left out when they are empty
    t: float  # seconds on the sample clock

    def payload(self) -> Payload:
        """The JSON form. `reason` appears only beside a null, and NaN never appears."""
        fields: Payload = {"type": self.type}
        for name, value in vars(self).items():
            if isinstance(value, float):
                fields[name] = _plain(value)
            elif isinstance(value, tuple):
                fields[name] = list(value)
            elif value is not None or name not in self.occasional:
                fields[name] = value
        return fields

    def payload_at(self, place: str | None) -> Payload:
        return self.payload() | {"place": place} if place else self.payload()

    def as_json(self) -> str:
        """What `to_json` makes of the payload, several times as quickly where nothing needs escaping."""
        text = pydantic_core.to_json(payload := self.payload())
        return text.decode() if text.isascii() else to_json(payload)


def to_json(value: object) -> str:
    return _ENCODER.encode(value)


def iso_time(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _plain(value: float) -> float | None:
    if value.is_integer():  # most are, and rounding is slow
        return float(value)
    if not math.isfinite(value):
        return None
    return round(float(value), 3) if abs(value) >= 0.1 else float(f"{value:.3g}")  # an index may be in volts


@dataclass(frozen=True)
class Beat(Event):
    type = "beat"
    interval_ms: float | None
    channel: str
    quality: float
    reason: str | None = None


@dataclass(frozen=True)
class HeartRate(Event):
    type = "heart_rate"
    occasional = ("reason", "at_least")
    bpm: float | None
    quality: float = 0.0
    channel: str | None = None
    reason: str | None = None
    at_least: float | None = None  # where beats are felt and cannot be counted; never to be shown as a rate


@dataclass(frozen=True)
class BreathingRate(Event):
    type = "breathing_rate"
    per_min: float | None
    quality: float = 0.0
    channel: str | None = None
    basis: Literal["motion", "beats"] | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Presence(Event):
    type = "presence"
    present: bool


@dataclass(frozen=True)
class Movement(Event):
    type = "movement"
    moving: bool


@dataclass(frozen=True)
class Sensor(Event):
    type = "sensor"
    channel: str
    state: SensorState
    reason: str | None = None  # `hum` or `drift`, where that is all that a flat sensor gives


@dataclass(frozen=True)
class Signs(Event):
    """How long each sign of life has been missing. It closes every second."""

    type = "signs"
    no_vitals_s: float | None = None  # the heartbeat, with no sign of leaving
    no_breath_s: float | None = None
    blind_s: float = 0.0  # no usable sensor
    reason: str | None = None
    convulsing_s: float = 0.0
    unseen_s: float = 0.0
    state: str = "unknown"  # of the person
    seen: str = ""  # in plain words, what goes on beside a missing heartbeat or in place of a sensor's signal


@dataclass(frozen=True)
class Fault(Event):
    """A part of the station failed, or works again."""

    type = "fault"
    part: str
    failed: bool
    message: str


@dataclass(frozen=True)
class Alarm(Event):
    type = "alarm"
    occasional = ("since", "by", "via", "waited_s", "outcome", "note")
    alarm_id: str
    kind: str
    state: Literal["raised", "acknowledged", "cleared"]
    priority: Literal["high", "medium"]
    message: str
    since: str | None = None  # when it began, by the wall clock
    by: str | None = None  # who acknowledged it,
    via: str | None = None  # from where,
    waited_s: float | None = None  # and how long after it sounded
    because: tuple[str, ...] = ()  # the facts that raised it
    outcome: Outcome | None = None  # once a carer has closed it
    note: str | None = None


@dataclass(frozen=True)
class Summary(Event):
    """How the person is."""

    type = "summary"
    occasional = ("reaches",)
    level: SummaryLevel
    watched: tuple[str, ...]  # of `heart` and `breathing`
    message: str
    episodes: tuple[str, ...] = ()  # the kinds that are open about the person, whether or not they sound
    reaches: tuple[str, ...] | None = None  # live, the links that could tell someone now


@dataclass(frozen=True)
class Notice(Event):
    """Worth knowing, and not worth waking anyone."""

    type = "notice"
    kind: str
    message: str


@dataclass(frozen=True)
class Limits(Event):
    """The limits that are learned, as they now stand."""

    type = "limits"
    pause_s: float
    low_bpm: float  # the person's own range, for `sudden_change`
    high_bpm: float


@dataclass(frozen=True)
class Setting(Event):
    """Someone has changed a limit."""

    type = "setting"
    name: str
    old: str
    new: str
    by: str | None = None
    occasional = ("by",)


@dataclass(frozen=True)
class Watch(Event):
    type = "watch"
    state: Literal["watching", "paused", "away"]
    until_t: float | None = None
    by: str | None = None
    then: Literal["away"] | None = None  # what follows a pause, where that is not the watch
    occasional = ("then",)

    def payload(self) -> Payload:
        return super().payload() | ({"reason": "no_end"} if self.until_t is None else {})


@dataclass(frozen=True)
class Briefing(Event):
    """All that someone who looks in late should know beside the alarms. A ward shows it."""

    type = "standing"
    notices: dict[str, str]  # by kind
    unusual: list[str]  # alarms that are off, or whose limits are far from the preset's
    record: int = 0  # counts up with each new person
    switched_off: tuple[str, ...] = ()  # kinds of alarm
    last_test: Payload | None = None  # its `time` and `results`
    occasional = ("last_test",)


@dataclass(frozen=True)
class ChainTest(Event):
    """One link's answer to a test alarm."""

    type = "test_result"
    alarm_id: str
    link: str
    confirmed: bool
    message: str
    expected: bool = True  # false for a ward that has never answered, and so may not exist


@dataclass(frozen=True)
class Told(Event):
    """An alarm has reached one of its links, such as the buzzer or a phone's service."""

    type = "told"
    alarm_id: str
    link: str


@dataclass(frozen=True)
class HeartRhythm(Event):
    type = "rhythm"
    from_t: float
    pattern: Literal["regular", "extra_beats", "irregular"] | None
    reason: str | None = None


@dataclass(frozen=True)
class Measuring(Event):
    """Which of the estimates this run makes, so that none found is not mistaken for not looked for."""

    type = "measuring"
    apnoea: bool
    sleep: bool
    snoring: bool
    periodic_breathing: bool = False
    turns: bool = False


@dataclass(frozen=True)
class VoiceCall(Event):
    type = "voice_call"
    word: str
    score: float
    channel: str


@dataclass(frozen=True)
class Knock(Event):
    """The enrolled knock."""

    type = "knock"
    pattern: str


@dataclass(frozen=True)
class Activity(Event):
    type = "activity"
    level: int  # the per cent of the last minute in which they moved
    unmoved_s: int  # since the last turn


@dataclass(frozen=True)
class Turn(Event):
    type = "turn"
    occasional = ("name",)
    by: Literal["self", "carer"]
    felt: bool  # by the sensors
    name: str | None = None  # the carer's


@dataclass(frozen=True)
class BedState(Event):
    """What they are doing now, by their movements."""

    type = "bed_state"
    occasional = ("reason", "turn_due_t")
    state: Literal["asleep", "still", "awake", "restless", "sitting_up", "out"] | None
    since_t: float
    turn_due_t: float | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Stress(Event):
    type = "stress"
    lf_hf: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    rmssd_ms: float | None = None
    sdnn_ms: float | None = None
    stressed: bool | None = None
    reason: str | None = None
    level: float | None = None  # against the person's own rest; from 0.5 it is stress


@dataclass(frozen=True)
class Rest(Event):
    """How this person's heart goes at rest. Stress is judged against it."""

    type = "rest"
    bpm: float
    swing_ms: float  # of the intervals
    sway_per_min: float  # the pace at which they follow the breath
    spread_pct: float  # how far their rest strays from these, as a rise in heart rate
    minutes: float  # on which this rests


@dataclass(frozen=True)
class Sleep(Event):
    type = "sleep"
    from_t: float
    stage: Stage | None
    reason: str | None = None


@dataclass(frozen=True)
class Apnoea(Event):
    type = "apnoea"
    from_t: float
    to_t: float
    basis: Literal["breathing", "heart"]
    per_hour: float | None  # of sleep, since the person lay down
    reason: str | None = None


@dataclass(frozen=True)
class PeriodicBreathing(Event):
    """Breaths that swell and fade in even cycles, as in Cheyne-Stokes breathing."""

    type = "periodic_breathing"
    from_t: float
    to_t: float
    cycle_s: float


@dataclass(frozen=True)
class Night(Event):
    """The record of a night that is over, or of a whole recording."""

    type = "night"
    occasional = ("reason", "start", "end")
    date: str | None  # of its evening
    in_bed_s: int
    asleep_s: int | None
    unwatched_s: int | None
    exits: int
    resting_bpm: float | None
    resting_per_min: float | None
    rmssd_ms: float | None
    pauses_per_hour: float | None
    periodic_breathing_s: int | None
    irregular_s: int | None
    longest_unmoved_s: int | None
    alarms: int
    message: str
    start: str | None = None
    end: str | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Snore(Event):
    type = "snore"
    channel: str


@dataclass(frozen=True)
class Speech(Event):
    """Someone is talking. Nothing of what they say is in it."""

    type = "speech"
    channel: str


@dataclass(frozen=True)
class Posture(Event):
    type = "posture"
    posture: Literal["back", "side"] | None
    reason: str | None = None


@dataclass(frozen=True)
class Condition(Event):
    """The seat method. It is experimental: docs/seat.md says what has and has not been shown."""

    type = "condition"
    stage: Literal["normal", "provisional", "confirmed"] = "normal"
    function_share: float | None = None
    fatigue_share: float | None = None
    activity_share: float | None = None
    systolic_index: float | None = None
    diastolic_index: float | None = None
    systolic_slope: float | None = None
    diastolic_slope: float | None = None
    systolic_mmhg: float | None = None
    diastolic_mmhg: float | None = None
    load: float | None = None
    heart_sign: bool = False
    pressure_sign: bool = False
    reason: str | None = None


@dataclass(frozen=True)
class RestingBaseline(Event):
    """The seat method has seen a whole window of rest."""

    type = "baseline"
    power: float
    systolic_index: float
    diastolic_index: float


@dataclass(frozen=True)
class Fetal(Event):
    type = "fetal"
    bpm: float | None
    quality: float
    movements: int  # in the last hour
    reason: str | None = None


@dataclass(frozen=True)
class Exercise(Event):
    type = "exercise"
    watts: float | None
    bpm: float
    s1_ratio: float | None
    double_product: float | None
    triple_product: float | None
    central_mmhg: float | None  # an estimate
    over_break_point: bool
    reason: str | None = None


@dataclass(frozen=True)
class Ergometer(Event):
    type = "ergometer"
    hold: bool  # stop raising the load
    watts: float | None  # what the step protocol asks for, or else the load as last told
    reason: str | None = None


@dataclass(frozen=True)
class Health(Event):
    type = "health"
    rate_hz: float | None  # as measured against the monotonic clock
    lost_samples: int
    queues: dict[str, int]
    lag_s: float
    cpu_pct: float  # of one core, with the sampling process
    memory_mb: float
    faults: dict[str, str]
    reason: str | None = None
    version: str | None = None
    disk_free_mb: int | None = None
    temperature_c: float | None = None
    clock_trusted: bool | None = None
    last_backup: str | None = None
    occasional = ("reason", "version", "disk_free_mb", "temperature_c", "clock_trusted", "last_backup")


# Each of these is true until the next one.
STATE_TYPES = frozenset(
    {"presence", "movement", "sensor", "posture", "ergometer", "limits", "watch", "standing", "summary", "night"}
) | {"bed_state"}
NOT_KEPT = frozenset({"signs", "health", "standing", "night", "rest", "bed_state"})  # in the history
DURABLE_TYPES = frozenset({"alarm", "voice_call"})  # delivered however late
FaultReport = Callable[[str, str | None], None]  # a part, and what is wrong with it or None
