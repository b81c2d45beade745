"""Uses the reference channels only while they can do no harm, and says when they cannot be used."""

from enum import Enum, auto

import numpy as np

from restbeat.analysis.clean.canceller import Canceller
from restbeat.analysis.clean.pulse_finder import PulseFinder
from restbeat.analysis.readings import Road, keeps_pace
from restbeat.dsp import Floats
from restbeat.dsp.block import Stream
from restbeat.events import Event, Fault, Notice

PART = "reference"
DEAD_S = 10
QUESTIONED_S = 12  # in which another pulse may be found under it. Meanwhile its own counts for nothing
DISTRUST_S = 30  # after a pulse. While the road hides the pulse it also rules the fit, and the heart is safe
LEFT_SHARE = 0.1  # of what is taken out. A seat is not quite linear, and some of its shaking never passes the rail
RINGING = 0.6  # of that, a second later
USELESS_S = 60
USELESS = (
    "The reference explains nothing of what the sensors feel, so it is not used. That is right while nothing shakes. "
    "Otherwise it gives only noise: check its plug, and that it is bolted on."
)
DEAD = "No reference channel changes, so vibration is not taken out. Check its plug."
FEELS_A_PULSE = (
    "The reference feels a pulse, so it is not used: it would take the heartbeat out. Fix it to the seat's rail or the "
    "bed's leg, away from the person."
)


class ReferenceCheck:
    def __init__(self, stream: Stream) -> None:
        self._finder = PulseFinder(stream)
        self._dead_s = self._distrust_s = 0

    @property
    def problem(self) -> str | None:
        return FEELS_A_PULSE if self._distrust_s else DEAD if self._dead_s >= DEAD_S else None

    @property
    def interval_s(self) -> float | None:
        """Of the rhythm that it feels."""
        return self._finder.interval_s

    def note(self, reference: Floats) -> None:
        for varies in self._finder.seconds(reference):
            self._dead_s = 0 if varies else self._dead_s + 1
            self._distrust_s = DISTRUST_S if self._finder.has_a_pulse else max(self._distrust_s - 1, 0)


class Pulse(Enum):
    """Whose the pulse on a reference is. The joints of a rail or a motorway can come as evenly as beats."""

    NONE = auto()
    IN_QUESTION = auto()
    THE_PERSONS = auto()
    THE_ROADS = auto()  # with it taken out, the sensors still had a pulse at another pace


class Surroundings:
    def __init__(self, reference: Stream, sensors: int) -> None:
        self._check, self._rate_hz = ReferenceCheck(reference), reference.rate_hz
        self._canceller = Canceller(reference.rate_hz, sensors, len(reference.channels))
        self._cleaned_stream = Stream(reference.rate_hz, tuple(map(str, range(sensors))))
        self._pulse, self._pulse_s, self._in_the_cleaned = Pulse.NONE, 0.0, PulseFinder(self._cleaned_stream)
        self._problem: str | None = None
        self._useless_s: float | None = 0  # since the start. None once it has helped, or that has been said
        self.road = Road(np.zeros(sensors))

    def remove(self, sensors: Floats, reference: Floats, t: float) -> tuple[Floats, list[Event]]:
        seconds, cleaned = sensors.shape[1] / self._rate_hz, self._canceller.clean(sensors, reference)
        self._check.note(reference)
        self._pulse = self._next_pulse(cleaned, seconds)
        is_used = self._pulse is Pulse.THE_ROADS or not self._check.problem
        problem = None if is_used or self._pulse is Pulse.IN_QUESTION else self._check.problem
        events: list[Event] = (
            [] if problem == self._problem else [Fault(t, PART, bool(problem), problem or "It works again.")]
        )
        self._problem = problem
        left = self._canceller.taken_out * (LEFT_SHARE if is_used else self._pulse is Pulse.IN_QUESTION)
        self.road = Road(np.maximum(left, self.road.left * RINGING**seconds), self._check.interval_s)
        return cleaned if is_used else sensors, events + self._if_useless(t, seconds)

    def _next_pulse(self, cleaned: Floats, seconds: float) -> Pulse:
        if self._check.problem != FEELS_A_PULSE:
            return Pulse.NONE
        if self._pulse is Pulse.NONE:
            self._pulse_s, self._in_the_cleaned = 0, PulseFinder(self._cleaned_stream)
        if self._pulse is Pulse.THE_ROADS:
            return Pulse.THE_ROADS
        self._pulse_s += seconds
        for _ in self._in_the_cleaned.seconds(cleaned):
            own_s, road_s = self._in_the_cleaned.interval_s, self._check.interval_s
            if self._in_the_cleaned.has_a_rhythm and own_s and road_s and not keeps_pace(own_s, road_s):
                return Pulse.THE_ROADS
        return Pulse.IN_QUESTION if self._pulse_s < QUESTIONED_S else Pulse.THE_PERSONS

    def _if_useless(self, t: float, seconds: float) -> list[Event]:
        if self._useless_s is not None:
            self._useless_s = None if self._problem or self.road.left.any() else self._useless_s + seconds
        if self._useless_s is None or self._useless_s < USELESS_S:
            return []
        self._useless_s = None
        return [Notice(t, "reference_unused", USELESS)]
