from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.events import Alarm, VoiceCall
from tests.safety import kit

pytestmark = pytest.mark.quick


class Bed(kit.Bed):
    """Its clock starts when the watch has begun."""

    def __init__(self):
        super().__init__(silence_s=60, sudden_change=False)
        for _ in range(20):
            self.judge.step(kit.RESTING)

    def lasts(self, seconds, bpm=70):
        return self.shows(replace(kit.RESTING, bpm=bpm), seconds)

    @property
    def story(self):
        return [(change.state, change.t) for change in self.alarms]


def test_it_waits_for_its_delay_and_clears_past_its_hysteresis():
    assert Bed().lasts(14, 140).lasts(30).story == []
    assert Bed().lasts(20, 140).lasts(30, 128).lasts(30, 100).story == [("raised", 15), ("cleared", 60)]


def test_the_limits_themselves_count():
    assert [len(Bed().lasts(20, bpm).story) for bpm in (40, 41, 130, 131)] == [1, 0, 0, 1]


def test_a_rate_on_the_edge_alarms_once():
    bed = Bed()
    for _ in range(40):
        bed.lasts(4, 133).lasts(1, 129)
    assert [state for state, _ in bed.story] == ["raised"]


def test_a_null_neither_restarts_the_delay_nor_clears():
    assert Bed().lasts(10, 140).lasts(5, None).lasts(5, 140).lasts(300, None).story == [("raised", 20)]


def test_a_condition_that_persists_sounds_again_under_the_same_id():
    bed = Bed().lasts(20, 140).acknowledge().lasts(70, 140)
    assert bed.story == [("raised", 15), ("acknowledged", 20), ("raised", 80)]
    assert len({change.alarm_id for change in bed.alarms}) == 1


def test_a_condition_that_worsens_does_not_wait():
    assert Bed().lasts(20, 135).acknowledge().lasts(5, 140).lasts(1, 165).story[-1] == ("raised", 26)


def test_no_vital_signs_stays_until_acknowledged():
    bed = Bed().shows(kit.SILENCE, 13).lasts(500)
    assert bed.story == [("raised", 13)]
    assert bed.acknowledge("another").story == [("raised", 13)]
    assert [state for state, _ in bed.acknowledge().lasts(2).story] == ["raised", "acknowledged", "cleared"]


def test_a_call_stays_until_acknowledged_and_a_new_call_sounds_at_once():
    call = VoiceCall(0, "help", 0.9, "a")
    bed = Bed().lasts(5).tell(call).lasts(100).acknowledge().tell(call)
    assert bed.story == [("raised", 5), ("acknowledged", 105), ("raised", 105)]


def test_a_restored_alarm_is_not_ended_by_a_bed_that_seems_empty():
    bed = Bed()
    bed.engine.restore([Alarm(99, "old", "heart_rate_low", "acknowledged", "medium", "low")])
    bed.shows(kit.MOVING, 5).shows(kit.SILENCE, 400)
    assert [(alarm.alarm_id, alarm.state) for alarm in bed.engine.active] == [("old", "raised")]


@given(st.lists(st.tuples(st.integers(1, 40), st.sampled_from([None, 30, 70, 140, 200]), st.booleans()), max_size=25))
def test_every_alarm_lives_an_orderly_life(steps):
    bed, lives = Bed(), defaultdict(list)
    for seconds, bpm, presses in steps:
        bed.lasts(seconds, bpm)
        if presses:
            bed.acknowledge()
    for change in bed.alarms:
        lives[change.alarm_id].append(change.state)
    for states in lives.values():
        assert states[0] == "raised"
        assert "cleared" not in states[:-1]
        assert all(one != other for one, other in pairwise(states))
