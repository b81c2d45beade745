"""One second as the analyses see it. No stage of the pipeline changes a frame: each makes a fuller copy."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, TypeVar

from restbeat.analysis.batch import Batch, BatchMeasure
from restbeat.analysis.readings import Partner, Road
from restbeat.dsp import Flags, Floats
from restbeat.dsp.kernels import spread
from restbeat.dsp.ring import Ring
from restbeat.events import Event

WAVE_HZ, WAVE_DELAY_S = 100, 0.12
SLOW_HZ, SLOW_DELAY_S = 5, 1.0  # on top of the wave's delay
REPORTING_S = 3  # a beat is reported up to this late
TRUSTED_CYCLE = 0.6  # the quality from which a cycle more likely is a beat than not, and so counts towards a rhythm
CERTAIN_CYCLE = 0.9  # and from which it is believed however much it surprises

T = TypeVar("T")
E = TypeVar("E", bound=Event)
S = TypeVar("S", bound="Second", contravariant=True)


@dataclass(frozen=True)
class Cycle:
    """One heartbeat as each channel saw it. An interval is NaN where the channel could not measure it."""

    t: float
    interval_s: Floats
    quality: Floats
    follows: bool  # the beat before it was found too
    hidden: float = 0.0  # beats within the interval that are too faint to be sure of, each counted by its chance

    @property
    def best_quality(self) -> float:
        return self.quality.item(self.quality.argmax())

    @property
    def length_s(self) -> float:
        """The interval as the surest channel has it."""
        interval_s = self.interval_s.item(self.quality.argmax())
        return 1.0 if math.isnan(interval_s) else interval_s

    def with_quality(self, quality: Floats) -> "Cycle":
        return Cycle(self.t, self.interval_s, quality, self.follows, self.hidden)


@dataclass(kw_only=True)
class Second:
    """What is known of one second even without samples, as from a list of intervals."""

    t: float  # its end
    events: list[Event] = field(default_factory=list)
    present: bool | None = None
    moving: bool = False
    still_since_t: float = 0.0
    breath_depth: float | None = None  # against the person's usual breath
    breath_span_s: float = 0.0  # how far back that depth looks
    breath_size: float | None = None  # the same swing in the sensors' units
    is_in_trouble: bool = False  # an episode about their body is open

    def found(self, kind: type[E]) -> list[E]:
        return [event for event in self.events if isinstance(event, kind)]


@dataclass(kw_only=True)
class Frame(Second):
    raw: Floats  # this second at the input's rate; NaN where lost
    wave: Ring  # everything under 35 Hz, at WAVE_HZ
    slow: Ring  # everything under 1.5 Hz, at SLOW_HZ
    pulse: Floats  # the last seconds of `wave` without its breathing
    usable: Flags  # by channel

    # For the optional analyses. They are known once the second has been judged.
    cycles: list[Cycle] = field(default_factory=list)  # whoever made them: a heart or a pump
    heard_heart_t: float | None = None  # the last beat of something alive
    breathes: bool = False  # just now, and not as the tail of a movement

    batch: tuple[Batch, int] | None = None  # the seconds that came with this one, and its place
    partner: Partner = field(default_factory=Partner)
    road: Road | None = None

    @cached_property
    def pulse_spread(self) -> Floats:
        return spread(self.pulse)

    def measured(self, measure: BatchMeasure[T]) -> T:
        if self.batch:
            return measure.at(*self.batch)
        return measure.at(Batch(self.raw[None], self.wave.last(self.pulse.shape[1])[None], self.pulse[None]), 0)

    def pulse_around(self, t: float, reach_s: float) -> Floats:
        at, reach = self.pulse.shape[1] - round((self.t - WAVE_DELAY_S - t) * WAVE_HZ), round(reach_s * WAVE_HZ)
        return self.pulse[:, at - reach : at + reach]

    def why_no_vitals(self) -> str | None:
        """The reason that rules out every rate, if there is one."""
        if not self.usable.any():
            return "no_sensor"
        if self.moving:
            return "movement"
        if not self.present:
            return "warming_up" if self.present is None else "absent"
        return None


@dataclass(kw_only=True)
class Step(Second):
    """The stretch that sound is heard in: a quarter of a second where the rate carries voice, else a whole one."""

    raw: Floats


class Analysis(Generic[S]):
    """An optional analysis. One that needs no samples takes a `Second`, and so also runs on intervals."""

    def update(self, second: S, /) -> list[Event]:
        """Called once a second, after heart, breathing and presence, in the order of the pipeline."""
        raise NotImplementedError

    def flush(self, t: float) -> list[Event]:
        """The recording has ended: decide what was waiting for later."""
        return []
