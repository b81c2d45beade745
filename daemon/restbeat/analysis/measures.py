"""Measures one second from its samples alone. Each stage reads the frame and returns a record of its own."""

from dataclasses import dataclass, replace

from restbeat.analysis.breathing.effort import KeptEffort
from restbeat.analysis.breathing.meter import BreathMeter
from restbeat.analysis.frame import WAVE_HZ, Cycle, Frame
from restbeat.analysis.heart.meter import HeartMeter
from restbeat.analysis.observe.levels import level_meter
from restbeat.analysis.observe.movement import MovementDetector, Stillness
from restbeat.analysis.readings import Breaths, FoundBeat, Readings, Rhythm, Source
from restbeat.analysis.sensors.states import Sensors
from restbeat.config import Settings
from restbeat.dsp import Floats
from restbeat.dsp.block import Stream
from restbeat.events import Beat, BreathingRate, Event, HeartRate
from restbeat.safety.guard import Guard

WHOLE_BEAT_S = 0.3  # a beat closer than this to a recording's end has not rung out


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
        self.sensors, self._levels = Sensors(stream, settings.input.with_role("force", stream.channels)), level_meter()
        self.movement = MovementDetector(len(stream.channels), settings.movement)
        self.heart = HeartMeter(stream.channels, settings.heart)
        self.breathing = BreathMeter(stream.channels, breath)
        self._guard = guard

    def measure(self, frame: Frame, weight: Floats | None, spoke_t: float | None) -> Measured:
        """If the heart's or the breath's measure fails, the other goes on."""
        working = self.sensors.usable(frame)
        frame, stillness = self._with_movement(replace(frame, usable=working & (not frame.partner.shakes)))
        no_heart = Heartbeats(HeartRate(frame.t, None, reason="failure"))
        heart = self._guard.run("the heart's analysis", lambda: self._heartbeats(frame), no_heart)
        no_breaths = Breaths(BreathingRate(frame.t, None, reason="failure"))
        breaths = self._guard.run("the breath's analysis", lambda: self._breaths(frame, heart), no_breaths)
        readings = Readings(
            frame.t,
            frame.usable,
            frame.moving,
            stillness.railed,
            frame.measured(self._levels),
            frame.wave.last(WAVE_HZ),
            frame.pulse,
            frame.slow.last(frame.slow.capacity),
            heart.rhythm,
            [FoundBeat(cycle.t, cycle.length_s, cycle.best_quality) for cycle in heart.cycles],
            heart.rate,
            breaths,
            spoke_t,
            weight,
            self.sensors.loose_cause,
            Source.SHAKEN if frame.partner.shakes and working.any() else Source.OWN,
            frame.partner,
            frame.road,
        )
        return Measured(frame, stillness.events, heart, readings)

    def heart_alone(self, frame: Frame) -> Heartbeats:
        """In place of `measure`, where nobody is watched."""
        return self._heartbeats(self._with_movement(replace(frame, usable=self.sensors.usable(frame)))[0])

    def last_beats(self, frame: Frame, wanted: bool, end_t: float) -> list[Event]:
        """From a second that pads the end of a recording."""
        frame = replace(frame, still_since_t=self.movement.still_since_t)
        late = self.heart.report(frame, self.heart.cycles(frame), wanted, None)
        return [each for each in late if isinstance(each, Beat) and each.t < end_t - WHOLE_BEAT_S]

    def _with_movement(self, frame: Frame) -> tuple[Frame, Stillness]:
        stillness = self.movement.measure(frame)
        return replace(frame, moving=stillness.moving, still_since_t=stillness.still_since_t), stillness

    def _heartbeats(self, frame: Frame) -> Heartbeats:
        cycles = self.heart.cycles(frame)
        no_rate = "no_sensor" if not frame.usable.any() else "movement" if frame.moving else None
        *beats, rate = self.heart.report(frame, cycles, True, no_rate)
        assert isinstance(rate, HeartRate)
        if rhythm := self.heart.rhythm(frame, cycles):
            self.movement.note_beats(rhythm.sizes[0])
            self.sensors.note_beats(rhythm.sizes[1])
        return Heartbeats(rate, tuple(cycles), tuple(beats), rhythm)

    def _breaths(self, frame: Frame, heart: Heartbeats) -> Breaths:
        return self.breathing.measure(frame, list(heart.cycles), 1 / heart.rhythm.interval_s if heart.rhythm else None)
