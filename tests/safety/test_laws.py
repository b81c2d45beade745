"""The six laws of docs/safety.md, after every step of random signals, gaps, commands and restarts."""

from dataclasses import replace
from unittest import mock

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.internal.constants_ast import Constants
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from restbeat.events import Fault
from restbeat.safety import alarms, guard, judge
from restbeat.safety.learning import learner
from restbeat.safety.observation import Sign, Weight
from restbeat.safety.occupancy import NOBODY, Place
from restbeat.safety.rules import RULES
from restbeat.safety.sight import without_absences
from restbeat.safety.trend import Trend
from tests.safety.kit import BLIND, HIDDEN, MOVING, NOT_BREATHING, RESTING, SCENES, SILENCE, TWITCH, settled

# For each emergency, the sign that alone may end it. Written here anew, so that the judge does not mark its own work.
OWN_SIGN = {
    "no_vital_signs": lambda seen: seen.heart is Sign.SEEN,
    "breathing_stopped": lambda seen: seen.breath is Sign.SEEN,
    "sudden_change": lambda seen: seen.bpm is not None,
    "convulsion": lambda seen: seen.heart is Sign.SEEN or seen.breathes_evenly,
}
LEAST_BACK_S, SAID_WITHIN_S, ALARMED_WITHIN_S = 8, 35, 700
UPSETS = st.lists(st.tuples(st.sampled_from([BLIND, TWITCH, MOVING, "restart"]), st.integers(1, 40)), max_size=3)


def failing(facts):
    raise ZeroDivisionError("on purpose")


class Night(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.bed, self.rules = settled(), dict(RULES)
        self.clock_s = self.unseen_s = self.pause_s = 0
        self.search_until_s = 0  # sensors that come back are given this long to find the person
        self.back_s = dict.fromkeys(OWN_SIGN, 0)
        self.pauses = []  # when each ended, and how long it had lasted
        self.emergencies_s = []

    def teardown(self):
        RULES.update(self.rules)

    @property
    def known(self):
        return self.bed.judge.known

    @property
    def open(self):
        return {kind for kind in OWN_SIGN if self.known.is_open(kind)}

    @property
    def clocks(self):
        return self.known.sight.heart.absent_s, self.known.sight.breath.absent_s

    def second(self, seen):
        was_open, clocks, active, usual = self.open, self.clocks, self.bed.engine.active, self.bed.engine.usual
        try:
            self.bed.shows(seen)
        except ZeroDivisionError:
            pytest.fail("law 5: a rule stopped the watch")
        self.clock_s += 1
        self.check_law_1(was_open, seen)
        if seen.blind:
            self.check_law_2(was_open, clocks, active)
        self.check_law_3()
        self.check_law_4(usual)

    def check_law_1(self, was_open, seen):
        for kind, is_back in OWN_SIGN.items():
            self.back_s[kind] = self.back_s[kind] + is_back(self.known.seen) if kind in was_open else 0
        for kind in was_open - self.open:
            assert self.back_s[kind] >= LEAST_BACK_S or seen.weight is Weight.GONE, "law 1: it ended with no evidence"
        assert not self.open or self.known.occupancy.place not in NOBODY, "law 1: the bed emptied in an emergency"

    def check_law_2(self, was_open, clocks, active):
        assert was_open <= self.open, "law 2: an emergency was dropped"
        assert all(now >= was for now, was in zip(self.clocks, clocks, strict=True)), "law 2: a clock ran back"
        assert {each.alarm_id for each in active if each.kind in was_open} <= {
            each.alarm_id for each in self.bed.engine.active
        }, "law 2: an alarm was dropped"

    def check_law_3(self):
        seen, summary = self.known.seen, self.bed.summary
        accounted_for = self.known.occupancy.place in NOBODY or Sign.SEEN in (seen.heart, seen.breath)
        self.unseen_s = 0 if accounted_for else self.unseen_s + 1
        assert self.unseen_s < SAID_WITHIN_S or summary.level not in ("ok", "empty"), "law 3: it does not show"
        if seen.blind and self.known.is_open("sensor_fault"):
            self.search_until_s = self.clock_s + SAID_WITHIN_S
        if self.unseen_s >= ALARMED_WITHIN_S and not self.bed.engine.duty.off and self.rules == RULES:
            assert self.bed.engine.active or self.clock_s < self.search_until_s, "law 3: the silence does not end"

    def check_law_4(self, before):
        if self.open - {"breathing_stopped"}:
            self.emergencies_s.append(self.clock_s)
        if self.pause_s > (pause_s := self.known.sight.breath.absent_s):
            self.pauses.append((self.clock_s, self.pause_s))
        self.pause_s, learned_s = pause_s, self.bed.engine.usual.tonight.longest_pause_s
        if learned_s != before.tonight.longest_pause_s:
            ends_s = [end_s for end_s, length_s in self.pauses if length_s == learned_s and end_s + 60 <= self.clock_s]
            spoiled = [any(0 <= at_s - end_s < 60 for at_s in self.emergencies_s) for end_s in ends_s]
            assert not all(spoiled), "law 4: it learned what is not known to have ended well"

    @rule(name=st.sampled_from(list(SCENES)), seconds=st.sampled_from([1, 2, 6, 20, 45, 100]))
    def the_sensors_show(self, name, seconds):
        for _ in range(seconds):
            self.second(SCENES[name])

    @rule(pause_s=st.integers(15, 50), breaths_s=st.sampled_from([10, 40, 90]))
    def breathing_pauses(self, pause_s, breaths_s):
        for seen in [RESTING] * 10 + [NOT_BREATHING] * pause_s + [RESTING] * breaths_s:
            self.second(seen)

    @rule(upset=st.sampled_from([HIDDEN, TWITCH, MOVING]))
    def breathing_stops_and_is_then_hidden(self, upset):
        for seen in [RESTING] * 10 + [NOT_BREATHING] * 65 + [upset] * 30:
            self.second(seen)

    @rule(seen=st.sampled_from([HIDDEN, BLIND, TWITCH]))
    def nothing_shows_for_long(self, seen):
        for _ in range(ALARMED_WITHIN_S if not self.bed.engine.active else 1):
            self.second(seen)

    @precondition(lambda self: self.known.occupancy.place is Place.OCCUPIED and not self.known.episodes)
    @rule(upsets=UPSETS)
    def the_heart_stops_and_then_things_go_wrong(self, upsets):
        self.second(SILENCE)
        for upset, seconds in upsets:
            for _ in range(1 if upset == "restart" else seconds):
                self.restarts(10 * seconds) if upset == "restart" else self.second(upset)
        for _ in range(15):
            self.second(SILENCE)
        assert "no_vital_signs" in self.open, "law 2: the arrest was lost"
        assert self.bed.engine.duty.off or self.bed.engine.active[0].priority == "high", "law 2: it is less urgent"

    @rule(gap_s=st.sampled_from([0, 5, 4000]))
    def restarts(self, gap_s):
        before, clocks, was_open, active = self.known, self.clocks, self.open, self.bed.engine.active
        self.bed.restart(gap_s)
        assert (self.known.episodes, self.known.trend) == (before.episodes, before.trend), "law 6: it forgot"
        assert [replace(each, t=0) for each in self.bed.engine.active] == [replace(each, t=0) for each in active], (
            "law 6"
        )
        self.check_law_2(was_open, clocks, active)

    @rule(deed=st.sampled_from(["acknowledge", "pause", "away"]))
    def a_carer_holds_the_sound(self, deed):
        before = self.known
        self.bed.pause(60) if deed == "pause" else getattr(self.bed, deed)()
        assert self.known == before, "law 1: holding the sound changed what is known"

    @precondition(lambda self: self.bed.engine.active)
    @rule(outcome=st.sampled_from(["real", "false", "bed_empty"]))
    def a_carer_closes_an_alarm(self, outcome):
        self.bed.close(outcome)
        self.unseen_s = 0

    @rule(kind=st.sampled_from(["sudden_change", "heart_rate_low", "convulsion", "bed_exit"]))
    def a_rule_fails(self, kind):
        RULES[kind] = replace(RULES[kind], shown_by=failing)
        self.second(HIDDEN)
        failed = [each.part for each in self.bed.events if isinstance(each, Fault) and each.failed]
        assert f"the rule {kind}" in failed or not self.bed.settings.of(kind).enabled, "law 5: it failed in silence"


def test_the_quiet_after_closing_runs_out_while_no_sensor_works():
    night = Night()
    night.nothing_shows_for_long(HIDDEN)
    night.a_carer_closes_an_alarm("false")
    night.nothing_shows_for_long(BLIND)
    night.the_sensors_show("moving", 45)
    assert [alarm.kind for alarm in night.bed.engine.active] == ["person_unseen"]


def test_someone_unseen_is_not_found_by_their_heart_stopping():
    night = Night()
    night.nothing_shows_for_long(TWITCH)
    for _ in range(20):
        night.second(SILENCE)
        assert night.bed.engine.active
    assert "no_vital_signs" in night.open


def explore(examples):
    # Hypothesis also draws constants from whichever modules are loaded, which would make each run differ.
    with mock.patch("hypothesis.internal.conjecture.providers._get_local_constants", return_value=Constants()):
        run_state_machine_as_test(Night, settings=settings(max_examples=examples, stateful_step_count=25))


def test_the_laws_hold():
    explore(60)


def a_twitch_ends_a_stop_in_breathing(patch):
    patch.setitem(RULES, "breathing_stopped", replace(RULES["breathing_stopped"], over_when=lambda now: True))


def a_gap_resets_the_clocks(patch):
    real = judge.next_sight
    patch.setattr(
        judge, "next_sight", lambda sight, seen, on: real(without_absences(sight) if seen.blind else sight, seen, on)
    )


def noise_may_last_for_ever(patch):
    patch.setattr(judge, "NO_LIFE_S", 1e9)


def lessons_count_at_once(patch):
    patch.setattr(learner, "PROBATION_S", 1)


def nothing_guards_the_rules(patch):
    patch.setattr(guard.Guard, "run", lambda self, part, work, instead: work())


def the_usual_rate_is_not_stored(patch):
    real = alarms.AlarmEngine.state
    patch.setattr(
        alarms.AlarmEngine, "state", lambda self: replace(real(self), known=replace(self.judge.known, trend=Trend()))
    )


BREAKAGES = [
    a_twitch_ends_a_stop_in_breathing,
    a_gap_resets_the_clocks,
    noise_may_last_for_ever,
    lessons_count_at_once,
    nothing_guards_the_rules,
    the_usual_rate_is_not_stored,
]


@pytest.mark.parametrize(("law", "breakage"), list(enumerate(BREAKAGES, 1)))
def test_a_law_that_is_broken_on_purpose_is_noticed(law, breakage, monkeypatch):
    breakage(monkeypatch)
    with pytest.raises((AssertionError, pytest.fail.Exception, BaseExceptionGroup)) as caught:
        explore(300)
    assert any(f"law {law}" in str(each) for each in getattr(caught.value, "exceptions", [caught.value]))
