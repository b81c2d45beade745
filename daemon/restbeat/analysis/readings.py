"""What the measures hand on each second. None of them knows whether someone is there."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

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
class Partner:
    """What the other sleeper in a shared bed does to this side's second."""

    shakes: bool = False  # their movement hides it
    disturbs: bool = False  # or is taken out, and what is left of it may pass for a sign of life
    beat_share: float = 1.0  # of the last seconds' level, left once their part is taken out
    breath_leak: float = 0.0  # the swing that their breath is likely to have left


@dataclass(frozen=True)
class Road:
    """What a reference says of this second. A pump or a washing machine is a road too."""

    left: Floats  # by channel, the level that the shaking is likely to have left in the heartbeat's band
    interval_s: float | None = None  # of its own rhythm, as over the joints of a rail


def keeps_pace(interval_s: float, road_s: float) -> bool:
    """Every second jolt may be the one that is taken for a beat."""
    return any(abs(interval_s / (times * road_s) - 1) < SAME_PACE for times in (0.5, 1, 2))


class FoundBeat(NamedTuple):
    t: float
    length_s: float  # since the one before
    quality: float


@dataclass(frozen=True)
class Rhythm:
    """A train of beats, whoever makes them: this person, a partner or a pump. Arrays are by channel."""

    last_t: float
    interval_s: float
    scatter_s: float
    exact_beats: int  # how many of the newest repeat in time and in size, as closely as noise lets us measure
    sizes: Floats  # two rows: the height of a beat, and the level over its cycle
    quality: Floats
    sways: tuple[
        float, float, float
    ]  # how much the sizes vary; how smoothly they do, and the intervals, as with breath


@dataclass(frozen=True)
class Breaths:
    rate: BreathingRate
    depth: float | None = None  # against the usual breath; None while breathing cannot be watched
    span_s: float = 0.0  # how far back that depth looks
    recent: bool = False  # just now, and not as the tail of a movement
    clear: bool = False  # so regular that noise cannot have made it
    felt: bool | None = None  # a swing like a breath, within that span; None where that cannot be told
    swing: Floats | None = None  # by channel, within that span
    carries: Floats | None = None  # by channel, the share of recent seconds in which it showed the breaths
    in_the_beats: tuple[float, float] | None = None  # the quality of a rhythm in their sizes and spacing, and its Hz

    @property
    def size(self) -> float | None:
        """The swing of the channels that show the breaths."""
        if self.depth is None or self.swing is None or self.carries is None:
            return None
        return float(self.swing @ self.carries / self.carries.sum()) if self.carries.any() else None

    @property
    def watched(self) -> bool:
        return self.depth is not None


@dataclass(frozen=True)
class Levels:
    """How hard each channel shook in the last second."""

    sizes: Floats  # by channel, in the rows that `observe/levels.py` names
    tone: Floats  # by channel, the share of the power that lies at one frequency
    cross: Complex  # the cross-spectra, by narrow band and two channels
    repeats: list[float]  # on the loudest channel: how well it repeats as a wave and as bursts, and its period in s


@dataclass(frozen=True)
class Readings:
    t: float
    usable: Flags
    moving: bool
    railed: float  # the share of the samples that clip
    levels: Levels
    wave: Floats  # this second, under 35 Hz
    pulse: Floats  # the last seconds of the heartbeat's band
    slow: Floats  # and of the breath's
    rhythm: Rhythm | None
    beats: list[FoundBeat]
    heart_rate: HeartRate
    breaths: Breaths
    spoke_t: float | None
    weight: Floats | None  # this second's samples of the weight channels, summed
    loose_cause: str | None  # what a loose sensor gives in place of the body
    source: Source
    partner: Partner
    road: Road | None
