"""When the nurse is called: the person's states, and the one table that leads between them.

The order of events carries most of the evidence. A heart that vanishes before any movement has stopped; one that
vanishes in a large movement may have left or turned away.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum, auto

from restbeat.compat.observation import Breath, Level, Motion, Observation, Pulse, Weight


class State(StrEnum):
    STARTING = auto()
    EMPTY = auto()
    ARRIVING = auto()  # first signs of life, too brief to be missed if they end
    RESTING = auto()  # the pulse is heard
    MASKED = auto()  # noise hides it
    FAINT = auto()  # only the breathing shows
    STIRRING = auto()  # in or after a movement too small to leave by
    MOVING = auto()  # in or after a large one
    CONVULSING = auto()  # in or after a fit
    PULSELESS = auto()
    UNSEEN = auto()  # was there, and is neither sensed nor seen to have left
    BLIND = auto()  # was there when the last sensor failed


FIRST_VERDICT_S = 18  # time to find a pulse or a few breaths
ARRIVAL_BREATHING_S = 8  # noise does not breathe evenly for this long
PROVEN_PULSE_S, PROVEN_BREATHING_S = 8, 20  # no passing noise imitates a body for this long
SPEECH_S, SPEAKER_KEPT_S = 4, 60  # a voice is a sign of someone, but may be a visitor's or a radio's
LAY_DOWN_S = 120  # after a movement, in which even faint signs are taken for the person's
GIVE_UP_S = 15  # on first signs that have ended
FALL_S = 3  # the longest gap between beats, and so the time that a fallen level has already lasted
MASKED_S = 7  # beats are reported up to 3 s late, and up to 3 s apart
OLD_BEATS_S = 12  # after a fall, the beats in hand are all from after it
SEARCH_S = 15  # after a movement, to find even a faint pulse or three breaths
NOISY_SEARCH_S = 60  # the same while something keeps the sensors shaking
NO_SIGNS_S = 22  # with neither pulse nor breath under noise: longer than the slowest breath
AGONAL_S = 90  # breathing that outlasts a stopped heart ends within this
LONGEST_PAUSE_S = 60  # no ordinary apnoea lasts longer
UNPROVEN_S = 90  # of noise with nothing to be seen in it, where breathing was never watched
FIT_S = 10  # of jerking; scratching comes in shorter bouts. The alarm has its own delay
AFTER_FIT_S = 120  # nobody walks away this soon after one
BLIND_S = 3  # a shorter gap changes nothing
UNPLUGGED_S = 12  # a fall this fresh may yet turn out to be a loose plug
AFTERMATH_S = 60  # jerks come in the first minute of an arrest; later movement is a helper's
SEEN_LEAVING_S = 20  # after a restart; later movement in a bed with no signs is not the person's
WEIGHT_ALONE_S = 30  # of weight with no sign of life


@dataclass(frozen=True)
class Transition:
    sources: tuple[State, ...]
    target: State
    why: str
    when: Callable[[Observation, float], bool]  # the observation, and the seconds spent in the source
    backdated_s: float = 0  # how long the target has in truth held already


def _from(*states: State) -> tuple[State, ...]:
    return states


def transitions(leave_s: float) -> tuple[Transition, ...]:
    """The first that applies is taken. `leave_s` is the silence after which a place counts as empty."""
    s, go = State, Transition
    nobody, settled = _from(s.STARTING, s.EMPTY), _from(s.RESTING, s.MASKED, s.FAINT)
    awake = _from(s.STIRRING, s.MOVING)

    def has_come(o: Observation, _: float) -> bool:
        """Faint signs that no movement has brought, or with the weight gone, are a partner's."""
        could_be_theirs = o.level is Level.USUAL or (o.still_s < LAY_DOWN_S and o.weight is not Weight.GONE)
        return o.no_speech_s < SPEECH_S or (could_be_theirs and (o.heart or o.breathing_s >= ARRIVAL_BREATHING_S))

    def has_left(o: Observation, _: float) -> bool:
        wait_s = leave_s if o.level is Level.SILENT else max(leave_s, SEARCH_S if o.lifeless else NOISY_SEARCH_S)
        return (
            o.weight is not Weight.ON
            and min(o.still_s, o.no_speech_s) >= wait_s
            and (o.lifeless or o.still_s >= NOISY_SEARCH_S)
        )

    def no_signs(o: Observation, seconds: float) -> bool:
        return o.no_breath_s is not None and min(o.no_pulse_s, o.no_breath_s) >= seconds

    # fmt: off
    return (
        go((*settled, *awake, s.CONVULSING, s.UNSEEN), s.BLIND, "no sensor works", lambda o, _: o.blind_s >= BLIND_S),
        go((s.PULSELESS,), s.BLIND, "the fall was a loose plug", lambda o, age: o.blind_s >= 1 and age <= UNPLUGGED_S),
        go((s.BLIND,), s.UNSEEN, "a sensor works again", lambda o, _: o.blind_s == 0),

        go(nobody, s.ARRIVING, "a pulse, breaths or a voice", has_come),
        go(nobody, s.UNSEEN, "weight with no sign of life",
           lambda o, _: o.weight is Weight.ON and o.t >= FIRST_VERDICT_S),
        go((s.STARTING,), s.EMPTY, "nothing is found", lambda o, age: age >= FIRST_VERDICT_S),
        go((s.ARRIVING,), s.RESTING, "the pulse goes on", lambda o, _: o.heart and o.pulse_s >= PROVEN_PULSE_S),
        go((s.ARRIVING,), s.FAINT, "the breaths go on",
           lambda o, _: o.breathes and o.breathing_s >= PROVEN_BREATHING_S),
        go((s.ARRIVING,), s.EMPTY, "the signs end", lambda o, age: o.no_speech_s >= SPEAKER_KEPT_S
           and min(age, o.no_pulse_s, o.still_s) >= GIVE_UP_S and not o.breathes),

        go((*settled, *awake, s.ARRIVING, s.UNSEEN), s.CONVULSING, "strong, even jerking",
           lambda o, _: o.jerking_s >= FIT_S),
        go((*settled, s.STIRRING), s.MOVING, "a large movement", lambda o, _: o.motion is Motion.LARGE),
        go(settled, s.STIRRING, "a small movement", lambda o, _: o.motion is Motion.SMALL),
        go(awake, s.EMPTY, "the weight has gone", lambda o, _: o.weight is Weight.GONE and (
           o.level is not Level.USUAL or o.still_s >= SEARCH_S)),
        go((s.RESTING, s.MASKED), s.PULSELESS, "the level falls with no movement",
           lambda o, _: o.level is not Level.USUAL, FALL_S),
        go((s.MASKED, s.FAINT, *awake, s.CONVULSING, s.UNSEEN), s.RESTING, "the pulse is heard",
           lambda o, _: o.heart and o.motion is Motion.STILL and not o.jerking_s),
        go((s.RESTING,), s.MASKED, "the pulse is lost in noise", lambda o, _: o.no_pulse_s >= MASKED_S),
        go((s.MASKED, s.STIRRING), s.PULSELESS, "neither pulse nor breath",
           lambda o, _: no_signs(o, NO_SIGNS_S), NO_SIGNS_S),
        go((s.MASKED,), s.FAINT, "breathing outlasts any arrest", lambda o, age: o.breathes and age >= AGONAL_S),
        go((s.FAINT,), s.PULSELESS, "the breathing has ended too",
           lambda o, _: no_signs(o, LONGEST_PAUSE_S), LONGEST_PAUSE_S),
        go((s.MASKED, s.FAINT, s.STIRRING), s.UNSEEN, "nothing shows for long",
           lambda o, age: o.breath is Breath.UNWATCHED and min(age, o.still_s, o.no_pulse_s) >= UNPROVEN_S),
        go((s.MASKED, s.STIRRING), s.UNSEEN, "only gasps or twitches show",
           lambda o, _: o.breath is not Breath.UNWATCHED and min(o.no_pulse_s, o.no_breathing_rate_s) >= AGONAL_S),

        go((*awake, s.CONVULSING, s.UNSEEN), s.FAINT, "only the breathing is found",
           lambda o, _: o.breathes and o.still_s >= SEARCH_S),
        go((s.STIRRING, s.CONVULSING), s.PULSELESS, "silence, and no way to have left",
           lambda o, _: o.lifeless and o.still_s >= FALL_S + 1, FALL_S),
        go((s.MOVING,), s.EMPTY, "silence after a large movement", has_left),
        go((s.MOVING,), s.PULSELESS, "silence, and the weight stays", lambda o, _: o.weight is Weight.ON and (
           (o.lifeless and o.still_s >= SEARCH_S) or no_signs(o, NO_SIGNS_S)), SEARCH_S),
        go((s.CONVULSING,), s.PULSELESS, "neither pulse nor breath after a fit",
           lambda o, _: no_signs(o, NO_SIGNS_S), NO_SIGNS_S),
        go((s.CONVULSING, s.MOVING), s.UNSEEN, "nothing shows after it", lambda o, _: o.still_s >= AFTER_FIT_S),

        go((s.PULSELESS,), s.RESTING, "their own pulse is back", lambda o, age: o.pulse is Pulse.OWN and (
           o.level is Level.USUAL or age >= OLD_BEATS_S)),
        go((s.PULSELESS,), s.MOVING, "someone has come to help",
           lambda o, age: o.motion is Motion.LARGE and age >= AFTERMATH_S),
        go((s.UNSEEN,), s.MOVING, "they move", lambda o, age: o.motion is Motion.LARGE and age <= SEEN_LEAVING_S),
        go((s.UNSEEN,), s.EMPTY, "the weight goes", lambda o, _: o.weight is Weight.GONE),
        go((s.UNSEEN,), s.PULSELESS, "weight, and still no sign of life",
           lambda o, age: o.weight is Weight.ON and min(age, o.still_s) >= WEIGHT_ALONE_S, WEIGHT_ALONE_S),
    )
    # fmt: on


class StateMachine:
    def __init__(self, leave_s: float, state: State = State.STARTING) -> None:
        self.state, self.since_t = state, 0.0
        table = transitions(leave_s)
        self._leaving = {source: [each for each in table if source in each.sources] for source in State}

    def step(self, seen: Observation) -> Transition | None:
        for transition in self._leaving[self.state]:
            # With no sensor there is nothing to go by.
            if (not seen.blind_s or transition.target is State.BLIND) and transition.when(seen, seen.t - self.since_t):
                self.state, self.since_t = transition.target, seen.t - transition.backdated_s
                return transition
        return None
