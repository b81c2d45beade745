"""Two people in one bed. Each place has a pipeline of its own, which gets that person's signal alone."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from restbeat.analysis.clean.bands import in_batches
from restbeat.analysis.clean.partners.ownership import BeatOwners
from restbeat.analysis.clean.partners.separator import DELAY_S, SIDES, Separated, Separator
from restbeat.analysis.clean.partners.sole_sleeper import SoleSleeper
from restbeat.analysis.frame import Frame
from restbeat.analysis.measures import Measured
from restbeat.analysis.monitor import Monitor
from restbeat.analysis.pipeline import CleanStep, Pipeline
from restbeat.analysis.readings import Partner, Source
from restbeat.analysis.sensors.states import gives_a_signal
from restbeat.config import Settings
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.events import Beat, Event, Notice
from restbeat.languages import tr
from restbeat.safety.guard import Guard
from restbeat.safety.observation import Sign


@dataclass(frozen=True)
class PlaceChannels:
    name: str
    rows: tuple[int, ...]  # of the station's stream: this place's channels, and the references, which serve both
    stream: Stream
    has_alarms: bool

    def of(self, block: Block) -> Block:
        return Block(block.samples[list(self.rows)])


def place_channels(stream: Stream, settings: Settings) -> list[PlaceChannels]:
    rows_by_name = {name.casefold(): row for row, name in enumerate(stream.channels)}
    references, weights = (settings.input.with_role(role, stream.channels) for role in ("reference", "weight"))
    places = []
    for name, place in settings.places.items():
        if unknown := [channel for channel in place.channels if channel.casefold() not in rows_by_name]:
            known = ", ".join(stream.channels)
            raise InputError(f"places.{name}: the input has no channel {unknown[0]!r}. Choose from {known}.")
        rows = [rows_by_name[channel.casefold()] for channel in place.channels]
        if set(rows) <= {*references, *weights}:
            raise InputError(f"places.{name} has only weight or reference channels. Give it a vibration sensor.")
        rows += [row for row in references if row not in rows]
        own = replace(stream, channels=tuple(stream.channels[row] for row in rows))
        places.append(PlaceChannels(name, tuple(rows), own, place.alarms))
    return places


@dataclass(frozen=True)
class _Second:
    frames: Sequence[Frame]
    crossed: SoleSleeper | None  # the only one in the bed, if they lie in its middle or on the other side
    is_separated: bool
    faults: Sequence[Event]


class SharedBed:
    """What a `Monitor` is to one person. Each place brings its own, and they are fed from here."""

    def __init__(self, places: Sequence[PlaceChannels], monitors: Sequence[Monitor[Pipeline]]) -> None:
        self.places, self.monitors = places, monitors
        self.pipelines = pipelines = [monitor.pipeline for monitor in monitors]
        for place, monitor in zip(places, monitors, strict=True):
            monitor.alarms.place, monitor.alarms.only_measures = place.name, not place.has_alarms
        first, second = (len(pipeline.stream.channels) for pipeline in pipelines)
        crossed = [SoleSleeper(side, side, level, True) for side in SIDES if (level := pipelines[side].crossed_level)]
        self._separator = Separator((np.arange(first), first + np.arange(second)), crossed[0] if crossed else None)
        self._owners, self._guard = BeatOwners(), Guard()

    def feed(self, block: Block) -> list[tuple[int, Event]]:
        """The events in their order, each with its side."""
        return self._with_alarms(self._events(block))

    def flush(self) -> list[tuple[int, Event]]:
        """The last beats of a recording are left out, as they cannot be separated without the samples after them."""
        last = ([event for event in pipeline.flush() if not isinstance(event, Beat)] for pipeline in self.pipelines)
        return self._with_alarms(enumerate(last))

    def _with_alarms(self, events: Iterable[tuple[int, list[Event]]]) -> list[tuple[int, Event]]:
        return [(side, event) for side, own in events for event in self.monitors[side].alarms.follow(own)]

    def _events(self, block: Block) -> Iterator[tuple[int, list[Event]]]:
        steps = [self.pipelines[side].clean(self.places[side].of(block)) for side in SIDES]
        seconds = self._seconds(steps)
        yield from ((side, self.pipelines[side].opening()) for side in SIDES)
        for both in zip(*steps, strict=True):
            yield from ((side, self.pipelines[side].hear(both[side])) for side in SIDES)
            for raws in zip(*(step.seconds for step in both), strict=True):
                second = next(seconds)
                measured = [
                    self.pipelines[side].measure(second.frames[side], raws[side], both[side].road) for side in SIDES
                ]
                for side, own in enumerate(self._with_sources(measured, second.is_separated)):
                    before = [*second.faults, *self._crossing(side, second)]
                    yield side, [*before, *map(_on_time, self.pipelines[side].conclude(own))]

    def _seconds(self, steps: list[list[CleanStep]]) -> Iterator[_Second]:
        pipelines = self.pipelines
        for raws in zip(*(in_batches(pipelines[side].vibrations(steps[side])) for side in SIDES), strict=True):
            waves = [pipelines[side].bands.waves(raws[side]) for side in SIDES]
            working = np.hstack([gives_a_signal(raw, pipelines[0].stream.full_scale) for raw in raws])
            parts, seconds, first_t = [], [], pipelines[0].bands.t + 1
            for at, mixed in enumerate(zip(*waves, strict=True)):
                separated = self._guard.run(
                    "telling the sides apart",
                    lambda: self._separator.separate(np.vstack(mixed), working[at]),  # noqa: B023
                    None,
                )
                sole = self._separator.sole
                parts.append(separated or [Separated(wave, Partner()) for wave in mixed])
                crossed = sole if sole and sole.has_crossed else None
                seconds.append(_Second((), crossed, separated is not None, self._guard.faults(first_t + at)))
            frames = (
                pipelines[side].bands.frames_of(raws[side], [each[side].wave for each in parts]) for side in SIDES
            )
            for second, own, *both in zip(seconds, parts, *frames, strict=True):
                yield replace(second, frames=[replace(both[side], partner=own[side].partner) for side in SIDES])

    def _with_sources(self, measured: list[Measured | None], is_separated: bool) -> list[Measured | None]:
        for side, each in enumerate(measured):
            if each:
                self._owners.note(side, each.frame.t, each.heart.cycles)
        sources = [self._source(side, measured, is_separated) for side in SIDES]
        return [
            replace(each, readings=replace(each.readings, source=source)) if each and source is not Source.OWN else each
            for each, source in zip(measured, sources, strict=True)
        ]

    def _source(self, side: int, measured: list[Measured | None], is_separated: bool) -> Source:
        own, other = measured[side], measured[1 - side]
        if own is None or own.readings.source is Source.SHAKEN:
            return Source.OWN
        if own.frame.partner.disturbs:
            return Source.UNKNOWN
        known, others = (self.pipelines[each].judge.known for each in (side, 1 - side))
        is_measured = other is not None and is_separated and (other.frame.usable.any() or other.frame.partner.shakes)
        # Sensors that have lost their own sleeper cannot take that sleeper out of a side whose heart is missed.
        is_missed = known.lasted_s("no_vital_signs") and others.occupancy.present and others.seen.heart is Sign.ABSENT
        if other is None or not is_measured or is_missed:
            return Source.OWN if others.occupancy.present is False else Source.UNKNOWN
        is_theirs = self._owners.is_the_others(side, own.heart.rhythm, other.heart.rhythm, own.frame.partner.beat_share)
        return Source.PARTNER if is_theirs else Source.OWN

    def _crossing(self, side: int, second: _Second) -> list[Event]:
        pipeline, crossed = self.pipelines[side], second.crossed
        is_theirs = crossed is not None and crossed.side == side and bool(pipeline.judge.known.occupancy.present)
        before, pipeline.crossed_level = pipeline.crossed_level, crossed.level if crossed and is_theirs else None
        # Whoever lies on a watched side is watched: two people may have changed places without a pause.
        is_watched = self.places[side].has_alarms or (is_theirs and self.places[1 - side].has_alarms)
        self.monitors[side].alarms.only_measures = not is_watched
        if before or not is_theirs:
            return []
        message = tr("They lie in the middle of the bed or on its other side, and are still watched as this place.")
        return [Notice(second.frames[side].t, "crossed_over", message)]


def _on_time(event: Event) -> Event:
    return replace(event, t=event.t - DELAY_S) if isinstance(event, Beat) else event
