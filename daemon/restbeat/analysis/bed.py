"""A bed or a seat with its places, usually one. Each has its own channels and its own monitor."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from restbeat.analysis.base_pipeline import BasePipeline
from restbeat.analysis.monitor import Monitor
from restbeat.config import Settings
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.events import Event
from restbeat.safety.bed_side import ALONE, BedSide

ByPlace = Iterable[tuple[int, Iterable[Event]]]


@dataclass(frozen=True)
class PlaceChannels:
    rows: tuple[int, ...]  # of the station's stream: this place's channels, and the references, which serve both
    stream: Stream
    side: BedSide = ALONE

    @property
    def name(self) -> str | None:
        return self.side.name

    def of(self, block: Block) -> Block:
        return Block(block.samples[list(self.rows)])


def place_channels(stream: Stream, settings: Settings) -> list[PlaceChannels]:
    """With no `places` in the settings there is one, which has no name."""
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
        other_has_alarms = any(other.alarms for other in settings.places.values() if other is not place)
        places.append(PlaceChannels(tuple(rows), own, BedSide(name, place.alarms, other_has_alarms)))
    return places or [PlaceChannels(tuple(range(len(stream.channels))), stream)]


class _Sleepers(Protocol):
    def events(self, blocks: Sequence[Block]) -> ByPlace: ...

    def flush(self) -> ByPlace: ...


@dataclass(frozen=True)
class _Alone:
    pipeline: BasePipeline

    def events(self, blocks: Sequence[Block]) -> ByPlace:
        return enumerate(map(self.pipeline.events, blocks))

    def flush(self) -> ByPlace:
        return [(0, self.pipeline.flush())]


def _sleepers(pipelines: Sequence[Any]) -> _Sleepers:
    if len(pipelines) == 1:
        return _Alone(*pipelines)
    from restbeat.analysis.shared_bed import SharedBed  # most beds are spared its memory

    return SharedBed(pipelines)


class Bed:
    def __init__(self, places: Sequence[PlaceChannels], monitors: Sequence[Monitor[Any]]) -> None:
        self.places, self.monitors = places, monitors
        self._sleepers = _sleepers([monitor.pipeline for monitor in monitors])

    def feed(self, block: Block) -> list[tuple[int, Event]]:
        """The events in their order, each with the number of its place."""
        return self._with_alarms(self._sleepers.events([place.of(block) for place in self.places]))

    def flush(self) -> list[tuple[int, Event]]:
        return self._with_alarms(self._sleepers.flush())

    def _with_alarms(self, events: ByPlace) -> list[tuple[int, Event]]:
        return [(at, event) for at, own in events for event in self.monitors[at].with_alarms(own)]
