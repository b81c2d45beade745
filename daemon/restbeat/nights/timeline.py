"""Gives every second exactly one state."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from restbeat.dsp import Flags
from restbeat.nights.log import Log, Sensed
from restbeat.nights.spans import Span, runs_of

EPOCH_S = 30
# Making the bed shakes it as a person does, but gives no heartbeat and is soon over.
LEAST_RATED_S, LONGEST_UNRATED_S = 10, 600


class State(IntEnum):
    OFF = 0
    UNPLUGGED = 1
    NOT_FOUND = 2  # someone was there, and is neither sensed nor seen to have left
    OUT_OF_BED = 3
    AWAY = 4
    IN_BED = 5  # and not known to be asleep or awake
    AWAKE = 6
    ASLEEP = 7


UNKNOWN = (State.OFF, State.UNPLUGGED, State.NOT_FOUND)
UP = (State.OUT_OF_BED, State.AWAY)
LYING = (State.IN_BED, State.AWAKE, State.ASLEEP)
_BY_SENSED = np.array([*UNKNOWN, State.OUT_OF_BED, *[State.IN_BED] * 3], np.uint8)


@dataclass(frozen=True)
class Timeline:
    start_s: int
    states: NDArray[np.uint8]
    sensed: NDArray[np.uint8]
    is_held: Flags  # alarms were paused, or the person was marked as away

    @property
    def end_s(self) -> int:
        return self.start_s + len(self.states)

    def places(self, span: Span) -> slice:
        return slice(*(max(round(at) - self.start_s, 0) for at in span))

    def within(self, span: Span) -> "Timeline":
        part = self.places(span)
        return Timeline(self.start_s + part.start, self.states[part], self.sensed[part], self.is_held[part])

    def where(self, *states: State) -> Flags:
        return np.isin(self.states, states)

    def spans(self, flags: Flags) -> list[Span]:
        return [(self.start_s + first, self.start_s + end) for first, end in runs_of(flags)]

    def covered_by(self, spans: list[Span]) -> Flags:
        flags = np.zeros(len(self.states), bool)
        for span in spans:
            flags[self.places(span)] = True
        return flags

    def state_at(self, at_s: float) -> State:
        place = int(at_s - self.start_s)
        return State(self.states[place]) if at_s >= self.start_s and place < len(self.states) else State.OFF


def timeline_of(log: Log, end_s: float) -> Timeline:
    """A second with no event is one in which the station was off."""
    length = max(round(end_s) - log.start_s, 0)
    sensed = np.frombuffer(bytes(log.sensed[:length]).ljust(length, b"\0"), np.uint8)
    line = Timeline(log.start_s, _BY_SENSED[sensed], sensed, np.zeros(length, bool))
    for first, end in runs_of(line.states != State.OUT_OF_BED):
        there = line.states[first:end] == State.IN_BED
        if (sensed[first:end] == Sensed.RATE).sum() < LEAST_RATED_S and there.sum() < LONGEST_UNRATED_S:
            line.states[first:end][there] = State.OUT_OF_BED
    for at, stage in log.stages.items():
        epoch = line.states[line.places((at, at + EPOCH_S))]
        epoch[epoch >= State.IN_BED] = State.AWAKE if stage == "wake" else State.ASLEEP
    changes = log.deeds_of("watch")
    for (at, watch), until_s in zip(changes, [*(at for at, _ in changes[1:]), end_s], strict=False):
        part = line.places((at, until_s))
        line.is_held[part] = watch["state"] != "watching"
        if watch["state"] == "away":
            line.states[part][line.states[part] == State.OUT_OF_BED] = State.AWAY
    return line
