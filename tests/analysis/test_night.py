from itertools import pairwise

import numpy as np
import pytest

from restbeat.analysis.intervals import interval_events
from restbeat.config import Settings
from restbeat.events import Sleep
from restbeat.inputs.simulator import SCENARIOS, Scenario, Scene
from tests.kit import RECORDINGS, analyse, needs_recordings, of_type, raised, replay, simulate, values, watch

ROLES = "input.channels=[{name: neck, role: side}, {name: head, role: back}]"


def test_each_pause_is_counted_once_and_each_epoch_staged_once():
    events = watch("apnoea", 430)
    episodes = of_type(events, "apnoea")
    pauses = [(each["from_t"], each["to_t"]) for each in episodes if each["basis"] == "breathing"]
    assert np.array(pauses) == pytest.approx(np.array([(at, at + 20) for at in range(100, 420, 60)]), abs=4)
    assert all(a[1] <= b[0] for a, b in pairwise(sorted((each["from_t"], each["to_t"]) for each in episodes)))
    assert values(events, "sleep", "from_t") == list(range(0, 420, 30))
    assert raised(events) == []


@pytest.mark.parametrize(("depth", "length_s", "count"), [(0.25, 20, 1), (0.7, 20, 0), (0, 5, 0)])
def test_only_a_deep_and_long_drop_is_an_apnoea(depth, length_s, count):
    events = watch(lambda second: Scene(depth=depth if 80 <= second < 80 + length_s else 1), 130)
    assert values(events, "apnoea", "basis") == ["breathing"] * count


def test_an_empty_bed_has_no_stage():
    assert {(each["stage"], each["reason"]) for each in of_type(watch("empty", 130), "sleep", 0)[1:]} == {
        (None, "absent")
    }


@needs_recordings
def test_a_real_night_gets_each_verdict_within_ten_minutes():
    events = replay(RECORDINGS / "sleep/slp01a.csv.gz", "--intervals")
    assert max(each["t"] - each["from_t"] for each in of_type(events, "sleep") + of_type(events, "apnoea")) <= 600
    assert set(np.diff(values(events, "sleep", "from_t"))) == {30}


def test_posture_follows_the_clearer_sensor_and_needs_roles():
    stream, samples, _ = simulate(Scenario("", SCENARIOS["turning"].script, ("neck", "head")), 200)
    assert values(analyse(stream, samples, ROLES), "posture", "posture") == ["back", "side", "back"]
    assert not of_type(analyse(stream, samples), "posture")


@pytest.mark.parametrize("rate_hz", [226, 4000])
def test_snores_are_found_and_do_not_spoil_the_beats(rate_hz):
    events = watch("snoring", 70, rate_hz=rate_hz)
    assert 12 <= len(of_type(events, "snore")) <= 17
    assert values(events, "heart_rate", "bpm", 15) == pytest.approx([64] * 56, abs=3)
    assert not of_type(watch("resting", 40, rate_hz=rate_hz), "snore")


def test_still_waking_and_light_sleep_are_not_staged_as_deep():
    _, _, truth = simulate("night", 1800, rate_hz=50)  # a quarter of an hour of each
    stages = [each.stage for each in interval_events(np.diff(truth.beats_s), Settings()) if isinstance(each, Sleep)]
    assert len(stages) == 60
    assert stages.count("deep") <= 3
