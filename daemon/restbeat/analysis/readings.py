"""What the measures hand on each second. None of them knows whether someone is there."""

from dataclasses import dataclass
from enum import Enum, auto

from restbeat.dsp import Complex, Flags, Floats
from restbeat.events import BreathingRate, HeartRate

SAME_PACE = 0.05  # as one rhythm is measured on two sensors


class Source(Enum):
    """Whose signs a side of a shared bed shows."""

    OWN = auto()
    PARTNER = auto()  # the pulse is the other side's
    SHAKEN = auto()  # the other's movement hides all
    UNKNOWN = auto()  # the other's part cannot be taken out: their sensors have failed, or they move too much


@dataclass(frozen=True)
class Road:
    """What a reference says of this second. A pump or a washing machine is a road too."""

    left: Floats  # by channel, the level that the shaking is likely to have left in the heartbeat's band
    interval_s: float | None = None  # of its own rhythm, as over the joints of a rail


def keeps_pace(interval_s: float, road_s: float) -> bool:
    """Every second jolt may be the one that is taken for a beat."""
    return any(abs(interval_s / (times * road_s) - 1) < SAME_PACE for times in (0.5, 1, 2))


@dataclass(frozen=True)
class Rhythm:
    """A train of beats, whoever makes them: this person, a partner or a pump. Arrays are by channel."""

    last_t: float
    interval_s: float
    scatter_s: float
    exact_beats: int  # how many of the newest repeat in time and in size, as closely as noise lets us measure
    sizes: Floats  # two rows: the height of a beat, and the level over its cycle
    quality: Floats


@dataclass(frozen=True)
class Breaths:
    rate: BreathingRate
    depth: float | None = None  # against the usual breath; None while breathing cannot be watched
    span_s: float = 0.0  # how far back that depth looks
    last_t: float | None = None
    recent: bool = False  # just now, and not as the tail of a movement
    clear: bool = False  # so regular that noise cannot have made it
    felt: bool | None = None  # a swing like a breath, within that span; None where that cannot be told

    @property
    def watched(self) -> bool:
        return self.depth is not None


@dataclass(frozen=True)
class Levels:
    """How hard each channel shook in the last second."""

    bands: Floats  # by band and channel, over the range of a heartbeat
    whole: Floats
    sway: Floats  # of the slow signal: breathing, and weight that shifts
    cross: Complex  # the cross-spectra, by narrow band and two channels


@dataclass(frozen=True)
class Readings:
    t: float
    usable: Flags
    moving: bool
    levels: Levels
    pulse: Floats  # the last seconds of the heartbeat's band
    rhythm: Rhythm | None
    breaths: Breaths
    spoke_t: float | None = None
    weight: Floats | None = None  # this second's samples of the weight channels, summed
    heart_rate: HeartRate | None = None
    loose_cause: str | None = None  # what a loose sensor gives in place of the body
    weight_is_force: bool = False  # it comes from the sensor that feels the pulse, and rises with load
    source: Source = Source.OWN
    road: Road | None = None
