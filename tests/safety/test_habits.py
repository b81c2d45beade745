"""What is learned of a person, its ceilings, and the notices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.analysis.intervals import interval_events
from restbeat.config import Settings
from restbeat.safety.learning.notices import about_the_night
from restbeat.safety.learning.usual import LearnedNight, Usual
from restbeat.safety.observation import BREATH_OVERDUE_S
from restbeat.wording.findings import sentence
from tests.kit import known, of_type, raised, values
from tests.safety.kit import NOT_BREATHING, RESTING, settled

pytestmark = pytest.mark.quick


def breathe(bed, *pauses_s, answered=False):
    """A minute of breathing after each pause."""
    for pause_s in pauses_s:
        bed.shows(RESTING, BREATH_OVERDUE_S).shows(NOT_BREATHING, max(pause_s - BREATH_OVERDUE_S + 1, 0))
        (bed.acknowledge() if answered else bed).shows(RESTING, 61)
    return bed.payloads


def test_a_strangers_first_long_pause_alarms_and_the_next_night_is_quiet_from_its_start():
    first = settled()
    events = breathe(first, 32, 35, 40, 31)
    assert (len(raised(events)), values(events, "notice", "kind")) == (1, ["breathing_pauses"])
    first.engine.begin_night("next")
    events = breathe(settled(Usual.model_validate_json(first.engine.usual.model_dump_json())), 45)
    assert (raised(events), values(events, "limits", "pause_s")) == ([], [60])


@given(st.lists(st.integers(5, 90), max_size=6))
def test_no_learning_passes_the_ceiling(pauses_s):
    events = breathe(settled(), *pauses_s, 60)
    assert max(values(events, "limits", "pause_s")) <= 60
    assert raised(events)[-1][1] > sum(pauses_s) + 61 * len(pauses_s)


@pytest.mark.parametrize("answered", [True, False])
@pytest.mark.parametrize(("pause_s", "limits_s"), [(30, [25, 55]), (75, [25])])
def test_a_pause_is_learned_if_it_ends_well_whether_or_not_it_was_answered(pause_s, limits_s, answered):
    assert values(breathe(settled(), pause_s, 0, answered=answered), "limits", "pause_s") == limits_s


def beating(intervals_s):
    return [each.payload() for each in interval_events(intervals_s, Settings())]


@pytest.mark.parametrize(
    ("bpm", "beats", "alarms"),
    [(100, 50, []), (100, 300, ["sudden_change"]), (150, 100, ["sudden_change"]), (33, 20, ["sudden_change"])],
)
def test_a_swing_alarms_once_if_it_stays_or_leaves_the_persons_range(bpm, beats, alarms):
    assert [kind for kind, _ in raised(beating([1.0] * 300 + [60 / bpm] * beats + [1.0] * 60))] == alarms


def test_a_beat_that_a_strap_skips_bends_no_rate_and_bigeminy_keeps_its_own():
    assert set(known(beating(([1.0] * 20 + [2.0]) * 5 + [1.0]), "heart_rate", "bpm")) == {60}
    assert known(beating([0.6, 1.2] * 50), "heart_rate", "bpm", 20) == pytest.approx([67] * 72, abs=4)


def test_a_strap_that_keeps_slipping_calls_nobody():
    assert (
        raised(
            beating([0.9] * 300 + [5.0, 1.9, 4.0, 1.6, 2.4, 4.4, 1.7, 2.8, 1.5, 2.0, 2.2, 2.6, 1.8] * 8 + [0.9] * 60)
        )
        == []
    )


def night(bpm=60, per_min=14, **seconds):
    return LearnedNight(resting_bpm=(bpm,) * 20, resting_per_min=(per_min,) * 20, seconds=seconds)


@pytest.mark.parametrize(
    ("before", "tonight", "told"),
    [
        (14, night(65, 15), {}),
        (14, night(bpm=72), {"resting_heart_rate": "72 a minute, against 60"}),
        (14, night(per_min=19), {"resting_breathing_rate": "19 a minute, against 14"}),
        (3, night(bpm=90), {}),
        (0, night(known=3000, no_sensor=9000, movement=900), {"little_measured": "Check the plugs"}),
    ],
)
def test_notices_of_a_night(before, tonight, told):
    notices = dict(about_the_night(Usual(nights=[night(59 + at % 3) for at in range(before)], tonight=tonight)))
    assert notices.keys() == told.keys()
    assert all(told[kind] in sentence(notices[kind]) for kind in told)


BEATS = np.arange(1100)
RHYTHMS = {
    "irregular": 0.45 + np.random.default_rng(0).gamma(4, 0.07, 1100),
    "extra_beats": np.tile([0.55, 1.15], 550),
    "regular": 0.85 + 0.1 * np.sin(1.3 * BEATS),
}


@pytest.mark.parametrize("pattern", RHYTHMS)
def test_only_fibrillation_gives_its_one_notice_and_withholds_what_it_spoils(pattern):
    events = beating(RHYTHMS[pattern] + np.random.default_rng(1).normal(0, 0.008, 1100))
    assert set(values(events, "rhythm", "pattern")) - {None} == {pattern}
    assert values(events, "notice", "kind") == ["irregular_rhythm"] * (pattern == "irregular")
    assert raised(events) == []
    if pattern == "irregular":
        assert (
            not len(known(events, "stress", "lf_hf"))
            + len(known(events, "sleep", "stage"))
            + len(of_type(events, "apnoea"))
        )


@pytest.mark.parametrize(("minute", "sounds"), [(23 * 60, True), (3 * 60, True), (12 * 60, False), (None, True)])
def test_hours_follow_the_local_clock_and_without_one_the_alarm_is_on(minute, sounds):
    bed = settled(breathing_stopped={"hours": "22-7"})
    bed.engine.minute_of_day = minute
    assert bool(raised(breathe(bed, 30))) == sounds
