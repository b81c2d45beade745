from dataclasses import replace

import numpy as np
import pytest

from restbeat.inputs.simulator import Scene
from tests.kit import analyse, known, of_type, raised, simulate, values, watch

pytestmark = pytest.mark.quick


def vitals(events, start=0):
    rates = [*known(events, "heart_rate", "bpm", start), *known(events, "breathing_rate", "per_min", start)]
    return of_type(events, "beat", start) + rates


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("scenario", ["empty", "pump"])
def test_an_empty_bed_has_no_vital_signs(scenario, seed):
    events = watch(scenario, 240, seed=seed)
    assert values(events, "presence", "present") == [False]
    assert not vitals(events)


def test_leaving_and_coming_back():
    changes = of_type(watch("exit", 290), "presence")
    assert [change["present"] for change in changes] == [True, False, True]
    assert 128 < changes[1]["t"] < 145
    assert 248 < changes[2]["t"] < 268


def test_a_pump_does_not_take_over_when_the_person_leaves():
    events = watch(lambda second: Scene(pump=True, moving=60 <= second < 68, present=second < 68), 150)
    assert values(events, "presence", "present") == [True, False]
    assert not vitals(events, 76)
    assert not raised(events)


def states(events, channel):
    return [event["state"] for event in of_type(events, "sensor") if event["channel"] == channel]


@pytest.mark.parametrize(
    ("gain", "state"), [(0.2, "gain_low"), (1, "ok"), (3.6, "gain_high"), (20, "clipping"), (0, "flat")]
)
def test_each_sensor_state(gain, state):
    stream, samples, truth = simulate("resting", 60)
    samples[0] = np.clip(2048 + gain * (samples[0] - 2048), 0, 4095)
    events = analyse(stream, samples)
    assert states(events, "upper")[-1] == state
    assert states(events, "middle") == ["ok"]
    beats = np.diff(np.interp([[t - 9, t - 1] for t in range(20, 61)], truth.beats_s, range(len(truth.beats_s))))
    assert values(events, "heart_rate", "bpm", 20) == pytest.approx(60 * beats.ravel() / 8, abs=1)


def test_clipping_is_seen_where_the_range_is_not_known():
    stream, samples, _ = simulate("resting", 30)
    samples[0] = np.clip(samples[0], 1980, 2120)
    assert states(analyse(replace(stream, full_scale=None), samples), "upper")[-1] == "clipping"


def test_no_interval_is_measured_across_lost_samples():
    stream, samples, _ = simulate("resting", 50)
    samples[:, 25 * 250 : 28 * 250] = np.nan
    events = analyse(stream, samples)
    assert len(known(events, "beat", "interval_ms", 25, 28.8)) == 0
    assert known(events, "heart_rate", "bpm") == pytest.approx(64, abs=4)
    assert values(events, "heart_rate", "bpm")[-1]
