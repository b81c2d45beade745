"""Simulated emergencies and their harmless likenesses, whenever they come and however they are sensed."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from restbeat.analysis.monitor import Monitor
from restbeat.analysis.pipeline import Pipeline
from restbeat.config import Settings
from restbeat.dsp.block import Block, Stream
from restbeat.inputs.simulator import Scenario, Scene, emergencies
from restbeat.inputs.simulator.puppet import Puppet
from restbeat.safety.watch_mode import Phase
from restbeat.storage.judge_state import from_last_known
from tests.kit import analyse, known, of_type, raised, simulate, values, watch

RIGS = st.tuples(st.integers(1, 3), st.sampled_from([-1e-3, 1, 300]), st.integers(0, 999))
BODIES = st.builds(Scene, bpm=st.integers(50, 100), stroke=st.floats(0.5, 1.5), per_min=st.integers(11, 20))


def sensed(script, seconds, rig):
    count, gain, seed = rig
    samples = simulate(Scenario("", script, ("a", "b", "c")[:count]), seconds, seed)[1]
    return analyse(Stream(250, ("a", "b", "c")[:count]), gain * samples + 7)


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        (emergencies.gasping, "no_vital_signs"),
        (emergencies.still_breathing, "no_vital_signs"),
        (emergencies.jerking, "no_vital_signs"),
        (emergencies.seizure, "convulsion"),
    ],
)
@settings(max_examples=6)
@given(st.integers(35, 60), BODIES, RIGS)
def test_an_emergency_raises_its_one_alarm_in_time(change, kind, onset_s, body, rig):
    events = sensed(lambda second: body if second < onset_s else change(body, second - onset_s), onset_s + 35, rig)
    assert raised(events) == [(kind, pytest.approx(onset_s + 19, abs=6))]


@settings(max_examples=10)
@given(st.integers(35, 50), st.integers(2, 12), st.floats(0.25, 2), BODIES, RIGS)
def test_a_turn_that_changes_the_level_is_no_emergency(from_s, lasts_s, level, body, rig):
    def script(second):
        stroke = body.stroke * (level if second >= from_s else 1)
        return replace(body, moving=from_s <= second < from_s + lasts_s, stroke=stroke)

    events = sensed(script, from_s + 60, rig)
    assert (raised(events), values(events, "presence", "present")) == ([], [True])


@pytest.mark.parametrize(
    ("scenario", "words"),
    [("arrest-gasping", "gasping"), ("arrest-still-breathing", "still breathing"), ("plug-out", "mains hum")],
)
def test_the_message_says_what_was_seen(scenario, words):
    assert words in of_type(watch(scenario, 145), "alarm")[0]["message"]


def test_silence_after_a_fit_is_an_arrest_and_no_exit():
    events = watch(
        lambda s: Scene() if s < 40 else Scene(bpm=0, depth=0, jerks_hz=3 * (s < 65)), 100, "alarms.bed_exit=true"
    )
    assert [kind for kind, _ in raised(events)] == ["convulsion", "no_vital_signs"]


@pytest.mark.parametrize("bpm", [22, 235])
def test_the_ends_of_the_range_have_a_rate(bpm):
    events = watch(Scenario("", lambda _: Scene(bpm=bpm), beat_s=1 if bpm < 100 else 0.45), 70)
    rates = known(events, "heart_rate", "bpm", 45)
    assert len(rates) >= 22
    assert rates == pytest.approx(bpm, rel=0.06)


def test_a_moment_of_noise_does_not_fill_an_empty_bed():
    events = watch(lambda second: Scene(present=False, moving=30 <= second < 33), 120)
    assert (values(events, "presence", "present")[-1], raised(events)) == (False, [])


def struggle(second):
    """Signs of life end in a large movement: an exit, unless weight says otherwise."""
    return Scene(present=second < 48, moving=40 <= second < 48)


@pytest.mark.parametrize(("empty", "occupied"), [(0, 1), (81_000, 23_000)])
@pytest.mark.parametrize(("stays", "kind"), [(True, "no_vital_signs"), (False, "bed_exit")])
def test_weight_settles_what_vibration_cannot(empty, occupied, stays, kind):
    stream, samples, _ = simulate(struggle, 90)
    weight = np.where(stays | (np.arange(samples.shape[1]) < 46 * 250), occupied, empty)
    events = analyse(Stream(250, (*stream.channels, "weight")), np.vstack([samples, weight]), "alarms.bed_exit=true")
    assert [each for each, _ in raised(events)] == [kind]
    assert "weight" not in values(events, "sensor", "channel")


@pytest.mark.parametrize(
    ("script", "told"),
    [(struggle, True), (lambda second: Scene() if second < 40 else Scene(bpm=0, depth=0), False)],
    ids=["occupied after a struggle", "stuck at empty"],
)
def test_another_sensors_word_can_raise_an_alarm_and_cannot_silence_one(script, told):
    stream, samples, _ = simulate(script, 90)
    monitor = Monitor(pipeline := Pipeline(stream, Settings()))
    pipeline.tell_occupancy(told)
    assert [kind for kind, _ in raised([each.payload() for each in monitor.feed(Block(samples))])] == ["no_vital_signs"]


@pytest.mark.parametrize(
    ("before", "now", "alarms"),
    [
        ("someone", "empty", ["person_unseen"]),
        ("pulseless", "empty", ["no_vital_signs"]),
        ("someone", "resting", []),
        ("nobody", "empty", []),
    ],
)
def test_what_is_remembered_across_a_restart(before, now, alarms):
    stream, samples, _ = simulate(now, 50)
    monitor = Monitor(Pipeline(stream, Settings()))
    monitor.resume(from_last_known(before, Phase.WATCHING, None, None), 0)
    assert [kind for kind, _ in raised([each.payload() for each in monitor.feed(Block(samples))])] == alarms


@pytest.mark.parametrize("after_s", [1, 5, 9])
def test_a_heart_that_races_after_an_apnoea_and_a_turn_is_a_sudden_change_and_no_fit(after_s):
    puppet, plan = (
        Puppet(lambda _: Scene(), 3),
        {41: "Stop breathing", 70: "Rest", 82: "Turn over", 82 + after_s: "Race"},
    )

    def script(second):
        if second in plan:
            puppet.actions[plan[second]]()
        return puppet(second)

    kinds = [kind for kind, _ in raised(watch(script, 135, rate_hz=4000))]
    assert kinds == ["breathing_stopped", "sudden_change"]


@pytest.mark.parametrize(("first_s", "pause_s", "breaths_s"), [(0, 40, 25), (20, 34, 35), (28, 30, 200)])
def test_the_breaths_between_apnoeas_are_no_movement(first_s, pause_s, breaths_s):
    """While someone moves, nothing times a missing breath, and a heart that stops may pass for an exit."""

    def script(second):
        paused = second >= first_s and (second - first_s) % (pause_s + breaths_s) < pause_s
        return Scene(depth=0.02 if paused else 1.5)

    assert "moving" not in values([each for each in watch(script, 200) if each["t"] > 90], "signs", "state")


@pytest.mark.parametrize(("bpm", "louder"), [(60, 5), (85, 3.5), (85, 5), (110, 4)])
def test_rolling_onto_the_sensors_is_no_fit_and_the_watch_goes_on(bpm, louder):
    def script(second):
        size = 0.5 * (louder if second >= 40 else 1)
        return Scene(bpm=bpm, stroke=size, depth=size, moving=40 <= second < 45)

    events = watch(script, 85)
    assert (raised(events), set(values(events, "signs", "state", 70))) == ([], {"resting"})
    assert known(events, "heart_rate", "bpm", 70) == pytest.approx([bpm] * 16, rel=0.08)


@pytest.mark.parametrize("jerks_hz", [1.6, 2.4, 4])
def test_a_fit_is_seen_beside_a_fast_heart(jerks_hz):
    events = watch(lambda second: Scene(bpm=96, jerks_hz=jerks_hz * (second >= 40)), 65)
    assert [kind for kind, _ in raised(events)] == ["convulsion"]


def test_gasps_under_noise_are_an_arrest():
    def script(second):
        weak = Scene(stroke=0.25, depth=0.4)
        return weak if second < 50 else emergencies.gasping(weak, second - 50)

    assert [kind for kind, _ in raised(watch(script, 110))] == ["no_vital_signs"]


def test_a_pause_that_begins_after_a_turn_is_timed_to_its_end():
    def script(second):
        depth = 1 if second < 40 else 0.15 if second < 58 else 0
        return Scene(depth=depth, moving=40 <= second < 45)

    assert values(watch(script, 115), "signs", "no_breath_s")[-1] == pytest.approx(57, abs=5)


@pytest.mark.parametrize(("stops", "alarms"), [(True, ["breathing_stopped"]), (False, [])])
@pytest.mark.parametrize(("bpm", "per_min"), [(78, 18), (112, 22)])
def test_an_uneven_heart_does_not_hide_the_end_of_faint_breaths(bpm, per_min, stops, alarms):
    faint = Scene(bpm=bpm, scatter=0.2, stroke=1.4, depth=0.04, per_min=per_min)
    events = watch(lambda second: replace(faint, depth=0) if stops and second >= 60 else faint, 120)
    assert [kind for kind, _ in raised(events)] == alarms
