"""Whether alarms sound: watching, paused for care, or waiting for someone who is away. That changes no verdict."""

from dataclasses import dataclass, replace
from enum import StrEnum, auto

from restbeat.events import Watch
from restbeat.safety.occupancy import NOBODY, Occupancy
from restbeat.safety.rules import CALLS, RULES, TEST, About

LONGEST_PAUSE_S = 3600
LEAVING_S = 600  # someone who is marked as away and has not left by then is watched again


class Phase(StrEnum):
    WATCHING = auto()
    PAUSED = auto()
    LEAVING = auto()  # marked as away, and still in bed
    AWAY = auto()


@dataclass(frozen=True)
class WatchMode:
    phase: Phase = Phase.WATCHING
    until_t: float | None = None
    by: str | None = None
    afterwards: "WatchMode | None" = None  # the time away that goes on beneath a pause

    @property
    def off(self) -> bool:
        return self.phase is not Phase.WATCHING

    @property
    def is_away(self) -> bool:
        """Also beneath a pause."""
        return (self.afterwards or self).phase in (Phase.LEAVING, Phase.AWAY)

    def paused(self, until_t: float, by: str | None) -> "WatchMode":
        away = self.afterwards if self.phase is Phase.PAUSED else self if self.off else None
        return WatchMode(Phase.PAUSED, until_t, by, away)

    def marked_away(self, t: float, by: str | None) -> "WatchMode":
        leaving = WatchMode(Phase.LEAVING, t + LEAVING_S, by)
        return replace(self, afterwards=leaving) if self.phase is Phase.PAUSED else leaving

    def at(self, t: float, occupancy: Occupancy) -> "WatchMode":
        """What follows from the time, and from whether someone is there."""
        afterwards = self.afterwards and self.afterwards.at(t, occupancy)
        afterwards = afterwards if afterwards and afterwards.off else None
        if self.phase is Phase.LEAVING and occupancy.present is False:
            return WatchMode(Phase.AWAY, None, self.by)
        if (self.until_t is not None and t >= self.until_t) or (self.phase is Phase.AWAY and occupancy not in NOBODY):
            return afterwards or WatchMode()
        return self if afterwards == self.afterwards else replace(self, afterwards=afterwards)

    def holds(self, kind: str, t: float, silence_s: float) -> bool:
        """Whether this kind of alarm is kept from sounding."""
        if not self.off or kind in (*CALLS, TEST):
            return False
        if self.phase is Phase.LEAVING and RULES[kind].about is About.LIFE and self.until_t is not None:
            return t < self.until_t - LEAVING_S + silence_s  # as an acknowledgement would, and no longer
        # A blind station would never see them come back.
        return self.phase is Phase.PAUSED or kind != "sensor_fault"

    def later_by(self, seconds: float) -> "WatchMode":
        """The same on a clock that starts anew."""
        until_t = None if self.until_t is None else self.until_t + seconds
        return replace(self, until_t=until_t, afterwards=self.afterwards and self.afterwards.later_by(seconds))

    def event(self, t: float) -> Watch:
        if self.phase is Phase.WATCHING:
            return Watch(t, "watching", None, self.by)
        if self.phase is Phase.PAUSED:
            return Watch(t, "paused", self.until_t, self.by, "away" if self.afterwards else None)
        return Watch(t, "away", self.until_t, self.by)
