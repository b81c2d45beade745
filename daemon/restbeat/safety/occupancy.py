"""Whether someone is there.

The order of events carries most of the evidence. A heart that vanishes before any movement has stopped; one that
vanishes in a large movement may have left or turned away.
"""

from dataclasses import dataclass, replace
from enum import StrEnum, auto

from restbeat.safety.observation import NOT_THEIRS, Motion, Observation, OtherPulse, Sign, Weight
from restbeat.safety.sight import Sight


class Place(StrEnum):
    STARTING = auto()
    EMPTY = auto()
    ARRIVING = auto()  # first signs of life, too brief to be missed if they end
    OCCUPIED = auto()
    BREATHING = auto()  # occupied, and since the last turn only the breath is felt
    INTERRUPTED = auto()  # occupied, and not seen since a gap too short to leave in
    MOVED = auto()  # in or after a movement that may be an exit
    LOST = auto()  # someone was there, and is neither sensed nor seen to have left


NOBODY = (Place.STARTING, Place.EMPTY, Place.ARRIVING)
LYING_THERE = (Place.OCCUPIED, Place.BREATHING, Place.INTERRUPTED)

FIRST_VERDICT_S = 18  # time to find a pulse or a few breaths
ARRIVAL_BREATHING_S = 8  # noise does not breathe evenly for this long
PROVEN_PULSE_S, PROVEN_BREATHING_S = 8, 20  # no passing noise imitates a body for this long
PULSE_ALONE_S = 45  # with no breath and no weight beside it: a washing machine imitates a pulse for a while
FAINT_PULSE_S = 3  # the first few strokes of a pump pass for a heart
SPEECH_S, SPEAKER_KEPT_S = 4, 60  # a voice is a sign of someone, but may be a visitor's or a radio's
LAY_DOWN_S = 120  # after a movement, in which faint signs are taken for the person's
JUST_LAY_DOWN_S = 40  # after weight has shifted, in which jerks or a pulse alone are
DRUM_PER_MIN = 40  # a swaying this fast proves nobody, as a washing machine's drum turns so,
BEATS_A_BREATH = 3.5  # unless the pulse is this many times faster, and so none of its harmonics
FIT_S = 10  # of jerking; scratching comes in shorter bouts
SEARCH_S = 15  # after a movement, to find even a faint pulse or three breaths
NOISY_SEARCH_S = 60  # the same while something keeps the sensors shaking
COLLAPSE_S = 4  # a gap this long, or this long with no breath under noise, can hide that a heart has stopped
UNSEEN_EXIT_S = 15  # a gap this long can hide that someone got up
WEIGHT_ALONE_S = 30  # of weight with no sign of life
WEIGHT_LAG_S = 60  # another sensor may take this long to report an exit


@dataclass(frozen=True)
class Occupancy:
    place: Place = Place.STARTING
    for_s: float = 0  # seconds in which a sensor worked

    @property
    def present(self) -> bool | None:
        return None if self.place is Place.STARTING else self.place is not Place.EMPTY


def in_this_posture(seen: Observation, occupancy: Occupancy, sight: Sight) -> Observation:
    """After a turn the sensors may feel the heart far less: then a faint one is theirs, and none proves nothing."""
    if seen.other_pulse is OtherPulse.LOUD and sight.heart.absent_s:
        return replace(seen, heart=Sign.HIDDEN)
    if occupancy.place in (Place.OCCUPIED, Place.INTERRUPTED) or seen.heart is Sign.SEEN:
        return seen
    nobody_came = occupancy.place is Place.EMPTY and (sight.still_s >= LAY_DOWN_S or seen.weight is Weight.GONE)
    if seen.other_pulse is OtherPulse.FAINT and sight.faint_pulse_s >= FAINT_PULSE_S and not nobody_came:
        return replace(seen, heart=Sign.SEEN, other_pulse=OtherPulse.NONE)
    if nobody_came and seen.heart is Sign.ABSENT:  # breaths with so little beside them are a partner's
        return replace(seen, breathes_evenly=False, breathes_clearly=False)
    return replace(seen, heart=Sign.HIDDEN) if occupancy.place is Place.BREATHING else seen


def next_occupancy(occupancy: Occupancy, seen: Observation, sight: Sight, in_danger: bool, leave_s: float) -> Occupancy:
    """`in_danger` says that an emergency has begun. `leave_s` is the silence after which a place counts as empty."""
    if seen.blind:
        return after_gap(occupancy, sight, sight.blind_s, in_danger)
    if occupancy.place in NOBODY:
        place = _from_nobody(occupancy, seen, sight)
    elif _weight_has_left(occupancy, seen, sight):
        place = Place.EMPTY
    elif seen.motion is Motion.LARGE and _may_be_getting_up(occupancy, sight):
        place = Place.MOVED
    elif seen.heart is Sign.SEEN and seen.motion is Motion.STILL and not sight.jerking_s:
        place = Place.OCCUPIED
    elif occupancy.place in (Place.MOVED, Place.LOST):
        place = _from_unknown(occupancy, seen, sight, in_danger, leave_s)
    elif occupancy.place is Place.INTERRUPTED and sight.clear_breaths_s >= PROVEN_BREATHING_S:
        place = Place.OCCUPIED
    else:
        place = occupancy.place
    return Occupancy(place, occupancy.for_s + 1 if place is occupancy.place else 0)


def after_gap(occupancy: Occupancy, sight: Sight, gap_s: float, in_danger: bool) -> Occupancy:
    """Someone whose signs were already failing has not walked away, however long nothing could be seen."""
    if occupancy.place in (*NOBODY, Place.LOST) or gap_s < COLLAPSE_S or sight.heart.absent_s:
        return occupancy
    if gap_s >= UNSEEN_EXIT_S and not (in_danger or sight.breath.absent_s):
        return Occupancy(Place.LOST)
    return Occupancy(Place.INTERRUPTED) if occupancy.place is Place.OCCUPIED else occupancy


def after_restart(occupancy: Occupancy, sight: Sight, down_s: float, in_danger: bool) -> Occupancy:
    """People are also moved, or the sensors changed, while a station is down. So any real time may hide an exit."""
    if occupancy.place in NOBODY:
        return Occupancy()
    if occupancy.place is Place.LOST:
        return Occupancy(Place.LOST)
    gap_s = COLLAPSE_S if down_s < COLLAPSE_S else UNSEEN_EXIT_S
    return after_gap(
        occupancy, sight, gap_s, in_danger or (sight.since_felt_s > 0 and occupancy.place is not Place.MOVED)
    )


def _from_nobody(occupancy: Occupancy, seen: Observation, sight: Sight) -> Place:
    steady = min(sight.heart.seen_s, sight.clear_breaths_s) >= PROVEN_PULSE_S
    breathes = 0 < (seen.per_min or 0) < max(DRUM_PER_MIN, steady * (seen.bpm or 0) / BEATS_A_BREATH)
    if sight.jerking_s >= FIT_S and sight.since_shift_s < JUST_LAY_DOWN_S:
        return Place.MOVED
    if occupancy.place is Place.ARRIVING:
        has_a_body = (seen.breath_known and breathes) or sight.since_shift_s < JUST_LAY_DOWN_S
        if seen.heart is Sign.SEEN and sight.heart.seen_s >= (PROVEN_PULSE_S if has_a_body else PULSE_ALONE_S):
            return Place.OCCUPIED
        if breathes and sight.clear_breaths_s >= PROVEN_BREATHING_S:
            return Place.BREATHING
        gone = min(occupancy.for_s, sight.no_life_s, sight.still_s) >= SEARCH_S
        return Place.EMPTY if gone and sight.since_speech_s >= SPEAKER_KEPT_S else Place.ARRIVING
    if seen.heart is Sign.SEEN or sight.clear_breaths_s >= ARRIVAL_BREATHING_S or sight.since_speech_s < SPEECH_S:
        return Place.ARRIVING
    if occupancy.place is Place.STARTING and occupancy.for_s + 1 < FIRST_VERDICT_S:
        return Place.STARTING
    return Place.LOST if seen.weight is Weight.ON else Place.EMPTY


def _weight_has_left(occupancy: Occupancy, seen: Observation, sight: Sight) -> bool:
    """Nobody leaves without moving, so a source that says so of someone who lies still is wrong."""
    moved = sight.still_s < WEIGHT_LAG_S and (occupancy.place is Place.MOVED or sight.since_shift_s < WEIGHT_LAG_S)
    no_body = seen.heart is Sign.ABSENT or (seen.heart is Sign.HIDDEN and sight.still_s >= SEARCH_S)
    return seen.weight is Weight.GONE and (occupancy.place is Place.LOST or (moved and no_body))


def _may_be_getting_up(occupancy: Occupancy, sight: Sight) -> bool:
    """Only someone who was seen alive just before. Otherwise the movement is a gasp, a jerk or a helper's touch."""
    no_signs = min(sight.heart.unseen_s, sight.breath.absent_s) > COLLAPSE_S
    failing = sight.heart.absent_s or no_signs or sight.since_overdue_s <= 1
    return occupancy.place in (Place.OCCUPIED, Place.BREATHING, Place.MOVED) and not failing


def _from_unknown(occupancy: Occupancy, seen: Observation, sight: Sight, in_danger: bool, leave_s: float) -> Place:
    if seen.breathes_evenly and sight.still_s >= SEARCH_S:
        return Place.BREATHING
    if seen.hidden_by and seen.heart is Sign.HIDDEN:  # a search that cannot see proves no exit
        return occupancy.place
    if occupancy.place is Place.LOST:
        weight_alone = seen.weight is Weight.ON and min(occupancy.for_s, sight.still_s) >= WEIGHT_ALONE_S
        # A body was felt after the gap, and went silent with no movement before its pulse could be found.
        just_fell = seen.heart is Sign.ABSENT and sight.since_felt_s < occupancy.for_s < min(sight.still_s, SEARCH_S)
        return Place.OCCUPIED if weight_alone or just_fell else Place.LOST
    no_body = seen.heart is Sign.ABSENT or seen.other_pulse in NOT_THEIRS
    no_body = no_body and seen.breath is not Sign.SEEN
    cannot_have_left = in_danger or seen.weight is Weight.ON
    wait_s = leave_s if seen.silent else SEARCH_S if no_body or cannot_have_left else NOISY_SEARCH_S
    if min(sight.still_s, sight.since_speech_s) < max(wait_s, leave_s) or sight.faint_pulse_s:
        return Place.MOVED
    return Place.OCCUPIED if cannot_have_left else Place.EMPTY
