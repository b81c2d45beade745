"""Whether the alarms are on: watching, paused for care, or waiting for someone who is away."""

from dataclasses import dataclass, replace
from enum import StrEnum, auto

from restbeat.events import Watch

LONGEST_PAUSE_S = 3600
LEAVING_S = 600  # someone who is marked as away and has not left by then is watched again
IN_BED = ("resting", "faint")


class Phase(StrEnum):
    WATCHING = auto()
    PAUSED = auto()
    LEAVING = auto()  # marked as away, and still in bed
    AWAY = auto()


@dataclass(frozen=True)
class Duty:
    phase: Phase = Phase.WATCHING
    until_t: float | None = None
    by: str | None = None

    @property
    def off(self) -> bool:
        return self.phase is not Phase.WATCHING

    def at(self, t: float, person: str) -> "Duty":
        """What follows from the time, and from the person's state."""
        if self.phase is Phase.LEAVING and person == "empty":
            return replace(self, phase=Phase.AWAY, until_t=None)
        over = self.until_t is not None and t >= self.until_t
        return Duty() if over or (self.phase is Phase.AWAY and person in IN_BED) else self

    def event(self, t: float) -> Watch:
        if self.phase is Phase.WATCHING:
            return Watch(t, "watching", None, self.by)
        return Watch(t, "paused" if self.phase is Phase.PAUSED else "away", self.until_t, self.by)
