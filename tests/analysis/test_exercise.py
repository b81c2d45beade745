import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.analysis.clean.bands import Cutter
from restbeat.analysis.exercise.estimates import PUBLISHED_CURVES, find_break_point, pressure_ratio
from restbeat.analysis.exercise.graded import GradedTest
from restbeat.analysis.exercise.heart_sounds import HeartSounds
from restbeat.analysis.exercise.pipeline import ExercisePipeline
from restbeat.analysis.learned import Profile
from restbeat.config import Settings
from restbeat.dsp.block import Block
from restbeat.inputs.simulator import Scenario
from restbeat.inputs.simulator.specialist import graded_test
from restbeat.storage.profiles import read_profile, update_profile
from tests.kit import RECORDINGS, needs_recordings, of_type, restbeat, simulate, some

WATTS = np.arange(0.0, 220, 20)


@given(st.floats(50, 150), st.floats(3, 8))
def test_two_exact_lines_meet_at_the_break_point(knee_w, steeper):
    found = find_break_point(WATTS, 1 + 0.01 * WATTS + 0.01 * (steeper - 1) * np.maximum(WATTS - knee_w, 0))
    assert found.watts == pytest.approx(knee_w, abs=0.01)
    assert found.vo2max_ml_min == pytest.approx(11.4 * knee_w + 806, abs=0.2)


@given(st.integers(0, 10_000), st.sampled_from([0, 0.01, 0.03]))
def test_a_straight_line_has_no_break_point(seed, noise):
    assert (
        find_break_point(WATTS, (1 + 0.01 * WATTS) * np.random.default_rng(seed).normal(1, noise, len(WATTS))) is None
    )


def test_a_published_curve_is_followed_up_to_its_top():
    assert pressure_ratio(PUBLISHED_CURVES["b"], 2) == pytest.approx(-0.0451 * 4 + 0.3727 * 2 + 0.6989)
    assert pressure_ratio(PUBLISHED_CURVES["b"], 9) == pytest.approx(1.469, abs=0.001)


@pytest.mark.parametrize("channels", [("sternum", "ecg", "watts"), ("sternum",)])
@pytest.mark.parametrize("true_w", some([70, 135, None], 0, 2))
def test_noisy_simulated_tests(true_w, channels):
    stream, samples, _ = simulate(Scenario("", graded_test(true_w, 7), channels, 250), 660, 7)
    test = GradedTest(stream, Settings(), Profile(), steers=False)
    list(ExercisePipeline(stream, Settings(), test).events(Block(samples)))
    found = test.break_point()
    assert (found and found.watts) == pytest.approx(true_w, abs=10)


@needs_recordings
@pytest.mark.parametrize(("rows", "least"), [(2, 0.98), (1, 0.94)])
def test_first_sounds_on_real_breastbones(rows, least):
    found = []
    for path in (RECORDINGS / "chest").glob("sternum-*.json"):
        truth, sounds, cutter = json.loads(path.read_text()), HeartSounds(1000, rows == 2), Cutter(1000, 1)
        samples = np.loadtxt(path.parent / truth["file"], delimiter=",", skiprows=1).T[:rows]
        heard = [
            each for raw in cutter.cut(samples) + cutter.padded_rest(1) for each in sounds.add(raw)
        ] + sounds.decide(0)
        found += [any(-0.03 < each.t - r_wave < 0.2 for each in heard) for r_wave in truth["beats_s"]]
    assert np.mean(found) >= least


@pytest.mark.thorough
def test_a_recorded_test_gives_its_graph_and_profile_and_the_next_one_warns_at_the_break_point(tmp_path):
    restbeat("simulate", "exercise", "--seconds", 660, "--rate", 250, cwd=tmp_path)
    (tmp_path / "cuff.csv").write_text("seconds;mmHg\n30;118\n270;128\n450;146\n570;168\n650;176\n")
    line = ["exercise", "exercise.csv", "--person", "Rider $1", "--state-dir", "state"]
    text = restbeat(*line, "--pressures", "cuff.csv", cwd=tmp_path).stdout
    profile = read_profile(tmp_path / "state", "rider $1")
    assert profile.break_point_w == pytest.approx(110, abs=10)
    assert (profile.resting_bpm, profile.resting_mmhg) == pytest.approx((68, 118), abs=2)
    assert text.count("(an estimate)") == 2
    assert (tmp_path / "exercise.pdf").read_bytes().startswith(b"%PDF")

    events = list(map(json.loads, restbeat(*line, "--json", cwd=tmp_path).stdout.splitlines()))
    assert next(each["watts"] for each in of_type(events, "ergometer") if each["hold"]) == 120
    assert all(each["over_break_point"] == (each["watts"] >= 120) for each in of_type(events, "exercise"))
    assert of_type(events, "exercise")[-1]["central_mmhg"] == pytest.approx(176, abs=10)


def test_live_the_load_comes_by_mqtt_and_the_hold_goes_out_by_mqtt_and_a_pin(tmp_path, broker, start_daemon):
    update_profile(tmp_path / "state", "default", break_point_w=90)
    settings = {"mqtt": broker.address, "pins": {"emulate": True, "hold": {"pin": 20}}, "exercise": {"load": "mqtt"}}
    settings["input"] = {"kind": "simulator", "scenario": "exercise", "speed": 10}
    listener = broker.subscribe()
    daemon = start_daemon(settings, command="exercise", arguments=["--graph", tmp_path / "test.png"])
    listener.wait("exercise")
    for payload in ('{"watts": "a lot"}', '{"watts": NaN}', '{"watts": 60}'):
        listener.publish("restbeat/bed/command/load", payload)
    listener.wait("exercise", watts=60, over_break_point=False)
    assert "1" not in daemon.levels("hold")
    listener.publish("restbeat/bed/command/load", '{"watts": 90}')
    listener.wait("ergometer", hold=True)
    daemon.wait_for_level("hold", 1)
    assert daemon.stop() == 0
    assert "WARNING" in daemon.log
    assert "no break point" in daemon.log
    assert not listener.events("alarm")


def test_profiles_format_1_opens(tmp_path):
    stored = '{"format":1,"people":{"a":{"resting_power":2e-6,"break_point_w":104,"curve":[-0.01,0.2,0.8]}}}'
    (tmp_path / "profiles.json").write_text(stored)
    assert read_profile(tmp_path, "A") == Profile(resting_power=2e-6, break_point_w=104, curve=(-0.01, 0.2, 0.8))
