"""What a carer's commands do to an emergency, and what the summary says."""

from dataclasses import replace

import pytest

from restbeat.events import Alarm, Notice, VoiceCall, Watch
from restbeat.safety.observation import Sign
from tests.safety.kit import BLIND, MOVING, NOT_BREATHING, RESTING, SCENES, SILENCE, TWITCH, Bed, settled

pytestmark = pytest.mark.quick

RAISED, ANSWERED, CLEARED = (("no_vital_signs", state) for state in ("raised", "acknowledged", "cleared"))


def in_arrest(**settings):
    return settled(**settings).shows(SILENCE, 20)


def left(**settings):
    return settled(**settings).shows(MOVING, 6).shows(SILENCE, 10)


def test_every_alarm_says_why_with_its_numbers():
    because = " ".join(in_arrest().engine.active[0].because)
    assert ("for 15 s" in because, "65 times a minute" in because, "waits 15 s" in because) == (True, True, True)
    for scene in ("not breathing", "racing", "jerking", "blind", "noise"):
        (alarm,) = settled().shows(SCENES[scene], 130).engine.active[:1]
        assert any(character.isdigit() for character in "".join(alarm.because))


def test_an_arrest_that_the_sensors_cannot_end_rings_again_until_it_is_closed():
    bed = in_arrest().acknowledge().shows(MOVING, 60).shows(SILENCE, 125)
    assert (bed.story, bed.summary.level) == ([RAISED, ANSWERED, RAISED], "emergency")
    bed.close("bed_empty", "taken to hospital").shows(SILENCE, 900)
    last = [each for each in bed.events if isinstance(each, Alarm)][-1]
    assert (last.state, last.outcome, last.note, bed.summary.level) == (
        "cleared",
        "bed_empty",
        "taken to hospital",
        "empty",
    )


def test_an_arrest_closed_as_false_finds_a_fainter_heart_or_says_that_it_cannot():
    assert in_arrest().close("false").shows(SCENES["noise"], 4).shows(RESTING, 400).story == [RAISED, CLEARED]
    bed = in_arrest().close("false").shows(SCENES["noise"], 170)
    assert (bed.sounding, bed.summary.level) == ([], "unwatched")
    assert bed.shows(SCENES["noise"], 20).sounding == ["person_unseen"]


def test_a_true_arrest_soon_after_a_false_one_is_not_kept_waiting():
    assert in_arrest().close("false").shows(RESTING, 20).shows(SILENCE, 15).sounding == ["no_vital_signs"]


def test_an_alarm_that_has_ended_can_be_labelled_also_after_a_restart():
    bed = settled().shows(NOT_BREATHING, 30)
    (alarm,) = bed.engine.active
    engine = bed.shows(RESTING, 20).restart().engine
    assert [(each.alarm_id, each.state, each.outcome) for each in engine.close(alarm.alarm_id, "real")] == [
        (alarm.alarm_id, "cleared", "real")
    ]
    assert engine.close("no such alarm", "real") == []


def test_weight_that_goes_ends_an_arrest():
    assert in_arrest().acknowledge().shows(MOVING, 9).shows(SCENES["weight gone"], 4).story[-1] == CLEARED


@pytest.mark.parametrize(("hold", "held_s"), [(lambda bed: bed.pause(300), 300), (Bed.away, 180)])
def test_pause_and_away_hold_the_sound_and_nothing_else(hold, held_s):
    bed = hold(in_arrest()).shows(SILENCE, held_s - 2)
    assert (bed.story, bed.summary.level) == ([RAISED, ANSWERED], "emergency")
    assert bed.shows(SILENCE, 4).sounding == ["no_vital_signs"]


def test_sensors_that_are_unplugged_during_away_call_someone():
    assert left().away().shows(SILENCE, 5).shows(BLIND, 12).sounding == ["sensor_fault"]


def test_a_pause_does_not_cancel_away_even_across_a_restart():
    bed = left(bed_exit={"delay_s": 60}).away().shows(SILENCE, 5).pause(30).restart().shows(SILENCE, 300)
    assert ([each.state for each in bed.events if isinstance(each, Watch)][-2:], bed.story) == (["paused", "away"], [])


def test_a_new_person_inherits_no_pause():
    bed = left().pause(3000)
    bed.engine.forget_person(bed.settings)
    assert not bed.engine.mode.off


def test_the_delay_of_an_exit_runs_on_after_a_restart():
    bed = left(bed_exit={"delay_s": 100}).shows(SILENCE, 50).restart()
    assert (bed.shows(SILENCE, 40).sounding, bed.shows(SILENCE, 15).sounding) == ([], ["bed_exit"])


@pytest.mark.parametrize(("gap_s", "kind"), [(2, "no_vital_signs"), (14, "no_vital_signs"), (300, "person_unseen")])
def test_silence_after_a_restart_is_an_arrest_if_there_was_no_time_to_leave(gap_s, kind):
    assert settled().restart(gap_s).shows(SILENCE, 35).sounding == [kind]


def test_twitches_neither_end_a_stop_in_breathing_nor_make_it_usual():
    bed = settled().shows(NOT_BREATHING, 30)
    for _ in range(2):
        bed.shows(TWITCH, 2).shows(replace(NOT_BREATHING, breath=Sign.HIDDEN), 6).shows(NOT_BREATHING, 20)
    assert bed.story == [("breathing_stopped", "raised")]
    assert bed.shows(RESTING, 200).engine.usual.tonight.longest_pause_s == 0


def test_a_pause_that_leads_into_an_arrest_is_not_learned():
    bed = settled().shows(NOT_BREATHING, 16).shows(RESTING, 20).shows(SILENCE, 20).shows(RESTING, 200)
    assert (bed.engine.usual.tonight.longest_pause_s, bed.judge.own.pause_s) == (0, 25)


def test_an_hour_of_racing_stays_one_alarm():
    assert settled().shows(SCENES["racing"], 3600).story == [("sudden_change", "raised")]


@pytest.mark.parametrize("delay_s", [0, 1, 5])
def test_a_call_rings_after_its_delay(delay_s):
    bed = settled(voice_call={"delay_s": delay_s})
    bed.tell(VoiceCall(bed.t, "help", 0.9, "a"))
    assert (bed.sounding == [], bed.shows(RESTING, delay_s).sounding) == (delay_s > 0, ["voice_call"])


def test_the_summary_tells_of_a_pause_before_its_alarm_is_due():
    bed = settled()
    assert (bed.summary.level, bed.summary.watched) == ("ok", ("heart", "breathing"))
    assert (bed.shows(NOT_BREATHING, 15).summary.level, bed.sounding) == ("attention", [])
    assert bed.shows(NOT_BREATHING, 15).summary.message == "Not breathing. Go and look."


def test_a_sensor_that_feels_no_breath_is_said_to_watch_the_heart_only():
    bed = Bed().shows(replace(RESTING, breath=Sign.HIDDEN), 700)
    assert (bed.summary.watched, "would not be noticed" in bed.summary.message) == (("heart",), True)
    assert [each.kind for each in bed.events if isinstance(each, Notice)] == ["breathing_unwatched"]


def test_fast_breaths_after_an_apnoea_are_no_alarm_unless_they_go_on():
    bed, panting = settled(), replace(RESTING, per_min=27)
    for _ in range(5):
        bed.shows(NOT_BREATHING, 14).shows(panting, 45)
    assert (bed.story, bed.shows(panting, 60).sounding) == ([], ["breathing_rate_high"])
