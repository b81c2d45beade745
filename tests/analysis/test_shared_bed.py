"""Two people in one bed, simulated. This shows the logic; test_scores.py holds the accuracy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from restbeat.inputs.simulator import SCENARIOS, Scene
from tests.kit import analyse_places, known, of_type, raised, restbeat, simulate, values

COUPLE = SCENARIOS["couple"]
PLACES = "places={left: [left_upper, left_lower], right: [right_upper, right_lower]}"
PARTNER = Scene(bpm=78, per_min=17, tone=1.15, across=0.5)
STOPPED, NOBODY = Scene(bpm=0, depth=0), Scene(present=False)
ONSET_S = 60


def bed(left, right, seconds):
    return simulate(replace(COUPLE, script=left, beside=right), seconds)[:2]


def then(after, before=Scene()):  # noqa: B008
    return lambda second: before if second < ONSET_S else after


def kinds(events):
    return [kind for kind, _ in raised(events)]


def test_each_side_gets_its_own_rates():
    events, _ = analyse_places(*bed(then(Scene()), lambda _: PARTNER, 90), PLACES)
    for place, bpm, per_min in (("left", 64, 14), ("right", 78, 17)):
        assert len(rates := known(events[place], "heart_rate", "bpm", 30)) > 55
        assert rates == pytest.approx(bpm, abs=4)
        assert len(rates := known(events[place], "breathing_rate", "per_min", 50)) > 35
        assert rates == pytest.approx(per_min, abs=2)


@settings(max_examples=4)
@given(st.lists(st.integers(0, 250 * 30), max_size=12))
def test_the_events_do_not_depend_on_the_blocks(cuts):
    signal = bed(lambda second: Scene(moving=15 <= second < 19), lambda _: PARTNER, 30)
    assert analyse_places(*signal, PLACES, cuts=sorted(cuts))[0] == analyse_places(*signal, PLACES)[0]


@pytest.mark.parametrize("bpm", [64, 78])
def test_a_partners_heart_and_turns_neither_hide_an_arrest_nor_end_it(bpm):
    def right(second):
        return replace(PARTNER, bpm=bpm, moving=100 <= second < 108)

    events, _ = analyse_places(*bed(then(STOPPED), right, 150), PLACES)
    (alarm,) = of_type(events["left"], "alarm")
    assert (alarm["kind"], alarm["message"][:6]) == ("no_vital_signs", "Left: ")
    assert alarm["t"] < ONSET_S + 25
    assert not known(events["left"], "heart_rate", "bpm", ONSET_S + 6).size
    assert values(events["left"], "presence", "present") == [True]
    assert True not in values(events["left"], "movement", "moving")
    assert raised(events["right"]) == []


@pytest.mark.parametrize(("scene", "kind"), [(STOPPED, "no_vital_signs"), (Scene(depth=0), "breathing_stopped")])
@pytest.mark.parametrize("restart_s", [ONSET_S + 8, ONSET_S + 40])
def test_a_restart_beside_a_partner_loses_no_emergency(scene, kind, restart_s):
    stream, samples = bed(then(scene), lambda _: PARTNER, restart_s + 70)
    before, stored = analyse_places(stream, samples[:, : 250 * restart_s], PLACES)
    after, restarted = analyse_places(stream, samples[:, 250 * restart_s :], PLACES, stored=stored)
    assert [alarm.kind for alarm in restarted.monitors[0].alarms.active] == [kind]
    assert "cleared" not in values(before["left"] + after["left"], "alarm", "state")
    assert not known(
        after["left"], *(("heart_rate", "bpm") if scene is STOPPED else ("breathing_rate", "per_min"))
    ).size


def test_the_side_that_someone_has_left_is_empty():
    def left(second):
        return Scene(present=second < ONSET_S + 7, moving=ONSET_S <= second < ONSET_S + 7)

    events, _ = analyse_places(*bed(left, lambda _: PARTNER, 130), PLACES)
    assert values(events["left"], "presence", "present") == [True, False]
    assert values(events["right"], "presence", "present") == [True]
    assert raised(events["left"] + events["right"]) == []


@pytest.mark.parametrize("across", [0.65, 1.0])
def test_someone_who_rolls_over_stays_one_person_and_is_still_watched(across):
    def left(second):
        share = np.interp(second, [ONSET_S, ONSET_S + 5], [0.3, across])
        return replace(Scene(moving=ONSET_S <= second < ONSET_S + 6) if second < 130 else STOPPED, across=share)

    events, _ = analyse_places(*bed(left, lambda _: NOBODY, 160), PLACES)
    assert values(events["left"], "presence", "present") == [True]
    assert True not in values(events["right"], "presence", "present")
    assert values(events["left"], "notice", "kind") == ["crossed_over"]
    ((kind, t),) = raised(events["left"] + events["right"])
    assert (kind, t > 130) == ("no_vital_signs", True)


def test_without_the_other_sides_sensors_no_rate_is_guessed_and_both_sides_call():
    stream, samples = bed(then(STOPPED, Scene()), lambda _: PARTNER, 260)
    samples[2:, 250 * (ONSET_S - 10) :] = np.nan
    events, _ = analyse_places(stream, samples, PLACES)
    assert not known(events["left"], "heart_rate", "bpm", ONSET_S - 8).size
    assert values(events["left"], "summary", "level", 0, ONSET_S + 30)[-1] != "ok"
    assert kinds(events["right"]) == ["sensor_fault"]
    assert kinds(events["left"])


def test_a_place_has_its_own_limits_and_may_only_be_measured():
    signal = bed(then(Scene(bpm=150)), then(replace(PARTNER, bpm=140), PARTNER), 110)
    left = "places.left={channels: [left_upper, left_lower], alarms: false}"
    right = "places.right={channels: [right_upper, right_lower], limits: {sudden_change: {enabled: false}}}"
    events, _ = analyse_places(*signal, left, right)
    assert known(events["left"], "heart_rate", "bpm")[-1] == pytest.approx(150, abs=5)
    assert (kinds(events["left"]), kinds(events["right"])) == ([], ["heart_rate_high"])
    assert "Alarms are off for this place" in values(events["left"], "summary", "message")[-1]


@pytest.mark.parametrize(
    ("places", "said"),
    [
        ("{left: [left_upper], right: [LEFT_upper]}", "is in left and in right"),
        ("{left: [left_upper], right: [nope]}", "no channel 'nope'. Choose from left_upper"),
        ("{left: [left_upper], right: []}", "has no channel"),
        ("{left: [left_upper], right: null}", "has no channel"),
        ("{left: [left_upper]}", "two places"),
        ("{left: [left_upper], ../up: [right_upper]}", "leave out /"),
        (
            "{left: [left_upper], right: {channels: [right_upper], limits: {x: {limit: 3}}}}",
            "right.limits: there is no",
        ),
    ],
)
def test_wrong_places_are_refused_with_the_cause(places, said, tmp_path):
    restbeat("simulate", "couple", "--seconds=3", "--out", tmp_path / "a.csv")
    assert said in restbeat("replay", tmp_path / "a.csv", "--set", f"places={places}", status=2).stderr


@pytest.mark.thorough
def test_replay_and_report_keep_the_places_apart(tmp_path):
    restbeat("simulate", "couple", "--seconds=40", "--out", file := tmp_path / "a.csv")
    said = restbeat("replay", file, "--set", PLACES, "--plot", tmp_path / "a.png").stdout
    assert (said.count("Place: left"), said.count("Place: right"), (tmp_path / "a.png").exists()) == (1, 1, True)
    assert "--place left or --place right" in restbeat("report", file, "--set", PLACES, status=2).stderr
    pages = [
        restbeat("report", file, "--set", PLACES, "--out=-", f"--place={each}").stdout for each in ("left", "right")
    ]
    assert pages[0] != pages[1]
