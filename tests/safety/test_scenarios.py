import math

import pytest

from restbeat.inputs.simulator import SCENARIOS, Scene
from tests.kit import known, raised, some, watch
from tests.safety.kit import MOVING, SILENCE, settled

FOLLOW_ON = {"breathing_stopped", "heart_rate_high", "heart_rate_low"}


@pytest.mark.parametrize(
    "name", [name for name, scenario in SCENARIOS.items() if scenario.alarms and scenario.alarms[0][2] < 300]
)
def test_each_emergency_raises_its_alarm_in_time_and_once(name):
    ((kind, earliest, latest),) = SCENARIOS[name].alarms
    first, *others = raised(watch(name, int(latest) + 40, seed=1))
    assert first[0] == kind
    assert earliest <= first[1] <= latest
    assert {other for other, _ in others} <= FOLLOW_ON - {kind}


@pytest.mark.parametrize(
    "name", some(["turning", "exit", "shifting", "irregular", "loose-plug", "no-slow-signal"], 1, 4, 5)
)
def test_ordinary_life_raises_none(name):
    assert raised(watch(name, 500)) == []


@pytest.mark.thorough
def test_an_hour_of_a_night_with_its_trip_out_of_bed_raises_none():
    night = SCENARIOS["night"].script
    assert raised(watch(lambda second: night(second + 3 * 3600), 3600)) == []


def test_an_exit_alarms_once_it_is_configured():
    ((kind, t),) = raised(watch("exit", 200, "alarms.bed_exit.delay_s=10"))
    assert kind == "bed_exit"
    assert 138 <= t <= 155


def test_a_heart_that_stops_soon_after_a_turn_is_not_an_exit():
    def script(second):
        return Scene(moving=60 <= second < 66) if second < 80 else Scene(bpm=0, depth=0)

    assert raised(watch(script, 102))[0][0] == "no_vital_signs"


def test_a_heart_that_stops_beside_a_pump_still_alarms():
    events = watch(lambda second: Scene(pump=True, bpm=64 * (second < 60), depth=second < 60), 100)
    assert "no_vital_signs" in dict(raised(events))


def test_breathing_that_only_gets_smaller_has_not_stopped():
    assert raised(watch(lambda second: Scene(depth=1 if second < 80 else 0.12), 170)) == []


def test_a_slow_climb_is_no_sudden_change():
    assert raised(watch(lambda second: Scene(bpm=60 + max(0, min(second - 60, 300)) / 6), 420)) == []


def test_a_large_rise_after_turning_over_is_no_sudden_change():
    def script(second):
        return Scene(moving=100 <= second < 108, bpm=60 + 35 * (second >= 100) * math.exp(-max(second - 115, 0) / 25))

    assert raised(watch(script, 200)) == []


@pytest.mark.parametrize(("animal", "bpm", "per_min"), [("dog", 80, 18), ("cat", 180, 32)])
def test_the_pet_preset(animal, bpm, per_min):
    events = watch(animal, 200, "preset=pet")
    assert raised(events) == []
    assert len(rates := known(events, "heart_rate", "bpm")) > 180
    assert rates == pytest.approx(bpm, rel=0.1)
    assert known(events, "breathing_rate", "per_min") == pytest.approx(per_min, rel=0.12)


def test_an_acknowledged_exit_stays_quiet():
    bed = settled(bed_exit=True).shows(MOVING, 6).shows(SILENCE, 10).acknowledge().shows(SILENCE, 900)
    assert bed.story == [("bed_exit", "raised"), ("bed_exit", "acknowledged")]
