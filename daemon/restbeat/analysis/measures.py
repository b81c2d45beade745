"""Measures one second from its samples alone. Each stage reads the frame and returns a record of its own."""

from dataclasses import dataclass, replace

from restbeat.analysis.body.levels import level_meter
from restbeat.analysis.body.movement import MovementDetector
from restbeat.analysis.breathing.effort import KeptEffort
from restbeat.analysis.breathing.meter import BreathMeter
from restbeat.analysis.frame import Cycle, Frame
from restbeat.analysis.heart.meter import HeartMeter
from restbeat.analysis.readings import Breaths, Readings, Rhythm, Source
from restbeat.analysis.sensors.states import Sensors
from restbeat.block import Stream
from restbeat.config import Settings
from restbeat.dsp import Floats
from restbeat.events import BreathingRate, Event, HeartRate
from restbeat.safety.guard import Guard


@dataclass(frozen=True)
class Heartbeats:
    """Whoever makes them: the person, a partner or a pump."""

    rate: HeartRate
    cycles: tuple[Cycle, ...] = ()
    beats: tuple[Event, ...] = ()
    rhythm: Rhythm | None = None


@dataclass(frozen=True)
class Measured:
    frame: Frame  # with its usable channels and its movement
    movements: tuple[Event, ...]
    heart: Heartbeats
    readings: Readings


class Measures:
    def __init__(self, stream: Stream, settings: Settings, breath: KeptEffort | None, guard: Guard) -> None:
        self.sensors, self._levels = Sensors(stream), level_meter()
        self.movement = MovementDetector(len(stream.channels), settings.movement)
        self.heart = HeartMeter(stream.channels, settings.heart)
        self.breathing = BreathMeter(stream.channels, breath)
        self._guard = guard
        self._weight_is_force = bool(settings.input.with_role("force", stream.channels))

    def measure(self, frame: Frame, weight: Floats | None, spoke_t: float | None) -> Measured:
        """If the heart's or the breath's measure fails, the other goes on."""
        working = self.sensors.usable(frame)
        frame = replace(frame, usable=working & (not frame.partner.shakes))
        stillness = self.movement.measure(frame)
        frame = replace(frame, moving=stillness.moving, still_since_t=stillness.still_since_t)
        no_heart = Heartbeats(HeartRate(frame.t, None, reason="failure"))
        heart = self._guard.run("the heart's analysis", lambda: self._heartbeats(frame), no_heart)
        no_breaths = Breaths(BreathingRate(frame.t, None, reason="failure"))
        breaths = self._guard.run("the breath's analysis", lambda: self._breaths(frame, heart), no_breaths)
        if heart.rhythm:
            self.movement.note_beats(heart.rhythm.sizes[0])
            self.sensors.note_beats(heart.rhythm.sizes[1])
        readings = Readings(
            frame.t,
            frame.usable,
            frame.moving,
            frame.measured(self._levels),
            frame.pulse,
            heart.rhythm,
            breaths,
            spoke_t,
            weight,
            heart.rate,
            self.sensors.loose_cause,
            self._weight_is_force,
            Source.SHAKEN if frame.partner.shakes and working.any() else Source.OWN,
            frame.road,
        )
        return Measured(frame, stillness.events, heart, readings)

    def _heartbeats(self, frame: Frame) -> Heartbeats:
        cycles = self.heart.cycles(frame)
        no_rate = "no_sensor" if not frame.usable.any() else "movement" if frame.moving else None
        *beats, rate = self.heart.report(frame, cycles, True, no_rate)
        assert isinstance(rate, HeartRate)
        return Heartbeats(rate, tuple(cycles), tuple(beats), self.heart.rhythm(frame, cycles))

    def _breaths(self, frame: Frame, heart: Heartbeats) -> Breaths:
        return self.breathing.measure(frame, list(heart.cycles), 1 / heart.rhythm.interval_s if heart.rhythm else None)
