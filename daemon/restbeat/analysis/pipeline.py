"""Samples in, events out: no I/O, no wall clock, no randomness. Time is the sample count."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from restbeat.analysis.bands import Bands, Cutter
from restbeat.analysis.breathing.meter import BreathMeter
from restbeat.analysis.failed_reads import FailedReads
from restbeat.analysis.frame import Analysis, Frame, Step
from restbeat.analysis.heart.heart import Heart
from restbeat.analysis.learned import Learned
from restbeat.analysis.levels import level_meter
from restbeat.analysis.movement import MovementDetector
from restbeat.analysis.optional import measuring, rhythm_analyses, signal_analyses, sound_analyses
from restbeat.analysis.person.memory import Memory
from restbeat.analysis.person.person import Person, Verdict
from restbeat.analysis.readings import Readings
from restbeat.analysis.sensors import Sensors
from restbeat.analysis.sound.spectrogram import SNORE_RATE_HZ, VOICE_RATE_HZ
from restbeat.analysis.sound.words import Word
from restbeat.block import Block, Stream
from restbeat.config import Settings
from restbeat.dsp import Floats
from restbeat.errors import InputError
from restbeat.events import Beat, BreathingRate, Event, Presence, Signs, Speech, VoiceCall

VOICE_STEPS_PER_S = 4  # a call must be out within a second of its end
FLUSH_S = 2


class AnyPipeline(Protocol):
    """What a station needs of a pipeline. The exercise test brings its own."""

    optional: list[Analysis[Frame]]

    def feed(self, block: Block) -> list[Event]: ...

    def flush(self) -> list[Event]: ...


def vibration_stream(stream: Stream, settings: Settings) -> Stream:
    """Without the weight channels, which say only whether someone is there."""
    weights = settings.input.with_role("weight", stream.channels)
    names = tuple(name for at, name in enumerate(stream.channels) if at not in weights)
    if not names:
        raise InputError(
            "Every channel has the role weight, so none is left for the heartbeat. Add a vibration sensor."
        )
    return replace(stream, channels=names)


class Pipeline:
    def __init__(self, stream: Stream, settings: Settings, learned: Learned | None = None) -> None:
        self._weights = settings.input.with_role("weight", stream.channels)
        self._vibrations = np.delete(np.arange(len(stream.channels)), self._weights)
        stream = vibration_stream(stream, settings)
        names, learned = stream.channels, learned or Learned()
        self._steps_per_s = VOICE_STEPS_PER_S if stream.rate_hz >= VOICE_RATE_HZ else 1
        self._steps, self._seconds = Cutter(stream.rate_hz, self._steps_per_s), Cutter(stream.rate_hz, 1)
        self._reads, self._bands = FailedReads(stream), Bands(stream)
        self._sensors, self._levels = Sensors(stream), level_meter()
        self._movement = MovementDetector(len(names), settings.movement)
        self._heart = Heart(names, settings.heart)
        self._breathing = BreathMeter(names)
        self.person = Person(settings.presence, learned.memory)
        self._stream, self._settings = stream, settings
        self.words = learned.words
        self._listeners = sound_analyses(stream, settings, learned)
        self.optional: list[Analysis[Frame]] = self._own_analyses(learned)
        self._verdict = Verdict(None, Signs(0), False, "warming_up", "warming_up")
        self._opening: list[Event] = [measuring(settings, stream.rate_hz >= SNORE_RATE_HZ)]
        self._t = 0.0
        self._spoke_t: float | None = None

    def feed(self, block: Block) -> list[Event]:
        events, self._opening = self._opening, []
        steps = self._steps.cut(block.samples)
        faults = [self._remove_failed_reads(step, self._t + at / self._steps_per_s) for at, step in enumerate(steps)]
        seconds = [self._whole_seconds(step) for step in steps]
        frames = self._bands.frames(raw[self._vibrations] for ended in seconds for raw in ended)
        for step, its_faults, ended in zip(steps, faults, seconds, strict=True):
            events += its_faults + self._listen(step)
            for raw in ended:
                events += self._second(next(frames), raw[self._weights].sum(axis=0) if self._weights else None)
        return events

    def flush(self) -> list[Event]:
        """The end of a recording: what was waiting for later samples is decided without them."""
        end_t = self._steps.position_s
        events: list[Event] = []
        for step in self._steps.padded_rest(FLUSH_S):
            events += self._listen(step)
            for raw in self._whole_seconds(step):
                frame = self._bands.frame(raw[self._vibrations])
                frame.still_since_t = self._movement.still_since_t
                late = self._heart.report(frame, self._heart.cycles(frame), self._verdict.gives_beats, None)
                events += [each for each in late if isinstance(each, Beat) and each.t < end_t - 0.3]
        events += [event for listener in self._listeners for event in listener.flush(end_t)]
        return events + [event for analysis in self.optional for event in analysis.flush(end_t)]

    def teach(self, words: tuple[Word, ...]) -> None:
        self.words, self._listeners = words, sound_analyses(self._stream, self._settings, Learned(words))

    def forget_person(self) -> None:
        """Someone else will lie here. The bed's own empty weight still holds."""
        self.person = Person(self._settings.presence, Memory(empty_weight=self.person.memory.empty_weight), self._t)
        own = self._own_analyses(Learned())
        self.optional[: len(own)] = own
        self.teach(())

    def _own_analyses(self, learned: Learned) -> list[Analysis[Frame]]:
        return [*rhythm_analyses(self._settings), *signal_analyses(self._stream, self._settings, learned)]

    def _remove_failed_reads(self, step: Floats, t: float) -> list[Event]:
        faults = self._reads.remove(vibrations := step[self._vibrations], t)
        step[self._vibrations] = vibrations
        return faults

    def _whole_seconds(self, step: Floats) -> list[Floats]:
        return self._seconds.cut(step) if self._steps_per_s > 1 else [step]

    def _listen(self, raw: Floats) -> list[Event]:
        self._t += 1 / self._steps_per_s
        present, still_since_t = self._verdict.present, self._movement.still_since_t
        step = Step(t=self._t, raw=raw[self._vibrations], present=present, still_since_t=still_since_t)
        events = [event for listener in self._listeners for event in listener.update(step)]
        if any(isinstance(event, Speech | VoiceCall) for event in events):
            self._spoke_t = self._t
        return events

    def _second(self, frame: Frame, weight: Floats | None) -> list[Event]:
        readings = self._measure(frame, weight)
        was_present, verdict = self._verdict.present, self.person.update(readings, self._sensors.instead)
        self._verdict = verdict
        self._report(frame, readings, verdict, was_present)
        for analysis in self.optional:
            frame.events += analysis.update(frame)
        return [*frame.events, verdict.signs]

    def _measure(self, frame: Frame, weight: Floats | None) -> Readings:
        """From the samples alone: no measure asks whether someone is there."""
        self._sensors.look(frame)
        frame.events += self._movement.update(frame)
        frame.cycles = self._heart.cycles(frame)
        rhythm = self._heart.rhythm(frame, frame.cycles)
        breaths = self._breathing.measure(frame, frame.cycles, 1 / rhythm.interval_s if rhythm else None)
        if rhythm:
            self._movement.note_beats(rhythm.sizes[0])
            self._sensors.note_beats(rhythm.sizes[1])
        levels = frame.measured(self._levels)
        return Readings(
            frame.t, frame.usable, frame.moving, levels, frame.pulse, rhythm, breaths, self._spoke_t, weight
        )

    def _report(self, frame: Frame, readings: Readings, verdict: Verdict, was_present: bool | None) -> None:
        rhythm, withheld = readings.rhythm, verdict.no_breathing_rate
        frame.note_breaths(readings.breaths)
        frame.present, frame.spoke_t, frame.machine = verdict.present, self._spoke_t, verdict.no_heart_rate == "machine"
        if rhythm:
            frame.rhythm_hz, frame.heard_heart_t = 1 / rhythm.interval_s, rhythm.last_t if verdict.gives_beats else None
        if verdict.present not in (was_present, None):
            frame.events.append(Presence(frame.t, bool(verdict.present)))
        frame.events += self._sensors.update(frame)
        frame.events += self._heart.report(frame, frame.cycles, verdict.gives_beats, verdict.no_heart_rate)
        frame.events.append(BreathingRate(frame.t, None, reason=withheld) if withheld else readings.breaths.rate)
