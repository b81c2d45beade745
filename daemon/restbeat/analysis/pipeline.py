"""Samples in, events out: no I/O, no wall clock, no randomness. Time is the sample count."""

from restbeat.analysis.bands import Bands, Cutter
from restbeat.analysis.breathing.breathing import Breathing
from restbeat.analysis.heart.heart import Heart
from restbeat.analysis.movement import MovementDetector
from restbeat.analysis.presence import PresenceDetector
from restbeat.analysis.sensors import Sensors
from restbeat.block import Block, Stream
from restbeat.config import Settings
from restbeat.dsp import Floats
from restbeat.events import Beat, Event

FLUSH_S = 2


class Pipeline:
    def __init__(self, stream: Stream, settings: Settings) -> None:
        names = stream.channels
        self._seconds = Cutter(stream.rate_hz, 1)
        self._bands = Bands(stream)
        self._sensors = Sensors(stream)
        self._movement = MovementDetector(len(names), settings.movement)
        self._breathing = Breathing(names)
        self._heart = Heart(names, settings.heart)
        self._presence = PresenceDetector(len(names), settings.presence)

    def feed(self, block: Block) -> list[Event]:
        return [event for second in self._seconds.cut(block.samples) for event in self._second(second)]

    def flush(self) -> list[Event]:
        """The end of a recording: what was waiting for later samples is decided without them."""
        end_t, rest = self._seconds.position_s, self._seconds.padded_rest(FLUSH_S)
        beats: list[Event] = []
        for raw in rest:
            frame = self._bands.frame(raw)
            frame.present, frame.still_since_t = self._presence.present, self._movement.still_since_t
            self._heart.listen(frame)
            beats += [event for event in self._heart.update(frame) if isinstance(event, Beat) and event.t < end_t - 0.3]
        return beats

    def _second(self, raw: Floats) -> list[Event]:
        frame = self._bands.frame(raw)
        frame.present = self._presence.present
        self._sensors.look(frame)
        frame.events += self._movement.update(frame)
        self._breathing.listen(frame)
        self._heart.listen(frame)
        for analysis in (self._presence, self._sensors, self._heart, self._breathing):
            frame.events += analysis.update(frame)
        return [*frame.events, self._presence.signs(frame)]
