"""A scale that creeps, glitches or zeroes itself neither hides an arrest nor makes one of an exit."""

import numpy as np
import pytest

from restbeat.dsp.block import Stream
from restbeat.inputs.simulator import Scene
from tests.kit import analyse, raised, simulate, some

SECONDS, FIRST_EXIT_S, BACK_S, AT_S = 330, 40, 190, 250
T = np.arange(SECONDS * 250) / 250
LIES = {
    "is true": lambda reading: reading,
    "creeps": lambda reading: reading + 70 * np.clip((T - AT_S - 20) / 50, 0, 1) - 0.05 * T,
    "creeps down": lambda reading: reading - 70 * np.clip((T - AT_S - 20) / 50, 0, 1),
    "glitches": lambda reading: reading + 400 * (np.abs(T - AT_S + 22) < 2) - 70 * (np.abs(T - AT_S - 30) < 2),
    "zeroes itself": lambda reading: reading - reading[-1] * (T > AT_S + 25),
}


def night(ending):
    """They get up once and come back, so that the empty level is known."""

    def script(second):
        moving = any(at <= second < at + 6 for at in (FIRST_EXIT_S, BACK_S, *[AT_S] * (ending != "arrest")))
        present = not FIRST_EXIT_S + 6 <= second < BACK_S and second < AT_S + 6 * (ending != "arrest")
        return Scene(present=present, moving=moving)

    stream, samples, _ = simulate(script, SECONDS)
    is_on = ((T < FIRST_EXIT_S + 4) | (T > BACK_S + 2)) & ((T < AT_S + 4) | (ending != "exit"))
    return (
        Stream(250, (stream.channels[0], "weight")),
        samples[0],
        70 * is_on + np.random.default_rng(0).normal(0, 0.02, len(T)),
    )


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize(
    ("ending", "alarms"),
    some([("exit", []), ("arrest", ["no_vital_signs"]), ("arrest in a turn", ["no_vital_signs"])], 0, 2),
)
def test_a_scale_that(lie, ending, alarms):
    stream, vibration, reading = night(ending)
    events = analyse(stream, np.vstack([vibration, LIES[lie](reading)]), "sleep.enabled=false", "apnoea.enabled=false")
    summary = [each for each in events if each["type"] == "summary"][-1]
    assert ([kind for kind, _ in raised(events)], summary["episodes"][:1]) == (alarms, alarms)
