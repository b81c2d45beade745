"""What was seen in one second, in words that a nurse would use. It holds no verdict."""

from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Literal


class Sign(StrEnum):
    """A sign of life. The third value is never taken for either of the others."""

    SEEN = auto()
    ABSENT = auto()  # the sensors would show it, and do not
    HIDDEN = auto()  # by noise, a movement or lost samples


class OtherPulse(StrEnum):
    """A rhythm that is not the person's heart as the sensors last felt it."""

    NONE = auto()
    FAINT = auto()  # alive and far smaller: they have turned away, or it is a partner's
    LOUD = auto()  # alive and far larger: they have rolled onto a sensor, or someone presses their chest
    ANIMAL = auto()  # far smaller and far faster
    MACHINE = auto()
    PARTNER = auto()  # that of the other place in a shared bed


NOT_THEIRS = (OtherPulse.MACHINE, OtherPulse.ANIMAL, OtherPulse.PARTNER)


class Motion(StrEnum):
    STILL = auto()
    SMALL = auto()  # a twitch, a cough or a gasp: nobody gets up like that
    LARGE = auto()


class Weight(StrEnum):
    ON = auto()
    GONE = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Observation:
    heart: Sign = Sign.HIDDEN
    breath: Sign = Sign.HIDDEN
    motion: Motion = Motion.STILL
    weight: Weight = Weight.UNKNOWN
    other_pulse: OtherPulse = OtherPulse.NONE
    blind: str = ""  # why no sensor works: `no_signal`, `hum`, `drift` or `failure`

    # A sign takes a few seconds to be missed. These say for how long it has in truth been gone.
    heart_gone_s: float = 0
    breath_gone_s: float = 0

    level: float | None = 1  # of the heartbeat's band, against the person's usual one. None without samples
    newest_level: float = 1  # the same for the last second alone, which may lie between two beats
    silent: bool = False  # too quiet for even a faint pulse to hide in
    beat_overdue: bool = False  # too briefly to call the heart absent
    breath_known: bool = False  # the depth of a usual breath is, so that a pause would show
    breathes_evenly: bool = False  # at a rate that could be theirs
    breathes_clearly: bool = False  # and so evenly that noise cannot have made it
    shaken: bool = False  # too hard for any rate to be measured
    weight_shifts: bool = False  # as when a body lies down, which no machine imitates
    jerking: bool = False
    speech: bool = False
    hidden_by: Literal["", "partner", "road"] = ""  # whose shaking cannot be told from this person's signs

    bpm: float | None = None
    at_least_bpm: float | None = None  # where beats are felt and cannot be counted
    nearly_counted: bool = False  # that figure misses only a few beats
    per_min: float | None = None

    @property
    def rough_bpm(self) -> float | None:
        """Good enough to raise an alarm by, though not always to show."""
        return self.at_least_bpm if self.nearly_counted else self.bpm
