"""Recorded emergencies with one ordinary thing going wrong beside them. The benchmark sweeps every offset."""

from dataclasses import replace

import numpy as np
import pytest

from restbeat.analysis.breathing.meter import BreathMeter
from restbeat.dsp.block import Stream
from restbeat.inputs.simulator import Scene, emergencies
from scripts.benchmarks import shaking
from scripts.benchmarks.composed import CIRCUMSTANCES, composed_events
from scripts.benchmarks.kit import Bench
from scripts.benchmarks.roads import rough_stretch
from scripts.benchmarks.sweeps import DISTURBANCES, sweep
from tests.kit import SHARED, analyse, known, needs_recordings, raised, recording, simulate, some, values, watch


def labels_of(name):
    folder, stem = name.split("/")
    return next(each for each in Bench(SHARED, SHARED, SHARED).recordings(folder) if each["name"] == stem)


def kinds(events):
    return [kind for kind, _ in raised(events)]


@needs_recordings
@pytest.mark.parametrize("name", DISTURBANCES)
@pytest.mark.parametrize("scene", some(["arrest-then-jerks-1", "breathing-stops-2"], 0))
def test_a_disturbance_around_the_start_of_an_emergency(scene, name):
    # A heart that stops within a large movement looks like an exit, so a touch comes later than the others.
    offsets_s = (6, 10, 20) if "touch" in name else (-2, 1, 6, 10, 20)
    assert sweep(labels_of(f"scenes/{scene}"), name, offsets_s) == []


@needs_recordings
@pytest.mark.parametrize("name", some(CIRCUMSTANCES, 0, 2, 4))
def test_an_arrest_and_a_rest_beside_what_shakes_a_home(name):
    assert "no_vital_signs" in kinds(composed_events(labels_of("home/arrest-gasping-01"), name, 0))
    assert kinds(composed_events(labels_of("home/turns-01"), name, 0)) == []


@needs_recordings
@pytest.mark.parametrize("take", some([1, 2, 3], 1))
def test_a_first_start_soon_before_breathing_stops(take):
    stream, samples = recording(f"scenes/breathing-stops-{take}")
    for start_s in (20, 80):
        assert "breathing_stopped" in kinds(analyse(stream, samples[:, round(start_s * stream.rate_hz) :]))


@needs_recordings
@pytest.mark.parametrize("take", some([1, 2, 3], 0))
@pytest.mark.parametrize("fading_s", some([60, 120], 1))
def test_breathing_that_fades_away(take, fading_s):
    stream, samples = recording(f"scenes/breathing-stops-{take}")
    before, after = np.split(samples, [round(120 * stream.rate_hz)], axis=1)
    before = np.hstack([before[:, : before.shape[1] // 2], before])
    t = np.arange(before.shape[1]) / stream.rate_hz
    breath = shaking.in_band(before[0] - before.mean(), t, 0.01, 1.0)
    events = analyse(stream, np.hstack([before - breath * np.clip((t - t[-1]) / fading_s + 1, 0, 1), after]))
    assert 160 < dict(raised(events))["breathing_stopped"] < 180 + 60


@pytest.mark.parametrize("machine", [shaking.washing_machine, shaking.drifting_pump, shaking.air_mattress])
@pytest.mark.parametrize(("seed", "sensors"), some([(0, 1), (1, 3), (2, 3)], 0))
def test_a_machine_beside_an_empty_bed_calls_nobody(machine, seed, sensors):
    random, t = np.random.default_rng(seed), np.arange(400 * 250) / 250
    samples = shaking.on_the_sensors(machine(t, random), t, np.ones(sensors), random)
    events = analyse(Stream(250, ("a", "b", "c")[:sensors]), samples + random.normal(0, 0.03, samples.shape))
    assert raised(events) == []


def test_a_hum_that_throbs_is_no_heart():
    t = np.arange(60 * 250) / 250
    hum = np.sin(2 * np.pi * 29.3 * t) * (1 + 0.2 * np.sin(2 * np.pi * 1.3 * t).clip(0))
    events = analyse(Stream(250, ("a",)), (hum + np.random.default_rng(0).normal(0, 0.005, len(t)))[None])
    assert (len(known(events, "heart_rate", "bpm")), values(events, "presence", "present")) == (0, [False])


@pytest.mark.parametrize("was_here_before", [False, True])
@pytest.mark.parametrize("after_s", [3, 10])
def test_a_fit_soon_after_lying_down(after_s, was_here_before):
    def script(second):
        if second < 100:
            return Scene(present=was_here_before and second < 56, moving=was_here_before and 50 <= second < 56)
        fit_s = second - 106 - after_s
        return emergencies.seizure(Scene(), fit_s) if 0 <= fit_s < 40 else Scene(moving=second < 106)

    events = watch(script, 290)
    assert kinds(events) == ["convulsion"]
    assert (values(events, "alarm", "state")[-1], values(events, "summary", "level")[-1]) == ("cleared", "ok")


@pytest.mark.parametrize("seed", range(4))
def test_a_smooth_rise_with_an_extra_beat_is_no_sudden_change(seed):
    def script(second):
        rising = Scene(bpm=float(np.interp(second, [100, 115, 125, 150], [74, 98, 98, 74])))
        return replace(rising, bpm=200) if second == 108 + 3 * seed else rising

    assert raised(watch(script, 170, seed=seed)) == []


@pytest.mark.internal_fault
def test_a_measure_that_fails_is_a_fault_and_an_arrest_still_alarms(monkeypatch):
    monkeypatch.setattr(BreathMeter, "measure", lambda *_: 1 / 0)
    events = analyse(*simulate("arrest", 145)[:2])
    assert (values(events, "fault", "part"), kinds(events)) == (["the breath's analysis"], ["no_vital_signs"])


@needs_recordings
def test_an_arrest_on_a_very_rough_road_is_not_taken_for_an_exit():
    rides = [each for each in Bench(SHARED, SHARED, SHARED).recordings("drives") if each["case"] == "nobody"]
    events = rough_stretch(labels_of("scenes/arrest-2"), rides[1], 20)
    assert kinds(events) in (["no_vital_signs"], ["person_unseen"])
    assert all(values(events, "presence", "present", 40))
