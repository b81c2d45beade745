"""Faults of the converter and the room that must not reach the rates."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from restbeat.dsp.block import Stream
from restbeat.inputs.simulator import Scene
from tests.kit import analyse, known, of_type, raised, simulate, values

pytestmark = pytest.mark.quick

_, RESTING, _ = simulate("resting", 60)
ONE = Stream(250, ("piezo",))
CLEAN = known(analyse(ONE, RESTING[1:2]), "heart_rate", "bpm", 20)


def as_if_clean(events):
    assert values(events, "heart_rate", "bpm", 20) == pytest.approx(CLEAN, abs=1.5)
    assert (raised(events), set(values(events, "sensor", "state"))) == ([], {"ok"})


@pytest.mark.parametrize(("stuck", "run"), [([0], 1), ([4095], 3), ([0, 4095], 1), ([-9999], 1)])
def test_failed_reads_are_left_out_and_reported(stuck, run):
    samples, rng = RESTING[1:2].copy(), np.random.default_rng(0)
    for at in rng.integers(0, 15_000, 120):
        samples[0, at : at + run] = rng.choice(stuck)
    events = analyse(ONE, samples)
    as_if_clean(events)
    assert [(fault["part"], fault["failed"]) for fault in of_type(events, "fault")] == [("reads", True)]


@settings(max_examples=8)
@given(st.floats(16, 45), st.floats(0, 1), st.floats(4.3, 9))
def test_a_hum_that_comes_and_goes_is_seldom_a_movement(hz, from_s, on_s):
    t = np.arange(15_000) / 250
    hum = 1500 * np.sin(2 * np.pi * hz * t) * ((t - from_s) % (2 * on_s) < on_s)
    events = analyse(ONE, RESTING[1:2] + hum)
    assert len(known(events, "heart_rate", "bpm", 20)) >= 0.75 * len(CLEAN)
    assert sum(values(events, "movement", "moving", 10)) <= 1  # it may switch in the last samples of a second


@pytest.mark.parametrize("times", [2, 4])
def test_reading_faster_than_the_converter_is_no_clipping(times):
    as_if_clean(analyse(ONE, np.repeat(RESTING[1:2, ::times], times, axis=1)))


def test_a_hum_weaker_than_the_beats_is_taken_out_whole_and_bends_no_interval():
    hum = np.ptp(np.diff(RESTING[1])) * np.sin(2 * np.pi * 24.3 * np.arange(15_000) / 250)
    clean, hummed = (known(analyse(ONE, RESTING[1:2] + each), "beat", "interval_ms", 20, 55) for each in (0, hum))
    assert hummed == pytest.approx(clean, abs=4)  # one sample


@settings(max_examples=8)
@given(st.integers(1, 10), st.floats(0.6, 1.5), st.sampled_from([-900, 250, 2000]))
def test_a_radios_spikes_are_no_heart_and_hide_no_arrest(width, every_s, height):
    _, samples, _ = simulate(lambda second: Scene() if second < 45 else Scene(bpm=0, depth=0), 70)
    spikes = height * (np.arange(samples.shape[1]) % round(250 * every_s) < width)
    events = analyse(ONE, samples[1:2] + spikes)
    assert known(events, "heart_rate", "bpm", 15) == pytest.approx(64, abs=5)
    assert raised(events) == [("no_vital_signs", pytest.approx(62, abs=4))]


def test_a_movement_shows_on_a_sensor_that_clips():
    samples = simulate(lambda second: Scene(depth=0.2, moving=40 <= second < 46), 60)[1]
    events = analyse(ONE, samples[1:2].clip(2048 - 220, 2048 + 220))
    assert [(each["moving"], each["t"]) for each in of_type(events, "movement", 10)] == [
        (True, pytest.approx(41, abs=1)),
        (False, pytest.approx(48, abs=1)),
    ]
