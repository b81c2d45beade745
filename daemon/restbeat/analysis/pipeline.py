"""Samples in, events out: no I/O, no wall clock, no randomness. Time is the sample count."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from restbeat.analysis.base_pipeline import BasePipeline
from restbeat.analysis.clean.bands import Bands, Cutter
from restbeat.analysis.clean.failed_reads import FailedReads
from restbeat.analysis.clean.surroundings import Surroundings
from restbeat.analysis.extras.knocks import KnockListener
from restbeat.analysis.extras.optional import measuring, rhythm_analyses, signal_analyses, sound_analyses
from restbeat.analysis.extras.supervisor import Supervised
from restbeat.analysis.frame import Analysis, Frame, Step
from restbeat.analysis.heart.lifeless import second_is_lifeless, with_doubt
from restbeat.analysis.learned import Learned
from restbeat.analysis.measures import Measured, Measures
from restbeat.analysis.observe.bearing import Bearing
from restbeat.analysis.observe.memory import Memory
from restbeat.analysis.observe.person import Person
from restbeat.analysis.readings import Road
from restbeat.analysis.reporting import judged_frame, vital_events
from restbeat.analysis.signs import signs_of, why_no_rates
from restbeat.analysis.sound.spectrogram import VOICE_RATE_HZ
from restbeat.analysis.sound.words import Word
from restbeat.config import Settings
from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.events import Beat, Event, Knock, Outcome, Presence, Speech, VoiceCall
from restbeat.safety.judge import Judge
from restbeat.safety.occupancy import NOBODY

VOICE_STEPS_PER_S = 4  # a call must be out within a second of its end
FLUSH_S = 2


@dataclass(frozen=True)
class CleanStep:
    """A second of samples, or a quarter where they carry voice, with failed reads and the road taken out."""

    samples: Floats
    with_blows: Floats  # the vibrations, before a sharp knock is taken out as a spike
    faults: tuple[Event, ...]
    seconds: tuple[Floats, ...]  # the whole ones that end with it
    road: Road | None


def vibration_stream(stream: Stream, settings: Settings) -> Stream:
    """Without the weight and reference channels, which never supply a beat."""
    others = [at for role in ("weight", "reference") for at in settings.input.with_role(role, stream.channels)]
    names = tuple(name for at, name in enumerate(stream.channels) if at not in others)
    if not names:
        raise InputError(
            "Every channel has the role weight or reference, so none is left for the heartbeat. Add a vibration sensor."
        )
    return replace(stream, channels=names)


def _upper_and_lower(names: tuple[str, ...], settings: Settings) -> tuple[list[int], list[int]]:
    """With neither roles nor such names, the first channel is taken to lie nearest the head."""
    upper, lower = (settings.input.with_role(role, names) for role in ("upper", "lower"))
    return (upper, lower) if upper and lower else ([0], [len(names) - 1]) if len(names) > 1 else ([], [])


class Sides:
    """What stands between the sleepers of one bed. For someone who lies alone, that is nothing."""

    def frames(self, bands: Sequence[Bands], seconds: Sequence[Iterator[Floats]]) -> Iterator[Sequence[Frame]]:
        """For each second, each sleeper's frame. Those of a block are made together, which is much quicker."""
        return zip(*map(Bands.frames, bands, seconds), strict=True)

    def with_sources(self, measured: list[Measured | None]) -> list[Measured | None]:
        """Says of each side whose signs it shows."""
        return measured

    def with_news(self, side: int, events: list[Event]) -> list[Event]:
        return events


class Pipeline(BasePipeline):
    def __init__(self, stream: Stream, settings: Settings, learned: Learned | None = None) -> None:
        roles = {role: settings.input.with_role(role, stream.channels) for role in ("weight", "force", "reference")}
        self._weights, self._references = roles["weight"] + roles["force"], roles["reference"]
        self._vibrations = np.delete(np.arange(len(stream.channels)), roles["weight"] + self._references)
        reference_names = tuple(stream.channels[at] for at in self._references)
        stream = vibration_stream(stream, settings)
        self._surroundings = (
            Surroundings(Stream(stream.rate_hz, reference_names), len(stream.channels)) if reference_names else None
        )
        names, learned = stream.channels, learned or Learned()
        self._steps_per_s = VOICE_STEPS_PER_S if stream.rate_hz >= VOICE_RATE_HZ else 1
        self._steps, self._seconds = Cutter(stream.rate_hz, self._steps_per_s), Cutter(stream.rate_hz, 1)
        self._reads, self.bands = FailedReads(stream), Bands(stream)
        memory = learned.memory.for_channels(names)
        self.judge = Judge(settings.alarms, settings.presence.leave_s, settings.presence.power_off_is_exit)
        self._measures = Measures(stream, settings, memory.breath, self.judge.guard)
        self.person = Person(self.judge, memory, bool(roles["force"]), Bearing(*_upper_and_lower(names, settings)))
        self._knocks = Supervised("knocks", lambda: KnockListener(stream.rate_hz, self._knock_pattern))
        self.stream, self._settings = stream, settings
        self.words = learned.words
        self._listeners = sound_analyses(stream, settings, learned)
        self.optional: list[Analysis[Frame]] = self._own_analyses(learned)
        self._present: bool | None = None  # as last reported
        self._opening: list[Event] = [measuring(settings, stream)]
        self.crossed_level = memory.crossed_level  # a shared bed keeps it up to date
        self._t = 0.0
        self._spoke_t: float | None = None

    @property
    def memory(self) -> Memory:
        own = {"breath": self._measures.breathing.kept(), "crossed_level": self.crossed_level}
        return self.person.memory.model_copy(update=own)

    @property
    def lies_across(self) -> bool:
        return self.crossed_level is not None

    def tell_occupancy(self, occupied: bool) -> bool:
        self.person.observer.weight.told = occupied
        return True

    def pass_gap(self, seconds: float) -> None:
        self.person.observer.pass_gap(seconds)

    def feed(self, block: Block) -> list[Event]:
        return list(self.events(block))

    def events(self, block: Block) -> Iterator[Event]:
        return (event for _, events in Pipeline.side_by_side([self], [block], Sides()) for event in events)

    @staticmethod
    def side_by_side(
        pipelines: Sequence["Pipeline"], blocks: Sequence[Block], sides: Sides
    ) -> Iterator[tuple[int, list[Event]]]:
        """The one loop. Each second is judged only when the events of the one before have been taken."""
        steps = list(map(Pipeline._clean_steps, pipelines, blocks))
        frames = sides.frames([each.bands for each in pipelines], list(map(Pipeline._vibrations_of, pipelines, steps)))
        for side, each in enumerate(pipelines):
            opening, each._opening = each._opening, []
            yield side, opening
        for together in zip(*steps, strict=True):
            for side, step in enumerate(together):
                yield side, [*step.faults, *pipelines[side]._listen(step.samples, step.with_blows)]
            for raws in zip(*(step.seconds for step in together), strict=True):
                measured = list(map(Pipeline._measure, pipelines, next(frames), raws, together))
                for side, own in enumerate(sides.with_sources(measured)):
                    yield side, sides.with_news(side, pipelines[side]._conclude(own))

    def beats_alone(self, blocks: Iterable[Block]) -> list[Beat]:
        """In place of `feed` and `flush`: the beats of a whole recording, with no word on whose they are."""
        found: list[Event] = []
        lifeless = []
        seconds = (raw for block in blocks for raw in self._vibrations_of(self._clean_steps(block)))
        for frame in self.bands.frames(seconds):
            heart = self._measures.heart_alone(frame)
            found += heart.beats
            lifeless.append(second_is_lifeless(frame, heart.rhythm))
        found += self._last_beats(self._steps.position_s, self._steps.padded_rest(FLUSH_S), True)
        return with_doubt([each for each in found if isinstance(each, Beat)], lifeless)

    def flush(self) -> list[Event]:
        """The end of a recording: what was waiting for later samples is decided without them."""
        end_t, padding = self._steps.position_s, self._steps.padded_rest(FLUSH_S)
        events = [event for step in padding for event in self._listen(step, step[self._vibrations])]
        events += self._last_beats(end_t, padding, self._gives_beats)
        events += [event for listener in self._listeners for event in listener.flush(end_t)]
        return events + [event for analysis in self.optional for event in analysis.flush(end_t)]

    def teach(self, words: tuple[Word, ...]) -> None:
        self.words, self._listeners = words, sound_analyses(self.stream, self._settings, Learned(words))

    def forget_person(self) -> None:
        """Someone else will lie here. The bed's own empty weight still holds, and so does a body that lies there."""
        if self.judge.known.occupancy in NOBODY:
            scale = self.person.observer.weight.scale
            scale.levels = replace(scale.levels, occupied=None)
            self.person.start_afresh()
            self._measures.breathing.forget_depth()
        own = self._own_analyses(Learned())
        self.optional[: len(own)] = own
        self.teach(())

    def take_word_of_carer(self, kind: str, outcome: Outcome) -> None:
        """They have closed an alarm of that kind. If it was false, the sensors feel the person less than they did."""
        if outcome == "bed_empty":
            self.person.observer.weight.take_as_empty()
        if outcome == "bed_empty" or (outcome == "false" and kind in ("no_vital_signs", "breathing_stopped")):
            self.person.start_afresh()
            self._measures.breathing.forget_depth()

    @property
    def _gives_beats(self) -> bool:
        return self.person.observer.owns_the_beats and not why_no_rates(self.judge.known)

    def _clean_steps(self, block: Block) -> list[CleanStep]:
        return [self._clean(samples, number) for number, samples in enumerate(self._steps.cut(block.samples))]

    def _vibrations_of(self, steps: list[CleanStep]) -> Iterator[Floats]:
        return (raw[self._vibrations] for step in steps for raw in step.seconds)

    def _measure(self, frame: Frame, raw: Floats, step: CleanStep) -> Measured | None:
        """None if that has failed."""
        frame = replace(frame, road=step.road) if step.road else frame
        weight = raw[self._weights].sum(axis=0) if self._weights else None
        return self.judge.guard.run("measuring", lambda: self._measures.measure(frame, weight, self._spoke_t), None)

    def _conclude(self, measured: Measured | None) -> list[Event]:
        """Observe and judge, report, and then the optional analyses."""
        self.person.update(measured.readings if measured else None)
        known, events = self.judge.known, list(measured.movements if measured else ())
        t = self.bands.t
        if known.occupancy.present not in (self._present, None):
            self._present = known.occupancy.present
            events.append(Presence(t, bool(self._present)))
        if measured:
            judged = judged_frame(measured, known, gives_beats := self._gives_beats)
            events += self._measures.sensors.update(judged) + vital_events(measured, known, gives_beats)
            judged = replace(judged, events=events)  # each optional analysis also sees what those before it found
            for analysis in self.optional:
                events += analysis.update(judged)
        return [*events, signs_of(known, t)]

    def _last_beats(self, end_t: float, padding: list[Floats], wanted: bool) -> list[Event]:
        frames = (self.bands.frame(raw[self._vibrations]) for step in padding for raw in self._whole_seconds(step))
        return [beat for frame in frames for beat in self._measures.last_beats(frame, wanted, end_t)]

    def _own_analyses(self, learned: Learned) -> list[Analysis[Frame]]:
        return [
            *rhythm_analyses(self._settings, learned.profile.usual),
            *signal_analyses(self.stream, self._settings, learned),
        ]

    def _clean(self, samples: Floats, number: int) -> CleanStep:
        """`number` counts the steps of this block."""
        t = self._t + number / self._steps_per_s
        with_blows, faults = self._reads.remove(vibrations := samples[self._vibrations], t)
        if self._surroundings:
            vibrations, of_reference = self._surroundings.remove(vibrations, samples[self._references], t)
            faults += of_reference
        samples[self._vibrations] = vibrations
        road = self._surroundings.road if self._surroundings else None
        return CleanStep(samples, with_blows, tuple(faults), tuple(self._whole_seconds(samples)), road)

    def _whole_seconds(self, step: Floats) -> list[Floats]:
        return self._seconds.cut(step) if self._steps_per_s > 1 else [step]

    def _listen(self, raw: Floats, with_blows: Floats) -> list[Event]:
        self._t += 1 / self._steps_per_s
        present, still_since_t = self._present, self._measures.movement.still_since_t
        step = Step(t=self._t, raw=raw[self._vibrations], present=present, still_since_t=still_since_t)
        events = [event for listener in self._listeners for event in listener.update(step)]
        events += self._knocks.update(replace(step, raw=with_blows))
        if any(isinstance(event, Speech | VoiceCall) for event in events):
            self._spoke_t = self._t
        return [event for event in events if not (self.is_enrolling and isinstance(event, VoiceCall | Knock))]

    def _knock_pattern(self) -> str | None:
        rule = self.judge.settings.knock_call
        return rule.pattern if rule.enabled else None
