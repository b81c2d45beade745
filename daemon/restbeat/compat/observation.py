"""What was seen in one second, in words that a nurse would use. It holds no verdict."""

from dataclasses import dataclass
from enum import StrEnum, auto

from restbeat.safety.observation import Motion as Motion
from restbeat.safety.observation import Weight as Weight


class Pulse(StrEnum):
    OWN = auto()  # a living rhythm of this person's size
    FAINT = auto()  # a living rhythm, far smaller: they have turned away, or it is not theirs
    MACHINE = auto()
    NONE = auto()


class Level(StrEnum):
    """Of the heartbeat's band over the last seconds, against this person's."""

    USUAL = auto()  # or more; also while no level is known
    FALLEN = auto()
    SILENT = auto()


class Breath(StrEnum):
    REGULAR = auto()
    SOME = auto()  # the chest moves, with no rate
    GASP = auto()  # one breath after a pause
    NONE = auto()
    UNWATCHED = auto()


@dataclass(frozen=True)
class Observation:
    t: float
    pulse: Pulse = Pulse.NONE
    level: Level = Level.USUAL
    breath: Breath = Breath.UNWATCHED
    motion: Motion = Motion.STILL
    weight: Weight = Weight.UNKNOWN

    pulse_s: float = 0  # how much of the last half minute had a living pulse
    breathing_s: float = 0  # how long clear breaths have gone on
    jerking_s: float = 0
    blind_s: float = 0
    no_pulse_s: float = 0
    no_breath_s: float | None = None  # None while breathing cannot be watched
    no_speech_s: float = float("inf")
    still_s: float = 0
    no_breathing_rate_s: float = 0

    @property
    def heart(self) -> bool:
        return self.pulse in (Pulse.OWN, Pulse.FAINT)

    @property
    def breathes(self) -> bool:
        return self.breath is Breath.REGULAR

    @property
    def lifeless(self) -> bool:
        """Nothing that is left on the sensors can be this person."""
        no_body = self.level is not Level.USUAL or self.pulse is Pulse.MACHINE
        return no_body and not self.heart and self.breath not in (Breath.REGULAR, Breath.SOME)
