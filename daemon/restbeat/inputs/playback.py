"""Samples through the pipeline as they come, for one person or for two. It touches no pin, broker or history."""

from pathlib import Path

from restbeat.analysis.bed import Bed, PlaceChannels, place_channels
from restbeat.analysis.monitor import Monitor
from restbeat.analysis.pipeline import Pipeline
from restbeat.config import Settings
from restbeat.config.limits import usable_limits
from restbeat.dsp.block import Block, Stream
from restbeat.events import Event
from restbeat.nights.recorded import RecordedNight
from restbeat.safety.learning.habits import Habits
from restbeat.safety.learning.usual import Usual
from restbeat.safety.rules import KNOCK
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


def _monitor(place: PlaceChannels, settings: Settings) -> Monitor[Pipeline]:
    learned, problems = load_learned(settings, place.stream)
    for part, problem in problems.items():
        log.warning(problem, part=part)
    pipeline, id_prefix = Pipeline(place.stream, settings, learned), f"{place.name}-" if place.name else ""
    # A knock is enrolled as a word is, though it is kept among the person's limits.
    knock = {kind: each for kind, each in learned.profile.limits.items() if kind == KNOCK}
    pipeline.judge.settings = usable_limits(settings.alarms, knock)[0]
    return Monitor(pipeline, id_prefix, from_a_new_night(learned.profile.usual), place.side)


class Playback:
    def __init__(self, stream: Stream, settings: Settings) -> None:
        places, own = place_channels(stream, settings), settings_by_place(settings)
        self.monitors = {place.name: _monitor(place, own[place.name]) for place in places}
        self._bed = Bed(places, list(self.monitors.values()))
        self._nights = {place: RecordedNight() for place in self.monitors}

    def feed(self, block: Block) -> list[Placed]:
        return self._named(self._bed.feed(block))

    def finish(self) -> list[Placed]:
        last = self._bed.flush()
        last += [(at, event) for at, each in enumerate(self.monitors.values()) for event in each.alarms.begin_night("")]
        named = self._named(last)
        return named + [(place, event) for place, night in self._nights.items() for event in night.events_at_the_end()]

    def _named(self, events: list[tuple[int, Event]]) -> list[Placed]:
        names, named = list(self.monitors), list[Placed]()
        for at, event in events:
            named.append((place := names[at], event))
            for night in self._nights[place].follow(event):
                named.append((place, night))
        return named
