"""Samples through the pipeline as they come, for one person or for two. It touches no pin, broker or history."""

from pathlib import Path

from restbeat.analysis.monitor import Monitor
from restbeat.analysis.pipeline import Pipeline
from restbeat.config import Settings
from restbeat.dsp.block import Block, Stream
from restbeat.events import Event
from restbeat.safety.learning.habits import Habits
from restbeat.safety.learning.usual import Usual
from restbeat.storage.learned import load_learned
from restbeat.storage.places import settings_by_place
from restbeat.system.logs import log

NOWHERE = Path("/dev/null/restbeat")  # as the state directory, for samples that are judged with nothing learned
Placed = tuple[str | None, Event]  # the place is None where one person has the bed


def from_a_new_night(stored: Usual) -> Usual:
    """A recording is a night of its own, judged by what the station has learned."""
    habits = Habits(stored)
    habits.begin_night("")
    return habits.usual


def _monitor(stream: Stream, settings: Settings, id_prefix: str = "") -> Monitor[Pipeline]:
    learned, problems = load_learned(settings, stream)
    for part, problem in problems.items():
        log.warning(problem, part=part)
    pipeline = Pipeline(stream, settings, learned)
    return Monitor(pipeline, id_prefix, from_a_new_night(learned.profile.usual))


class Playback:
    def __init__(self, stream: Stream, settings: Settings) -> None:
        self.monitors: dict[str | None, Monitor[Pipeline]]
        if settings.places:
            from restbeat.analysis.shared_bed import SharedBed, place_channels  # slow to load

            places, own = place_channels(stream, settings), settings_by_place(settings)
            self.monitors = {place.name: _monitor(place.stream, own[place.name], f"{place.name}-") for place in places}
            self._bed: SharedBed | None = SharedBed(places, list(self.monitors.values()))
        else:
            self.monitors, self._bed = {None: _monitor(stream, settings)}, None

    def feed(self, block: Block) -> list[Placed]:
        if self._bed:
            return [(self._bed.places[side].name, event) for side, event in self._bed.feed(block)]
        return [(None, event) for event in self.monitors[None].feed(block)]

    def finish(self) -> list[Placed]:
        last: list[Placed] = (
            [(self._bed.places[side].name, event) for side, event in self._bed.flush()]
            if self._bed
            else [(None, event) for event in self.monitors[None].flush()]
        )
        return last + [(place, event) for place, each in self.monitors.items() for event in each.alarms.begin_night("")]
