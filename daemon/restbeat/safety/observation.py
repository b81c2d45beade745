"""What was seen in one second, in words that a nurse would use. It holds no verdict, and the judge never changes it."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum, auto

# A sign counts as absent only once it is overdue, so it has by then been gone for this long.
HEART_OVERDUE_S, BREATH_OVERDUE_S = 3, 7


class Sign(StrEnum):
    """The third value is never taken for either of the others."""

    SEEN = auto()
    ABSENT = auto()  # the sensors would show it, and do not
    HIDDEN = auto()  # it could not be seen


class Motion(StrEnum):
    STILL = auto()
    SMALL = auto()  # a twitch, a cough or a gasp
    LARGE = auto()
    JERKING = auto()  # strong and rhythmic, as in a fit


class Rising(IntEnum):
    """How plainly they are about to get up."""

    NO = 0
    STIRS = 1
    ROUSED = 2  # a run of movements, with the heart of someone who has woken
    SITS = 3  # their signs have left the upper sensors


class Weight(StrEnum):
    ON = auto()
    GONE = auto()  # it was seen to go, with a movement
    UNKNOWN = auto()


class Count(StrEnum):
    """How well the beats could be counted."""

    EXACT = auto()
    NEARLY = auto()  # a few were missed: good enough for an alarm, and not to be shown
    AT_LEAST = auto()
    RACING = auto()  # it has abruptly become too fast to count
    FAILING = auto()  # or too slow, weak or uneven


class Obstacle(StrEnum):
    """Why the signs cannot be seen, or may not be the person's."""

    NO_SIGNAL = auto()
    HUM = auto()
    DRIFT = auto()
    FAILURE = auto()
    OTHER_SIDE = auto()
    ROAD = auto()
    SECOND_PERSON = auto()
    OTHER_PULSE = auto()
    VOICE = auto()  # with no body beside it: a visitor's, a radio's, or that of someone who is barely felt


BLINDING = frozenset({Obstacle.NO_SIGNAL, Obstacle.HUM, Obstacle.DRIFT, Obstacle.FAILURE})


@dataclass(frozen=True)
class Observation:
    body: Sign = Sign.HIDDEN
    heart: Sign = Sign.HIDDEN
    breath: Sign = Sign.HIDDEN
    motion: Motion = Motion.STILL
    weight: Weight = Weight.UNKNOWN
    obstacle: Obstacle | None = None
    bpm: float | None = None
    count: Count = Count.EXACT
    per_min: float | None = None
    has_turned: bool = False  # the last movement is now known to have left them lying differently
    rising: Rising = Rising.NO
    is_lifted: bool = False  # the weight is off just now. That is too little to end a watch

    @property
    def is_blind(self) -> bool:
        """No sensor works."""
        return self.obstacle in BLINDING

    @property
    def is_still(self) -> bool:
        return self.motion is Motion.STILL

    @property
    def shows_life(self) -> bool:
        """Breathing can outlast a heart, and is then no sign of life."""
        return self.heart is Sign.SEEN or (self.breath is Sign.SEEN and self.heart is Sign.HIDDEN)

    @property
    def counted_bpm(self) -> float | None:
        return self.bpm if self.count in (Count.EXACT, Count.NEARLY) else None

    @property
    def own_bpm(self) -> float | None:
        return None if self.obstacle else self.counted_bpm


GAP = Observation(obstacle=Obstacle.NO_SIGNAL)
