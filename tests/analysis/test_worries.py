"""What may send someone to a doctor, and what must not."""

import math

import numpy as np
import pytest

from restbeat.analysis.intervals import interval_events
from restbeat.config import Settings
from restbeat.config.inputs import InputSettings
from restbeat.inputs.recordings.intervals import read_intervals
from restbeat.inputs.simulator import Scene
from restbeat.safety.learning.notices import about_the_night
from restbeat.safety.learning.usual import LearnedNight, Usual
from scripts.training.young_hearts import made_young
from tests.kit import RECORDINGS, needs_recordings, of_type, raised, score, some, values, watch


def of_a_strap(intervals_s, usual=None):
    return [event.payload() for event in interval_events(intervals_s, Settings(), usual)]


def real(name):
    return np.array(list(read_intervals(RECORDINGS / f"{name}.csv.gz", InputSettings())))


@needs_recordings
def test_sums_are_found_and_rest_is_not_taken():
    figures = score("strain")
    assert figures["sums_found_pct"] >= 55
    assert figures["rest_taken_pct"] <= 5


@needs_recordings
def test_the_heart_alone_takes_a_second_night_and_counts_only_in_sleep():
    night = real("apnoea/a01")[:6000].tolist()
    first = of_a_strap(night)
    awake = {each["from_t"] for each in of_type(first, "sleep") if each["stage"] == "wake"}
    assert len(starts := values(first, "apnoea", "from_t")) > 50
    assert not awake & {start // 30 * 30 for start in starts}
    assert not of_type(first, "notice")
    second = of_a_strap(night, Usual(nights=(LearnedNight(has_frequent_pauses=True), LearnedNight())))
    assert values(second, "notice", "kind") == ["breathing_pauses"]


@needs_recordings
@pytest.mark.parametrize("name", some(["p05", "p03", "p07", "p11", "p13", "p15", "p19"], 0))
def test_a_young_slow_heart_that_sways_is_no_illness(name):
    """No model was fitted on these people."""
    events = of_a_strap(
        made_young(real(f"home-nights/{name}")[6000:11000], np.random.default_rng(int(name[1:]))).tolist()
    )
    assert not of_type(events, "notice")
    assert len(of_type(events, "apnoea")) < 7


@needs_recordings
@pytest.mark.thorough
def test_swaying_adds_no_pauses_to_a_heart_that_has_surges_of_its_own():
    own = real("home-nights/p31")[6000:11000]
    before, after = (of_a_strap(list(each)) for each in (own, made_young(own, np.random.default_rng(31))))
    assert len(of_type(after, "apnoea")) <= len(of_type(before, "apnoea"))
    assert not of_type(after, "notice")


@pytest.mark.parametrize(
    ("after", "rings"),
    [
        ([5, 2, 1, 4, *[1, 2, 2, 1, 1, 2, 3] * 10, 2, 2, 3, 2, 2, 2, 2, 2, 1], False),  # the strap misses beats
        ([2] * 30, True),  # every second beat is blocked
        ([5, *[2.1] * 30], True),  # a pause, and then a slow escape rhythm
        ([0.4] * 100, True),
    ],
)
def test_a_strap_that_slips_is_no_emergency_and_hides_none(after, rings):
    assert ("sudden_change" in dict(raised(of_a_strap([1.0] * 200 + after)))) == rings


def test_a_heart_that_settles_after_minutes_of_stirring_has_not_fallen():
    stirring = [0.7 + 0.07 * math.sin(beat / 6) for beat in range(500)]
    assert not raised(of_a_strap([1.15] * 300 + [1.0] * 10 + [0.8] * 10 + [1.0] * 10 + stirring + [1.15] * 200))


def cycles(cycle_s, breathing_s, swells):
    def script(second):
        phase = (second - 60) % cycle_s / breathing_s
        depth = 0.03 if phase >= 1 else 1.8 * math.sin(math.pi * phase) if swells else 1.6
        return Scene(depth=1 if second < 60 else max(depth, 0.03), per_min=18)

    return script


@pytest.mark.parametrize(
    ("cycle_s", "breathing_s", "swells"),
    some([(60, 42, True), (60, 40, False), (90, 65, True), (45, 35, True), (70, 70, True), (45, 14, False)], 0, 1),
)
def test_only_breaths_that_swell_and_fade_are_periodic(cycle_s, breathing_s, swells):
    events = watch(cycles(cycle_s, breathing_s, swells), 900)
    told_s = sum(each["to_t"] - each["from_t"] for each in of_type(events, "periodic_breathing"))
    assert told_s > 600 if swells else told_s == 0
    # A first pause of 25 s rings, and is then learned.
    assert [kind for kind, _ in raised(events)] == ["breathing_stopped"] * (cycle_s - breathing_s >= 25)


@pytest.mark.parametrize(
    ("before_min", "tonight_min", "told"), [([], 5, 0), ([0, 3], 12, 1), ([30, 40], 45, 0), ([30, 40], 70, 1)]
)
def test_periodic_breathing_is_news_when_it_is_new_or_growing(before_min, tonight_min, told):
    *nights, tonight = (LearnedNight(periodic_s=60 * each) for each in (*before_min, tonight_min))
    assert len(list(about_the_night(Usual(nights=nights, tonight=tonight)))) == told


@pytest.mark.parametrize(
    ("setting", "runs"), [("preset=bed", False), ("preset=chair", True), ("alarms.condition_change=true", True)]
)
def test_the_seat_method_runs_only_where_it_is_asked_for(setting, runs):
    assert bool(of_type(watch("resting", 60, setting), "condition")) == runs
