"""What the rate and the second look make of a heart that is uneven or very slow."""

import numpy as np
import pytest

from restbeat.analysis.frame import Cycle
from restbeat.analysis.heart.beat_prior import BeatPrior
from restbeat.analysis.heart.rate import RateWindow
from restbeat.analysis.intervals import interval_events
from restbeat.config import Settings
from restbeat.events import Beat
from tests.kit import analyse, known, needs_recordings, recording

pytestmark = pytest.mark.quick


def rate_after(lengths_s, qualities, hidden=()):
    times = np.cumsum(lengths_s)
    beats = [Beat(t, 1000 * s, "a", quality) for t, s, quality in zip(times, lengths_s, qualities, strict=True)]
    return RateWindow().rate(times[-1], beats, None, hidden)


def habit_after(lengths_s):
    prior = BeatPrior()
    for t, length_s in zip(np.cumsum(lengths_s), lengths_s, strict=True):
        prior.follow([Cycle(t, np.array([length_s]), np.ones(1), True)])
    return prior


def test_a_doubtful_early_beat_still_counts():
    assert rate_after([0.5, 1.3] * 4, [0.6, 0.95, 0.95, 0.95] * 2).bpm == pytest.approx(60 / 0.9)


def test_a_beat_too_faint_to_report_counts_by_its_chance():
    rate = rate_after([0.5, 1.3, 1.8, 0.5, 1.3, 0.5, 1.3], [0.9] * 7, [0, 0, 0.4, 0, 0, 0, 0])
    assert rate.bpm == pytest.approx(60 * 7.4 / 7.2)


def test_too_many_doubts_give_no_rate():
    assert rate_after([0.5, 1.3] * 4, [0.6, 0.95] * 4).reason == "missed_beats"


def test_early_beats_make_the_next_likelier_but_a_single_one_does_not():
    times = np.arange(40.0)
    assert np.all(habit_after([0.5, 1.3] * 10).log_odds(times) > 0)
    assert np.all(habit_after([0.9] * 10 + [0.5, 0.4] + [0.9] * 10).log_odds(times) == 0)
    assert np.all(habit_after([0.5, 1.3] * 10 + [0.9] * 31).log_odds(times) == 0)


def test_a_slow_heart_is_expected_on_time_and_not_for_long():
    on_time, between, long_after = habit_after([2.5] * 4).log_odds(np.array([12.5, 13.5, 17.5]))
    assert on_time > between == long_after == 0


@needs_recordings
def test_bigeminy_is_not_halved_while_its_template_is_learned_again():
    assert min(known(analyse(*recording("scenes/bigeminy-4")), "heart_rate", "bpm")) > 45


@needs_recordings
def test_a_blocked_heart_keeps_its_rate_between_lone_beats():
    rates = known(analyse(*recording("scenes/heart-block-4")), "heart_rate", "bpm", 135)
    assert len(rates) > 140
    assert rates == pytest.approx(23, abs=2)


def test_a_beat_that_a_strap_skips_does_not_lower_an_uneven_rate():
    intervals_s = [0.5, 0.35, 0.65, 0.5, 0.5] * 8
    whole, skipping = (
        known([each.payload() for each in interval_events(listed, Settings())], "heart_rate", "bpm", 20)
        for listed in (intervals_s * 2, [*intervals_s, 1.0, *intervals_s])
    )
    assert min(skipping) >= min(whole) - 1
