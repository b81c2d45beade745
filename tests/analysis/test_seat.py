import numpy as np
import pytest

from restbeat.analysis.learned import Learned, Profile
from restbeat.analysis.seat import series
from restbeat.analysis.seat.chain import Chain
from restbeat.analysis.seat.signs import Stages, heart_sign, pressure_sign
from restbeat.config.methods import SeatSettings
from restbeat.storage.profiles import read_profile
from tests.kit import RECORDINGS, analyse, known, needs_recordings, of_type, raised, replay, restbeat, simulate, watch

QUICK = {"shares_s": 300, "load_s": 300, "slope_s": 60}


def test_crossings_are_found_between_samples():
    assert series.falling_crossings(np.array([1.0, -3, -1, 2, 2, -2])) == pytest.approx([0.25, 4.5])


def test_a_slope_leaves_out_what_is_unknown():
    assert series.mean_and_slope(np.arange(5.0), np.array([1, 3, np.nan, 7, 9])) == pytest.approx((5, 2))
    assert series.mean_and_slope(np.arange(5.0), np.array([1, np.nan, np.nan, 7, 9])) is None


def test_the_chain_against_values_worked_out_by_hand():
    """A tone's frequency swings by 1, 0.5 and 0.5 Hz at the three published frequencies; its size grows evenly."""
    t, hz, swing_hz = np.arange(360_000) / 100, np.array([0.0017, 0.0035, 0.0053]), np.array([1, 0.5, 0.5])
    tone = np.sin(2 * np.pi * np.cumsum(15 + swing_hz @ np.sin(2 * np.pi * np.outer(hz, t))) / 100)
    waveform = tone * np.where(tone > 0, 10 + t / 600, 8 + t / 1200)
    # A line fitted over 180 s gives sin(w t) the slope 3 w (sin x - x cos x) / x^3, where x is 90 w.
    x = np.pi * hz * 180
    power = (swing_hz * 3 * 2 * np.pi * hz * (np.sin(x) - x * np.cos(x)) / x**3 / 2) ** 2
    profile = Profile(resting_power=power.max() / 3, mmhg_per_index=(8, 7))
    chain = Chain(SeatSettings(shares_s=3000, load_s=3000), profile)
    events = [event for at, second in enumerate(waveform.reshape(-1, 100), 1) for event in chain.add(at, second)]
    last = events[-1]
    assert [event.t for event in events] == list(range(18, 3601, 18))
    assert [last.function_share, last.fatigue_share, last.activity_share] == pytest.approx(
        power / power.sum(), abs=0.04
    )
    assert last.load == pytest.approx(3, rel=0.12)
    assert (last.systolic_index, last.diastolic_index) == pytest.approx((10 + 3510 / 600, 8 + 3510 / 1200), rel=0.01)
    assert (last.systolic_slope, last.diastolic_slope) == pytest.approx((0.1, 0.05), abs=0.01)
    assert last.systolic_mmhg == pytest.approx(8 * last.systolic_index)


@pytest.mark.parametrize(
    ("before", "now", "shown"),
    [
        ((0.36, 0.33, 0.31), (0.3, 0.3, 0.4), True),
        ((0.36, 0.31, 0.33), (0.3, 0.3, 0.4), False),
        ((0.42, 0.30, 0.28), (0.3, 0.3, 0.4), False),
        ((0.36, 0.33, 0.31), (0.4, 0.25, 0.35), False),
    ],
)
def test_the_heart_sign(before, now, shown):
    assert heart_sign(np.array(before), np.array(now), (0.3, 0.4)) == shown


def test_the_pressure_sign_is_a_crossing_downward():
    assert pressure_sign((2, 1), (0, 1))
    assert not pressure_sign((0, 1), (2, 1))
    assert not pressure_sign((0, 1), (-1, 1))


@pytest.mark.parametrize(
    ("apart_s", "load", "stages"),
    [(36, 2, ["provisional", "confirmed"]), (36, 1.9, ["provisional"] * 2), (54, 9, ["normal"] * 2)],
)
def test_both_signs_within_fifty_seconds_and_then_a_doubled_load(apart_s, load, stages):
    machine = Stages(SeatSettings())
    assert machine.step(0, True, False, load) == "normal"
    assert [machine.step(apart_s, False, True, load), machine.step(apart_s + 18, False, False, load)] == stages
    assert machine.step(600, False, False, load) == "normal"


def test_one_signal_goes_from_normal_through_provisional_to_confirmed_and_only_then_alarms():
    events = watch("seat-change", 2330, "preset=car-seat")
    first_t = {each["stage"]: each["t"] for each in reversed(of_type(events, "condition"))}
    assert first_t["normal"] < 2200 < first_t["provisional"] < first_t["confirmed"]
    assert raised(events) == [("condition_change", first_t["confirmed"])]
    assert not of_type(events, "sleep")


def test_on_the_road_the_rate_is_right_or_null_and_a_sudden_change_alarms():
    events = watch("driving", 365, "preset=car-seat")
    assert len(rates := known(events, "heart_rate", "bpm", 0, 330)) > 150
    assert rates == pytest.approx(74, abs=5)
    assert raised(events)[0][0] == "sudden_change"


@pytest.mark.thorough
def test_the_daemon_learns_a_persons_baseline_at_rest_and_a_later_run_uses_it(start_daemon):
    source = {"kind": "simulator", "speed": 1000, "seconds": 400}
    daemon = start_daemon({"input": source, "seat": QUICK, "person": "Driver A"})
    assert daemon.finish() == 0
    profile = read_profile(daemon.state_dir, "driver a")
    assert read_profile(daemon.state_dir, "driver b").resting_power is None
    tripled = Learned(profile=Profile(resting_power=profile.resting_power / 3))
    events = analyse(
        *simulate("resting", 365)[:2], *(f"seat.{key}={value}" for key, value in QUICK.items()), learned=tripled
    )
    assert known(events, "condition", "load")[-1] == pytest.approx(3, rel=0.5)


@needs_recordings
@pytest.mark.thorough
def test_a_cuff_reading_calibrates_a_real_recording(tmp_path):
    given = [RECORDINGS / "spliced/steady-1.csv.gz", "--rate", 250, "--state-dir", tmp_path]
    assert "too little rest" in restbeat("baseline", *given, status=2).stderr
    assert "120/80" in restbeat("baseline", *given, "--cuff", "80/120", status=2).stderr
    assert "cuff calibration" in restbeat("baseline", *given, "--cuff", "125/82").stdout
    last = of_type(replay(*given, "--set", "preset=chair"), "condition")[-1]
    assert (last["systolic_mmhg"], last["diastolic_mmhg"]) == pytest.approx((125, 82), abs=0.1)
