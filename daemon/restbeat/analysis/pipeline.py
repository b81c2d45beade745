"""Samples in, events out: no I/O, no wall clock, no randomness. Time is the sample count."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from restbeat.analysis.body.levels import level_meter
from restbeat.analysis.body.memory import Memory
from restbeat.analysis.body.movement import MovementDetector
from restbeat.analysis.body.person import Person, knowledge_of
from restbeat.analysis.breathing.meter import BreathMeter
from restbeat.analysis.clean.bands import Bands, Cutter
from restbeat.analysis.clean.failed_reads import FailedReads
from restbeat.analysis.extras.optional import measuring, rhythm_analyses, signal_analyses, sound_analyses
from restbeat.analysis.frame import Analysis, Frame, Step
from restbeat.analysis.heart.meter import Heart
from restbeat.analysis.learned import Learned
from restbeat.analysis.readings import Breaths, Readings, Rhythm
from restbeat.analysis.sensors.states import Sensors
from restbeat.analysis.sound.spectrogram import SNORE_RATE_HZ, VOICE_RATE_HZ
from restbeat.analysis.sound.words import Word
from restbeat.block import Block, Stream
from restbeat.config import Settings
from restbeat.dsp import Floats
from restbeat.errors import InputError
from restbeat.events import Beat, BreathingRate, Event, HeartRate, Presence, Speech, VoiceCall
from restbeat.safety.judge import Judge
from restbeat.safety.knowledge import Knowledge
from restbeat.safety.observation import OtherPulse, Sign
from restbeat.safety.signs import NO_RATES, signs_of, state_of, why_no_rates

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
        memory = learned.memory
        if memory.channels != names:  # what was learned on other sensors says nothing of these
            memory = memory.model_copy(update={"reference": None, "breath": None})
        self._breathing = BreathMeter(names, memory.breath)
        self.judge = Judge(settings.alarms, settings.presence.leave_s, knowledge_of(memory.state))
        self.person = Person(self.judge, memory)
        self._stream, self._settings = stream, settings
        self.words = learned.words
        self._listeners = sound_analyses(stream, settings, learned)
        self.optional: list[Analysis[Frame]] = self._own_analyses(learned)
        self._present: bool | None = None  # as last reported
        self._opening: list[Event] = [measuring(settings, stream.rate_hz >= SNORE_RATE_HZ)]
        self._t = 0.0
        self._spoke_t: float | None = None

    @property
    def memory(self) -> Memory:
        return self.person.memory(self._stream.channels, self._breathing.kept())

    def feed(self, block: Block) -> list[Event]:
        return list(self.events(block))

    def events(self, block: Block) -> Iterator[Event]:
        """Each second is judged only when the events of the one before have been taken."""
        opening, self._opening = self._opening, []
        yield from opening
        steps = self._steps.cut(block.samples)
        faults = [self._remove_failed_reads(step, self._t + at / self._steps_per_s) for at, step in enumerate(steps)]
        seconds = [self._whole_seconds(step) for step in steps]
        frames = self._bands.frames(raw[self._vibrations] for ended in seconds for raw in ended)
        for step, its_faults, ended in zip(steps, faults, seconds, strict=True):
            yield from its_faults + self._listen(step)
            for raw in ended:
                yield from self._second(next(frames), raw[self._weights].sum(axis=0) if self._weights else None)

    def flush(self) -> list[Event]:
        """The end of a recording: what was waiting for later samples is decided without them."""
        end_t = self._steps.position_s
        events: list[Event] = []
        for step in self._steps.padded_rest(FLUSH_S):
            events += self._listen(step)
            for raw in self._whole_seconds(step):
                frame = self._bands.frame(raw[self._vibrations])
                frame.still_since_t = self._movement.still_since_t
                late = self._heart.report(frame, self._heart.cycles(frame), _gives_beats(self.judge.known), None)
                events += [each for each in late if isinstance(each, Beat) and each.t < end_t - 0.3]
        events += [event for listener in self._listeners for event in listener.flush(end_t)]
        return events + [event for analysis in self.optional for event in analysis.flush(end_t)]

    def teach(self, words: tuple[Word, ...]) -> None:
        self.words, self._listeners = words, sound_analyses(self._stream, self._settings, Learned(words))

    def forget_person(self) -> None:
        """Someone else will lie here. The bed's own empty weight still holds, and so does a body that lies there."""
        if self.person.whereabouts == "nobody":
            self.person = Person(self.judge, Memory(empty_weight=self.memory.empty_weight))
            self.forget_breath()
        own = self._own_analyses(Learned())
        self.optional[: len(own)] = own
        self.teach(())

    def forget_breath(self) -> None:
        """Learn anew how deep a breath feels."""
        self._breathing.forget_depth()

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
        present, still_since_t = self._present, self._movement.still_since_t
        step = Step(t=self._t, raw=raw[self._vibrations], present=present, still_since_t=still_since_t)
        events = [event for listener in self._listeners for event in listener.update(step)]
        if any(isinstance(event, Speech | VoiceCall) for event in events):
            self._spoke_t = self._t
        return events

    def _second(self, frame: Frame, weight: Floats | None) -> list[Event]:
        nothing: tuple[Readings | None, list[Event]] = None, []
        readings, beats = self.judge.guard.run("measuring", lambda: self._measure(frame, weight), nothing)
        self.person.update(readings)
        known = self.judge.known
        frame.present = known.occupancy.present
        if frame.present not in (self._present, None):
            self._present = frame.present
            frame.events.append(Presence(frame.t, bool(frame.present)))
        if readings:
            self._report(frame, readings, beats, known)
            for analysis in self.optional:
                frame.events += analysis.update(frame)
        return [*frame.events, signs_of(known, frame.t)]

    def _measure(self, frame: Frame, weight: Floats | None) -> tuple[Readings | None, list[Event]]:
        """From the samples alone: no measure asks whether someone is there. One that fails leaves the other."""
        self._sensors.look(frame)
        frame.events += self._movement.update(frame)
        no_heart: tuple[Rhythm | None, list[Event], HeartRate] = None, [], HeartRate(frame.t, None, reason="failure")
        rhythm, beats, heart_rate = self.judge.guard.run("the heart's analysis", lambda: self._hear(frame), no_heart)
        breaths = self.judge.guard.run(
            "the breath's analysis",
            lambda: self._breathing.measure(frame, frame.cycles, 1 / rhythm.interval_s if rhythm else None),
            Breaths(BreathingRate(frame.t, None, reason="failure")),
        )
        if rhythm:
            self._movement.note_beats(rhythm.sizes[0])
            self._sensors.note_beats(rhythm.sizes[1])
        told = self._spoke_t, weight, heart_rate, self._sensors.instead
        levels = frame.measured(self._levels)
        return Readings(frame.t, frame.usable, frame.moving, levels, frame.pulse, rhythm, breaths, *told), beats

    def _hear(self, frame: Frame) -> tuple[Rhythm | None, list[Event], HeartRate]:
        frame.cycles = self._heart.cycles(frame)
        no_rate = "no_sensor" if not frame.usable.any() else "movement" if frame.moving else None
        *beats, rate = self._heart.report(frame, frame.cycles, True, no_rate)
        assert isinstance(rate, HeartRate)
        return self._heart.rhythm(frame, frame.cycles), beats, rate

    def _report(self, frame: Frame, readings: Readings, beats: list[Event], known: Knowledge) -> None:
        """Beats and rates go out only while their source can be the person."""
        t, seen, withheld, gives_beats = frame.t, known.seen, why_no_rates(known), _gives_beats(known)
        frame.note_breaths(readings.breaths)
        frame.spoke_t, frame.machine = self._spoke_t, seen.other_pulse is OtherPulse.MACHINE and not withheld
        if rhythm := readings.rhythm:
            frame.rhythm_hz, frame.heard_heart_t = 1 / rhythm.interval_s, rhythm.last_t if gives_beats else None
        frame.events += self._sensors.update(frame) + (beats if gives_beats else [])
        heart, breathing = readings.heart_rate or HeartRate(t, None), readings.breaths.rate
        if withheld or (heart.bpm, heart.at_least) != (seen.bpm, seen.at_least_bpm) or not gives_beats:
            heart = HeartRate(t, None, reason=withheld or ("machine" if frame.machine else "poor_signal"))
        if withheld or breathing.per_min != seen.per_min:
            breathing = BreathingRate(t, None, reason=withheld or "poor_signal")
        frame.events += [heart, breathing]


def _gives_beats(known: Knowledge) -> bool:
    seen = known.seen
    theirs = seen.other_pulse not in (OtherPulse.MACHINE, OtherPulse.ANIMAL) and seen.heart is not Sign.ABSENT
    return theirs and state_of(known) not in NO_RATES
