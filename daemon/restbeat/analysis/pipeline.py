"""Samples in, events out: no I/O, no wall clock, no randomness. Time is the sample count."""

from typing import Protocol

from restbeat.analysis.bands import Bands, Cutter
from restbeat.analysis.breathing.breathing import Breathing
from restbeat.analysis.frame import Analysis, Frame, Step
from restbeat.analysis.heart.heart import Heart
from restbeat.analysis.learned import Learned
from restbeat.analysis.movement import MovementDetector
from restbeat.analysis.optional import rhythm_analyses, signal_analyses, sound_analyses
from restbeat.analysis.presence import PresenceDetector
from restbeat.analysis.sensors import Sensors
from restbeat.analysis.sound.spectrogram import VOICE_RATE_HZ
from restbeat.block import Block, Stream
from restbeat.config import Settings
from restbeat.dsp import Floats
from restbeat.events import Beat, Event, Speech, VoiceCall

VOICE_STEPS_PER_S = 4  # a call must be out within a second of its end
FLUSH_S = 2


class AnyPipeline(Protocol):
    """What a station needs of a pipeline. The exercise test brings its own."""

    optional: list[Analysis[Frame]]

    def feed(self, block: Block) -> list[Event]: ...

    def flush(self) -> list[Event]: ...


class Pipeline:
    def __init__(self, stream: Stream, settings: Settings, learned: Learned | None = None) -> None:
        names, learned = stream.channels, learned or Learned()
        self._steps_per_s = VOICE_STEPS_PER_S if stream.rate_hz >= VOICE_RATE_HZ else 1
        self._steps, self._seconds = Cutter(stream.rate_hz, self._steps_per_s), Cutter(stream.rate_hz, 1)
        self._bands = Bands(stream)
        self._sensors = Sensors(stream)
        self._movement = MovementDetector(len(names), settings.movement)
        self._breathing = Breathing(names)
        self._heart = Heart(names, settings.heart)
        self._presence = PresenceDetector(len(names), settings.presence)
        self._listeners = sound_analyses(stream, settings, learned)
        self.optional: list[Analysis[Frame]] = [*rhythm_analyses(settings), *signal_analyses(stream, settings, learned)]
        self._t = 0.0
        self._spoke_t: float | None = None

    def feed(self, block: Block) -> list[Event]:
        events: list[Event] = []
        for step in self._steps.cut(block.samples):
            events += self._listen(step)
            for raw in self._seconds.cut(step) if self._steps_per_s > 1 else [step]:
                events += self._second(raw)
        return events

    def flush(self) -> list[Event]:
        """The end of a recording: what was waiting for later samples is decided without them."""
        end_t = self._steps.position_s
        events: list[Event] = []
        for step in self._steps.padded_rest(FLUSH_S):
            events += self._listen(step)
            for raw in self._seconds.cut(step) if self._steps_per_s > 1 else [step]:
                frame = self._bands.frame(raw)
                frame.present, frame.still_since_t = self._presence.present, self._movement.still_since_t
                self._heart.listen(frame)
                events += [
                    each for each in self._heart.update(frame) if isinstance(each, Beat) and each.t < end_t - 0.3
                ]
        events += [event for listener in self._listeners for event in listener.flush(end_t)]
        return events + [event for analysis in self.optional for event in analysis.flush(end_t)]

    def _listen(self, raw: Floats) -> list[Event]:
        self._t += 1 / self._steps_per_s
        step = Step(t=self._t, raw=raw, present=self._presence.present, still_since_t=self._movement.still_since_t)
        events = [event for listener in self._listeners for event in listener.update(step)]
        if any(isinstance(event, Speech | VoiceCall) for event in events):
            self._spoke_t = self._t
        return events

    def _second(self, raw: Floats) -> list[Event]:
        frame = self._bands.frame(raw)
        frame.present, frame.spoke_t = self._presence.present, self._spoke_t
        self._sensors.look(frame)
        frame.events += self._movement.update(frame)
        self._breathing.listen(frame)
        self._heart.listen(frame)
        for part in (self._presence, self._sensors, self._heart, self._breathing):
            frame.events += part.update(frame)
        for analysis in self.optional:
            frame.events += analysis.update(frame)
        return [*frame.events, self._presence.signs(frame)]
