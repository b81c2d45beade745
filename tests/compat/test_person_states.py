"""The released state machine still works: each transition of its table, from the least that it needs."""

import pytest
from restbeat.analysis.person.observation import Breath, Level, Motion, Observation, Pulse, Weight
from restbeat.analysis.person.states import State, StateMachine, transitions

pytestmark = pytest.mark.quick

TABLE = transitions(leave_s=8)
SILENCE = {"level": Level.SILENT, "breath": Breath.NONE}
# By its reason: what is observed, and how long the state has held.
CAUSES = {
    "no sensor works": ({"blind_s": 3}, 1),
    "the fall was a loose plug": ({"blind_s": 1}, 5),
    "a sensor works again": ({}, 1),
    "a pulse, breaths or a voice": ({"pulse": Pulse.OWN}, 1),
    "weight with no sign of life": ({"weight": Weight.ON}, 20),
    "nothing is found": ({}, 18),
    "the pulse goes on": ({"pulse": Pulse.OWN, "pulse_s": 8}, 8),
    "the breaths go on": ({"breath": Breath.REGULAR, "breathing_s": 20}, 20),
    "the signs end": ({"no_pulse_s": 15, "still_s": 15}, 15),
    "strong, even jerking": ({"jerking_s": 10, "motion": Motion.LARGE}, 1),
    "a large movement": ({"motion": Motion.LARGE}, 1),
    "a small movement": ({"motion": Motion.SMALL}, 1),
    "the weight has gone": ({"weight": Weight.GONE, "level": Level.FALLEN}, 1),
    "the level falls with no movement": ({"level": Level.FALLEN, "breath": Breath.GASP}, 1),
    "the pulse is heard": ({"pulse": Pulse.OWN}, 1),
    "the pulse is lost in noise": ({"no_pulse_s": 7}, 1),
    "neither pulse nor breath": ({"no_pulse_s": 22, "no_breath_s": 22}, 1),
    "breathing outlasts any arrest": ({"breath": Breath.REGULAR}, 90),
    "the breathing has ended too": ({"no_pulse_s": 60, "no_breath_s": 60}, 1),
    "nothing shows for long": ({"still_s": 90, "no_pulse_s": 90}, 90),
    "only gasps or twitches show": ({"breath": Breath.GASP, "no_pulse_s": 90, "no_breathing_rate_s": 90}, 1),
    "only the breathing is found": ({"breath": Breath.REGULAR, "still_s": 15}, 1),
    "silence, and no way to have left": (SILENCE | {"still_s": 4}, 1),
    "silence after a large movement": (SILENCE | {"still_s": 8}, 1),
    "silence, and the weight stays": (SILENCE | {"still_s": 15, "weight": Weight.ON}, 1),
    "neither pulse nor breath after a fit": ({"no_pulse_s": 22, "no_breath_s": 22}, 1),
    "nothing shows after it": ({"still_s": 120, "weight": Weight.ON}, 1),
    "their own pulse is back": ({"pulse": Pulse.OWN}, 1),
    "someone has come to help": ({"motion": Motion.LARGE}, 60),
    "they move": ({"motion": Motion.LARGE}, 5),
    "the weight goes": ({"weight": Weight.GONE}, 1),
    "weight, and still no sign of life": ({"weight": Weight.ON, "still_s": 30}, 30),
}


def after(state, age_s, **seen):
    machine = StateMachine(8, state)
    taken = machine.step(Observation(age_s, **seen))
    return machine.state, taken and taken.why


@pytest.mark.parametrize(
    ("source", "target", "why"), [(s, each.target, each.why) for each in TABLE for s in each.sources]
)
def test_each_transition(source, target, why):
    seen, age_s = CAUSES[why]
    assert after(source, age_s, **seen) == (target, why)


@pytest.mark.parametrize(
    "seen",
    [
        {"breath": Breath.GASP, "motion": Motion.SMALL},
        {"breath": Breath.REGULAR, "breathing_s": 40},
        {"motion": Motion.LARGE, "jerking_s": 12},
        {"pulse": Pulse.FAINT, "level": Level.FALLEN},
        {"pulse": Pulse.MACHINE},
        {"no_speech_s": 0},
        {"weight": Weight.GONE},
    ],
)
def test_nothing_but_their_own_pulse_ends_an_arrest(seen):
    assert after(State.PULSELESS, 20, **seen) == (State.PULSELESS, None)
