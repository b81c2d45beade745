import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.analysis.intervals import interval_events
from restbeat.config.load import load_settings
from restbeat.inputs.simulator import Scene
from restbeat.storage.profiles import read_profile
from tests.kit import known, of_type, replay, values, watch


def rhythm(lf_ms, hf_ms, usual_s=0.9, lf_hz=0.1, hf_hz=0.25, seconds=200):
    t, intervals_s = 0, []
    while t < seconds:
        swing_ms = lf_ms * np.sin(2 * np.pi * lf_hz * t) + hf_ms * np.sin(2 * np.pi * hf_hz * t)
        intervals_s.append(usual_s + swing_ms / 1000)
        t += intervals_s[-1]
    return intervals_s


def stress(intervals_s, *overrides):
    events = interval_events(intervals_s, load_settings(None, overrides))
    return [event.payload() for event in events if event.type == "stress"]


@given(st.floats(15, 40), st.floats(15, 40), st.floats(0.6, 1.1), st.floats(0.07, 0.12), st.floats(0.19, 0.33))
def test_known_parts_give_their_ratio(lf_ms, hf_ms, usual_s, lf_hz, hf_hz):
    event = stress(rhythm(lf_ms, hf_ms, usual_s, lf_hz, hf_hz, 130), "stress.rule=lf-hf")[0]
    assert event["lf_hf"] == pytest.approx((lf_ms / hf_ms) ** 2, rel=0.1)
    assert event["lf_ms2"] == pytest.approx(lf_ms**2 / 2, rel=0.12)
    assert event["stressed"] == (event["lf_hf"] >= 2)


def test_it_comes_every_half_minute_from_the_second_minute_with_the_plain_statistics():
    intervals_s = rhythm(30, 20)
    events = stress(intervals_s, "stress.stressed_at=3")
    assert [(event["t"], event["stressed"]) for event in events] == [(120, False), (150, False), (180, False)]
    assert events[0]["sdnn_ms"] == pytest.approx(1000 * np.std(intervals_s), rel=0.03)
    assert events[0]["rmssd_ms"] == pytest.approx(1000 * np.sqrt(np.mean(np.diff(intervals_s) ** 2)), rel=0.03)


@pytest.mark.parametrize("method", ["linear", "counted"])
def test_the_published_variants_lose_some_hf_but_keep_the_order(method):
    calm, tense = (stress(rhythm(*parts), f"stress.method={method}")[0]["lf_hf"] for parts in ((20, 40), (40, 20)))
    assert 0.25 < calm < 0.5
    assert 4 < tense < 8


@pytest.mark.parametrize("flaw", ["ectopic", "missed", "gap"])
def test_flaws_add_no_power(flaw):
    clean = rhythm(30, 20)
    flawed = list(clean)
    for at in (100, 70, 40):
        a, b = flawed[at : at + 2]
        flawed[at : at + 2] = {"ectopic": [0.65 * a, b + 0.35 * a], "missed": [a + b], "gap": [np.nan] * 2}[flaw]
    for field in ("lf_ms2", "hf_ms2", "rmssd_ms"):
        assert 0.8 < stress(flawed)[0][field] / stress(clean)[0][field] < 1.1


def test_too_few_good_beats_give_null():
    event = stress([np.nan if at // 10 % 2 else each for at, each in enumerate(rhythm(30, 20))])[0]
    assert (event["lf_hf"], event["stressed"], event["reason"]) == (None, None, "too_few_beats")


def test_changes_of_sensor_add_no_power():
    steady, shifting = (known(watch(each, 180), "stress", "hf_ms2").mean() for each in (lambda _: Scene(), "shifting"))
    assert shifting == pytest.approx(steady, rel=0.2)


def test_atrial_fibrillation_has_no_stress_index():
    assert of_type(watch("irregular", 150), "stress")[-1]["lf_hf"] is None


@given(st.floats(0.7, 1.2), st.floats(15, 50), st.floats(15, 50))
def test_stress_is_a_faster_and_stiffer_heart_than_their_own(usual_s, lf_ms, hf_ms):
    rest, task = rhythm(lf_ms, hf_ms, usual_s, seconds=480), rhythm(0.6 * lf_ms, 0.6 * hf_ms, 0.88 * usual_s)
    events = stress(rest + task)
    assert (events[0]["level"], events[0]["stressed"], events[0]["reason"]) == (None, None, "rest_not_known")
    assert values(events, "stress", "stressed", 360, 481) == [False] * 5
    assert values(events, "stress", "stressed", 610) == [True] * 2


def test_the_surges_of_apnoea_are_no_stress():
    cycle = rhythm(20, 20, 1.0, seconds=35) + rhythm(20, 20, 0.72, seconds=15)
    assert not any(each["stressed"] for each in stress(rhythm(20, 20, 1.0, seconds=480) + 8 * cycle))


@pytest.mark.parametrize("moves", [True, False])
def test_a_heart_that_is_faster_after_a_change_of_posture_is_no_stress(moves):
    events = watch(lambda s: Scene(bpm=64 if s < 420 else 74, moving=moves and 415 <= s < 423), 610)
    assert values(events, "stress", "stressed", 570) == [not moves] * 2


def test_their_rest_outlives_a_restart(start_daemon, tmp_path):
    daemon = start_daemon({"input": {"kind": "simulator", "speed": 1000, "seconds": 480}})
    assert daemon.finish() == 0
    assert read_profile(daemon.state_dir, "default").usual.rest.bpm == pytest.approx(64, abs=2)
    np.savetxt(tmp_path / "tense.txt", rhythm(10, 10, 0.75))
    assert of_type(replay(tmp_path / "tense.txt", "--intervals", "--state-dir", daemon.state_dir), "stress")[0][
        "stressed"
    ]
