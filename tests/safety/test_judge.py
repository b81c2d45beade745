"""The judge under any sequence of observations, also such as no observer gives. Only alarms and the summary count."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.events import Fault, Limits
from restbeat.safety.observation import Sign
from restbeat.safety.rules import RULES
from tests.safety.kit import BLIND, HIDDEN, MOVING, NOT_BREATHING, RESTING, SCENES, SILENCE, TWITCH, settled

pytestmark = pytest.mark.quick

SECONDS = st.sampled_from([1, 2, 6, 20, 45, 100])
DEEDS = {
    "restart": lambda bed, seconds: bed.restart(seconds),
    "acknowledge": lambda bed, _: bed.acknowledge(),
    "pause": lambda bed, seconds: bed.pause(seconds),
    "away": lambda bed, _: bed.away(),
}
LONGEST_HOLD_S = 180


def steps(*left_out):
    return st.lists(st.tuples(st.sampled_from(sorted({*SCENES, *DEEDS} - {*left_out})), SECONDS), max_size=12)


def live(bed, story):
    """Yields after each step."""
    for name, seconds in story:
        yield DEEDS[name](bed, seconds) if name in DEEDS else bed.shows(SCENES[name], seconds)


NO_HEART = [name for name, seen in SCENES.items() if seen.heart is Sign.SEEN] + ["weight gone"]
NO_BREATH = [name for name, seen in SCENES.items() if seen.breath is Sign.SEEN] + ["weight gone"]


@pytest.mark.parametrize(("seen", "ends_it"), [(SILENCE, NO_HEART), (NOT_BREATHING, NO_BREATH)])
@given(st.data())
def test_laws_1_and_3_only_evidence_ends_an_emergency_and_every_silence_ends(seen, ends_it, data):
    bed = settled().shows(seen, 30).acknowledge().shows(RESTING, data.draw(st.integers(0, 7)))
    for _ in live(bed, data.draw(steps(*ends_it))):
        assert bed.summary.level == "emergency"
    bed.shows(data.draw(st.sampled_from([HIDDEN, MOVING, BLIND, seen])), LONGEST_HOLD_S + 1)
    assert "high" in [alarm.priority for alarm in bed.engine.active if alarm.state == "raised"]


@pytest.mark.parametrize(("seen", "due_s"), [(SCENES["gasping"], 13), (NOT_BREATHING, 19)])
@given(
    st.integers(1, 11),
    st.lists(st.tuples(st.sampled_from(["blind", "twitch", "moving", "restart"]), st.integers(1, 18)), max_size=3),
)
def test_law_2_an_upset_delays_an_alarm_by_no_more_than_its_length(seen, due_s, before_s, upsets):
    bed = settled().shows(seen, before_s)
    list(live(bed, upsets))
    assert bed.shows(seen, due_s - before_s).summary.level == "emergency"


@given(steps("pause", "away"), st.sampled_from([HIDDEN, TWITCH, BLIND]))
def test_law_3_someone_who_is_not_watched_is_alarmed_for(story, seen):
    bed = settled()
    list(live(bed, story))
    assert bed.shows(RESTING, 30).shows(seen, 35).summary.level not in ("ok", "empty")
    assert bed.shows(seen, 620).sounding


@given(st.integers(12, 50), st.integers(6, 40), st.sampled_from(["silence", "jerking", "racing"]))
def test_law_4_nothing_is_learned_from_the_minute_before_an_emergency(pause_s, well_s, emergency):
    bed = (
        settled().shows(NOT_BREATHING, pause_s).shows(RESTING, well_s).shows(SCENES[emergency], 30).shows(RESTING, 200)
    )
    assert {(each.pause_s, each.high_bpm) for each in bed.events if isinstance(each, Limits)} == {(25, 118)}


@pytest.mark.internal_fault
@pytest.mark.parametrize("kind", [kind for kind in RULES if kind != "no_vital_signs"])
def test_law_5_a_rule_that_fails_is_a_fault_and_the_others_go_on(kind, monkeypatch):
    monkeypatch.setitem(RULES, kind, replace(RULES[kind], verdict=lambda now: 1 / 0))
    bed = settled()
    assert ([each.part for each in bed.events if isinstance(each, Fault)], bed.summary.level) == (
        [f"the rule {kind}"],
        "attention",
    )
    assert bed.shows(SILENCE, 15).sounding == ["no_vital_signs"]


@given(steps("restart", "blind"), st.integers(1, 9), steps("restart", "blind", "acknowledge", "pause", "away"))
def test_law_6_a_restart_is_a_gap_of_its_own_length(before, gap_s, after):
    """A longer gap is a sensor's fault as well, which a restart is not."""
    one, other = settled(), settled()
    for bed, gap in (one, "restart"), (other, "blind"):
        list(live(bed, [*before, (gap, gap_s), ("resting", 1)]))
    for _ in zip(live(one, after), live(other, after), strict=True):
        assert (one.summary.level, one.summary.episodes) == (other.summary.level, other.summary.episodes)


@given(steps(), st.sampled_from(sorted(name for name, seen in SCENES.items() if not seen.shows_life or seen.obstacle)))
def test_law_7_all_is_well_only_on_fresh_signs_of_their_own(story, name):
    bed = settled()
    list(live(bed, story))
    assert bed.shows(SCENES[name], 10 if SCENES[name].is_still else 30).summary.level != "ok"


def test_the_quiet_after_closing_runs_out_while_no_sensor_works():
    bed = settled().shows(HIDDEN, 125).close("false").shows(BLIND, 200).shows(MOVING, 45)
    assert bed.sounding == ["person_unseen"]


def test_someone_unseen_is_not_found_by_their_heart_stopping():
    bed = settled().shows(TWITCH, 640)
    assert all(bed.shows(SCENES["gasping"]).sounding for _ in range(20))
    assert "no_vital_signs" in bed.sounding


def test_gasps_take_an_exit_back():
    bed = settled().shows(MOVING, 8).shows(SILENCE, 25)
    assert (bed.summary.level, bed.shows(SCENES["gasping"], 13).sounding) == ("empty", ["no_vital_signs"])
    assert settled().shows(MOVING, 8).shows(SILENCE, 200).shows(SCENES["gasping"], 60).story == []
