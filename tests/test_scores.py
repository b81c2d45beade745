"""Holds the scores on the reference recordings. docs/accuracy.md has the figures themselves."""

import numpy as np
import pytest

from tests.kit import RECORDINGS, known, needs_recordings, replay, score

pytestmark = needs_recordings
NO_MISTAKES = {"vitals_from_nobody": 0, "alarms_missed": 0, "alarms_false": 0}
NO_STRESS = "--options=--set stress.enabled=false"  # saves a third of the time


def test_bed():
    figures = score("bed")
    assert figures["heart_rate_error_bpm"] <= 0.45
    assert figures["heart_rate_coverage_pct"] >= 98
    assert figures["presence_wrong_pct"] <= 0.2
    assert NO_MISTAKES.items() <= figures.items()


def test_chest():
    figures = score("chest")
    assert figures["interval_error_pct"] <= 0.45
    assert figures["interval_coverage_pct"] >= 88


def test_spliced():
    figures = score("spliced")
    assert figures["heart_rate_error_bpm"] <= 0.62
    assert figures["interval_error_pct"] <= 0.9
    assert figures["breathing_error_per_min"] <= 0.2
    assert min(figures[f"{name}_coverage_pct"] for name in ("heart_rate", "interval", "breathing")) >= 97
    assert NO_MISTAKES.items() <= figures.items()


def test_choosing_for_every_beat_covers_far_more_than_one_sensor():
    chosen = score("spliced", "--only", "shifting")
    fixed = score("spliced", "--only", "shifting", "--options=--set heart.selection=middle")
    assert chosen["interval_error_pct"] <= 0.7
    assert chosen["interval_coverage_pct"] >= max(95, fixed["interval_coverage_pct"] + 30)


@pytest.mark.parametrize(
    ("name", "rate_hz", "shows_beats"),
    [
        ("center-sternum", 200, True),
        ("chest-sweater", 100, True),
        ("under-chair", 100, False),
        ("mattress-supine", 100, False),
    ],
)
def test_motion_files_as_the_logger_saved_them(name, rate_hz, shows_beats):
    path = RECORDINGS / "motion" / f"{name}.txt"
    events = replay(path, "--rate", rate_hz, "--channels", "AccX,AccY,AccZ,GyroX,GyroY,GyroZ")
    rates = known(events, "heart_rate", "bpm")
    assert (len(rates) > 50 and np.all((rates > 60) & (rates < 90))) if shows_beats else len(rates) == 0


def test_voice():
    figures = score("voice")
    assert figures["calls_heard_pct"] >= 85
    assert figures["other_words_taken_pct"] <= 1


# The next three were fitted on these files, so the tests hold the code to its models. They are no measure of accuracy.
def test_snoring():
    figures = score("snoring")
    assert figures["snores_found_pct"] >= 95
    assert figures["other_sounds_taken_pct"] <= 2


def test_sleep():
    figures = score("sleep", "--only", "slp01", NO_STRESS)
    assert min(figures["kappa_3_stages"], figures["kappa_4_stages"]) >= 0.5


@pytest.mark.parametrize("nights", ["a01", "c01"])
def test_apnoea(nights):
    assert score("apnoea", "--only", nights, NO_STRESS)["minutes_right_pct"] >= 90
