"""One second as the analyses see it: the shared bands, and what earlier analyses found."""

from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from restbeat.dsp import Flags, Floats
from restbeat.dsp.ring import Ring
from restbeat.events import Event

WAVE_HZ, WAVE_DELAY_S = 100, 0.12
SLOW_HZ, SLOW_DELAY_S = 5, 1.0  # on top of the wave's delay

E = TypeVar("E", bound=Event)


@dataclass(frozen=True)
class Cycle:
    """One heartbeat as each channel saw it. An interval is NaN where the channel could not measure it."""

    t: float
    interval_s: Floats
    quality: Floats
    follows: bool  # the beat before it was found too


@dataclass
class Frame:
    t: float  # the end of this second
    raw: Floats  # this second at the input's rate; NaN where lost
    wave: Ring  # everything under 35 Hz, at WAVE_HZ
    slow: Ring  # everything under 1.5 Hz, at SLOW_HZ
    pulse: Floats  # the last seconds of `wave` without its breathing
    usable: Flags  # by channel
    events: list[Event] = field(default_factory=list)

    moving: bool = False
    still_since_t: float = 0.0
    cycles: list[Cycle] = field(default_factory=list)  # whoever made them: a heart or a pump
    rhythm_hz: float | None = None  # of those cycles
    machine: bool = False  # they are too regular for a heart
    heard_heart_t: float | None = None  # the last beat of something alive
    breath_depth: float | None = None  # against the person's usual breath
    breath_t: float | None = None  # the last sign of a breath
    breathes: bool = False  # just now, and not as the tail of a movement
    breathes_clearly: bool = False
    present: bool | None = None

    def found(self, kind: type[E]) -> list[E]:
        return [event for event in self.events if isinstance(event, kind)]

    def why_no_vitals(self) -> str | None:
        """The reason that rules out every rate, if there is one."""
        if not self.usable.any():
            return "no_sensor"
        if self.moving:
            return "movement"
        if not self.present:
            return "warming_up" if self.present is None else "absent"
        return None


class Analysis(Protocol):
    def update(self, frame: Frame) -> list[Event]:
        """Called once a second, in the order of the pipeline."""


def wave_index(t: float) -> int:
    """The number of the `wave` sample that shows the time `t`."""
    return round((t + WAVE_DELAY_S) * WAVE_HZ)
