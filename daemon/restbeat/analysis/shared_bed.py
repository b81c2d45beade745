"""Two people in one bed. Each place has a pipeline of its own, which gets that person's signal alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from restbeat.analysis.clean.bands import Bands, in_batches
from restbeat.analysis.clean.partners.ownership import BeatOwners
from restbeat.analysis.clean.partners.separator import DELAY_S, SIDES, Separated, Separator
from restbeat.analysis.clean.partners.sole_sleeper import SoleSleeper
from restbeat.analysis.frame import Frame
from restbeat.analysis.measures import Measured
from restbeat.analysis.pipeline import Pipeline, Sides
from restbeat.analysis.readings import Partner, Source
from restbeat.analysis.sensors.states import gives_a_signal
from restbeat.dsp import Flags, Floats
from restbeat.dsp.block import Block
from restbeat.events import Beat, Event, Notice
from restbeat.languages import tr
from restbeat.safety.guard import Guard
from restbeat.safety.observation import Sign


@dataclass(frozen=True)
class _Second:
    t: float = 0
    crossed: SoleSleeper | None = None  # the only one in the bed, if they lie in its middle or on the other side
    is_separated: bool = False
    faults: Sequence[Event] = ()


class SharedBed(Sides):
    def __init__(self, pipelines: Sequence[Pipeline]) -> None:
        self.pipelines, self._second = pipelines, _Second()
        first, second = (len(pipeline.stream.channels) for pipeline in pipelines)
        crossed = [SoleSleeper(side, side, level, True) for side in SIDES if (level := pipelines[side].crossed_level)]
        self._separator = Separator((np.arange(first), first + np.arange(second)), crossed[0] if crossed else None)
        self._owners, self._guard = BeatOwners(), Guard()

    def events(self, blocks: Sequence[Block]) -> Iterator[tuple[int, list[Event]]]:
        return Pipeline.side_by_side(self.pipelines, blocks, self)

    def flush(self) -> Iterator[tuple[int, list[Event]]]:
        """The last beats of a recording are left out, as they cannot be separated without the samples after them."""
        return enumerate([event for event in each.flush() if not isinstance(event, Beat)] for each in self.pipelines)

    def frames(self, bands: Sequence[Bands], seconds: Sequence[Iterator[Floats]]) -> Iterator[Sequence[Frame]]:
        for raws in zip(*map(in_batches, seconds), strict=True):
            waves = map(Bands.waves, bands, raws)
            working = np.hstack([gives_a_signal(raw, self.pipelines[0].stream.full_scale) for raw in raws])
            times = count(bands[0].t + 1)
            parts, news = zip(*map(self._separate, zip(*waves, strict=True), working, times), strict=True)
            frames = (bands[side].frames_of(raws[side], [each[side].wave for each in parts]) for side in SIDES)
            for second, own, *both in zip(news, parts, *frames, strict=True):
                self._second = second
                yield [replace(both[side], partner=own[side].partner) for side in SIDES]

    def _separate(self, mixed: Sequence[Floats], working: Flags, t: float) -> tuple[Sequence[Separated], _Second]:
        separate = partial(self._separator.separate, np.vstack(mixed), working)
        separated, sole = self._guard.run("telling the sides apart", separate, None), self._separator.sole
        second = _Second(t, sole if sole and sole.has_crossed else None, separated is not None, self._guard.faults(t))
        return separated or [Separated(wave, Partner()) for wave in mixed], second

    def with_news(self, side: int, events: list[Event]) -> list[Event]:
        return [*self._second.faults, *self._crossing(side), *map(_on_time, events)]

    def with_sources(self, measured: list[Measured | None]) -> list[Measured | None]:
        for side, each in enumerate(measured):
            if each:
                self._owners.note(side, each.frame.t, each.heart.cycles)
        sources = [self._source(side, measured, self._second.is_separated) for side in SIDES]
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

    def _crossing(self, side: int) -> list[Event]:
        pipeline, crossed = self.pipelines[side], self._second.crossed
        is_theirs = crossed is not None and crossed.side == side and bool(pipeline.judge.known.occupancy.present)
        before, pipeline.crossed_level = pipeline.crossed_level, crossed.level if crossed and is_theirs else None
        if before or not is_theirs:
            return []
        message = tr("They lie in the middle of the bed or on its other side, and are still watched as this place.")
        return [Notice(self._second.t, "crossed_over", message)]


def _on_time(event: Event) -> Event:
    return replace(event, t=event.t - DELAY_S) if isinstance(event, Beat) else event
