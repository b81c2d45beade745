"""Whether someone is there. The first row of the table whose evidence has lasted long enough changes the state."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum, auto
from typing import NamedTuple

from restbeat.safety.observation import Motion, Observation, Obstacle, Sign, Weight
from restbeat.safety.timer import Evidence, Timer, evidence


class Occupancy(StrEnum):
    STARTING = auto()
    EMPTY = auto()
    LEFT = auto()  # empty, and so lately that the exit may yet prove to have been a collapse
    ARRIVING = auto()  # first signs of life, too brief to be missed if they end
    OCCUPIED = auto()
    MOVED = auto()  # in or soon after a movement, which may be an exit
    LOST = auto()  # someone was there, and is neither sensed nor seen to have left

    @property
    def present(self) -> bool | None:
        return None if self is STARTING else self not in (EMPTY, LEFT)


STARTING, EMPTY, LEFT, ARRIVING, OCCUPIED, MOVED, LOST = Occupancy
NOBODY = (STARTING, EMPTY, LEFT, ARRIVING)  # nobody who could be missed
LONGEST_WAIT_S = 600  # of any row


class Concern(IntEnum):
    """About their life."""

    NONE = auto()
    SUSPECTED = auto()  # a sign is missing
    LIKELY = auto()  # and half of its delay has run
    OPEN = auto()


class Second(NamedTuple):
    seen: Observation
    concern: Concern


def _always(now: Second) -> Evidence:
    return evidence(not now.seen.is_blind, False)


def _gap(now: Second) -> Evidence:
    """Someone whose signs were already failing has not walked away, however long nothing could be seen."""
    return evidence(now.seen.is_blind and now.concern is Concern.NONE, not now.seen.is_blind)


def _living_body(now: Second) -> Evidence:
    seen = now.seen
    return evidence(seen.body is Sign.SEEN and (seen.shows_life or seen.motion is Motion.JERKING), seen.is_still)


def _both_signs(now: Second) -> Evidence:
    return evidence(now.seen.heart is now.seen.breath is Sign.SEEN, now.seen.is_still)


def _life_at_rest(now: Second) -> Evidence:
    return evidence(now.seen.shows_life and now.seen.is_still, not now.seen.is_still)


def _no_life(now: Second) -> Evidence:
    seen = now.seen
    return evidence(not (seen.shows_life or seen.is_blind or now.concern >= Concern.LIKELY), seen.shows_life)


def _no_life_at_rest(now: Second) -> Evidence:
    return _no_life(now) if now.seen.is_still else Evidence.NONE


def _moves(now: Second) -> Evidence:
    """In an emergency a movement is a gasp, a jerk or a helper's touch."""
    return evidence(not now.seen.is_still and now.concern < Concern.LIKELY, True)


def _no_body(now: Second) -> Evidence:
    return evidence(now.seen.body is Sign.ABSENT and now.concern < Concern.OPEN, now.seen.body is Sign.SEEN)


def _no_heart(now: Second) -> Evidence:
    return evidence(now.seen.heart is Sign.ABSENT and now.concern < Concern.OPEN, now.seen.shows_life)


def _a_voice(now: Second) -> Evidence:
    return evidence(now.seen.obstacle is Obstacle.VOICE, True)


def _nobody_after_all(now: Second) -> Evidence:
    seen = now.seen
    return evidence(
        seen.is_still and not (seen.shows_life or seen.is_blind or seen.obstacle is Obstacle.VOICE), seen.shows_life
    )


def _body_with_no_heart(now: Second) -> Evidence:
    return evidence(now.seen.body is Sign.SEEN and now.seen.heart is Sign.ABSENT, not now.seen.is_blind)


def _weight_on(now: Second) -> Evidence:
    return evidence(now.seen.weight is Weight.ON, True)


def _weight_gone(now: Second) -> Evidence:
    seen = now.seen
    return evidence(seen.weight is Weight.GONE and seen.is_still and not (seen.shows_life or seen.is_blind), True)


class Row(NamedTuple):
    states: tuple[Occupancy, ...]
    shown_by: Callable[[Second], Evidence]
    after_s: float | None  # None for the setting `presence.leave_s`
    then: Occupancy


# fmt: off
TABLE = {
    "first signs":   Row((STARTING, EMPTY),       _living_body,          1, ARRIVING),
    "a voice":       Row((EMPTY,),                _a_voice,              1, ARRIVING),
    "came back":     Row((LEFT,),                 _living_body,          3, MOVED),
    "weight alone":  Row((STARTING, EMPTY),       _weight_on,           10, LOST),
    "first verdict": Row((STARTING,),             _always,              18, EMPTY),     # time to find a few breaths
    "unseen entry":  Row((EMPTY, LEFT, ARRIVING), _gap,                 15, STARTING),
    "both signs":    Row((ARRIVING,),             _both_signs,           8, OCCUPIED),
    "one sign":      Row((ARRIVING,),             _living_body,         25, OCCUPIED),  # no passing noise lasts so
    "signs ended":   Row((ARRIVING,),             _nobody_after_all,    15, EMPTY),
    "weight went":   Row((OCCUPIED, MOVED, LOST), _weight_gone,          3, LEFT),
    "moves":         Row((OCCUPIED,),             _moves,                1, MOVED),
    "settled":       Row((MOVED,),                _life_at_rest,        20, OCCUPIED),
    "exit":          Row((MOVED,),                _no_body,           None, LEFT),
    "unseen exit":   Row((OCCUPIED, MOVED),       _gap,                 15, LOST),      # time enough to get up
    "exit in doubt": Row((MOVED,),                _no_heart,            45, LOST),
    "no life":       Row((OCCUPIED, MOVED),       _no_life_at_rest,     90, LOST),      # no posture hides both longer
    "only shaking":  Row((OCCUPIED, MOVED),       _no_life, LONGEST_WAIT_S, LOST),
    "found":         Row((LOST,),                 _life_at_rest,         3, OCCUPIED),
    "collapsed":     Row((ARRIVING, LEFT, LOST),  _body_with_no_heart,   5, OCCUPIED),  # an empty bed does not gasp
    "stayed away":   Row((LEFT,),                 _always,             120, EMPTY),     # gasps begin well within this
}
# fmt: on
_ROWS_OF = {state: {name: row for name, row in TABLE.items() if state in row.states} for state in Occupancy}


@dataclass(frozen=True)
class Whereabouts:
    state: Occupancy = STARTING
    timers: dict[str, Timer] = field(default_factory=dict)  # by row, those that are running


def next_whereabouts(before: Whereabouts, now: Second, leave_s: float) -> Whereabouts:
    state, timers = before.state, {}
    for name, row in _ROWS_OF[before.state].items():
        second = row.shown_by(now)
        if second is not Evidence.FOR and name not in before.timers:
            continue
        timer = before.timers.get(name, Timer()).after(second)
        is_due = second is Evidence.FOR and timer.for_s >= (leave_s if row.after_s is None else row.after_s)
        if is_due and state is before.state:
            state = row.then
        if not timer.is_dismissed:
            timers[name] = timer
    return Whereabouts(state, {name: timer for name, timer in timers.items() if name in _ROWS_OF[state]})
