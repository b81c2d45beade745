"""Holds the scores on the reference recordings. docs/accuracy.md has the figures themselves."""

import numpy as np
import pytest

from tests.kit import RECORDINGS, analyse, known, needs_recordings, recording, replay, score, some, values

pytestmark = needs_recordings
NO_MISTAKES = {"vitals_from_nobody": 0, "alarms_missed": 0, "alarms_false": 0}
NO_STRESS = "--set", "stress.enabled=false"  # saves a third of the time
a_part_or_all = pytest.mark.parametrize("every", some([3, 1], 0))


def first_takes(name):
    """One for each sleeper, or for each kind of case. The benchmark scores them all."""
    paths = sorted(RECORDINGS.glob(f"{name}/*.json"), reverse=True)
    return list({path.stem.rpartition("-")[0]: path for path in paths}.values())


def takes(pattern):
    return sorted(RECORDINGS.glob(f"{pattern}.json"))


@a_part_or_all
def test_bed(every):
    figures = score("bed", first_takes("bed")[::every])
    assert figures["heart_rate_error_bpm"] <= 0.45
    assert figures["heart_rate_coverage_pct"] >= 98
    assert figures["presence_wrong_pct"] <= 0.2
    assert NO_MISTAKES.items() <= figures.items()


def test_chest():
    figures = score("chest")
    assert figures["interval_error_pct"] <= 0.45
    assert figures["interval_coverage_pct"] >= 88


@a_part_or_all
def test_spliced(every):
    figures = score("spliced", first_takes("spliced")[::every])
    assert figures["heart_rate_error_bpm"] <= 0.62
    assert figures["interval_error_pct"] <= 0.9
    assert figures["breathing_error_per_min"] <= 0.2
    assert min(figures[f"{name}_coverage_pct"] for name in ("heart_rate", "interval", "breathing")) >= 97
    assert NO_MISTAKES.items() <= figures.items()


def test_choosing_for_every_beat_covers_far_more_than_one_sensor():
    chosen = score("spliced", "shifting-[12]")
    fixed = score("spliced", "shifting-[12]", "--set", "heart.selection=middle")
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


def at_most(figures, **limits):
    assert {name: figures[name] for name, limit in limits.items() if figures[name] > limit} == {}


def at_least(figures, **limits):
    assert {name: figures[name] for name, limit in limits.items() if figures[name] < limit} == {}


@pytest.mark.parametrize(
    ("name", "pattern", "every"), [("scenes", "*-1", 4), ("home", "*-09", 3), ("couples", "arrest-beside-rests-1-*", 1)]
)
def test_some_scenes_of_one_person_and_of_two(name, pattern, every):
    figures = score(name, takes(f"{name}/{pattern}")[::every], *NO_STRESS)
    assert (figures["caught_pct"], figures["harmless_alarmed_pct"]) == (100, 0)


@pytest.mark.thorough
def test_a_take_of_every_scene():
    figures = score("scenes", first_takes("scenes"))
    at_least(figures, recordings=27, caught_pct=100, harmless_right_pct=88)
    at_most(figures, harmless_alarmed_pct=0)


@pytest.mark.thorough
def test_a_take_of_each_arrest_and_exit_beside_a_partner():
    figures = score("couples", "[al]*-1-*", *NO_STRESS)
    at_least(figures, caught_pct=100, harmless_right_pct=100, heart_rate_coverage_pct=95)
    at_most(figures, heart_far_off_pct=1)


@pytest.mark.thorough
@pytest.mark.parametrize("take", ["02", "09", "10"])
def test_each_event_at_home_in_three_circumstances(take):
    figures = score("home", f"*-{take}", *NO_STRESS)
    at_least(figures, recordings=11, caught_pct=100)
    at_most(figures, no_alarm_at_all_pct=0, harmless_alarmed_pct=0)


def test_real_patients_whose_hearts_stop_or_slow():
    at_least(
        score("crises", [*RECORDINGS.glob("crises/a*.json"), *RECORDINGS.glob("crises/too-slow*.json")]), caught_pct=100
    )


@pytest.mark.thorough
def test_real_patients_last_beats():
    figures = score("crises", "*", *NO_STRESS)
    at_least(figures, caught_pct=90)
    at_most(figures, heart_far_off_pct=6)


def test_an_emergency_after_a_night_of_apnoeas():
    at_least(score("bad-nights", "a03-stops*"), caught_pct=100)


@pytest.mark.thorough
def test_two_hours_of_real_apnoeas_call_nobody():
    at_most(score("nights", "a03", *NO_STRESS), urgent_alarms_a_day=0)


def test_some_patients():
    at_most(score("patients", takes("patients/*")[::5]), interval_error_pct=1.0, false_emergencies=0)


@pytest.mark.thorough
def test_patients():
    figures = score("patients")
    at_most(figures, heart_far_off_pct=1.5, interval_error_pct=1.0, false_emergencies=0)
    at_least(figures, interval_coverage_pct=90)


@a_part_or_all
def test_ectopy(every):
    figures = score("ectopy", takes("ectopy/*")[::every])
    at_most(figures, heart_far_off_pct=6, interval_error_pct=2)
    at_least(figures, heart_rate_coverage_pct=85, interval_coverage_pct=75)


def test_mats():
    figures = score("mats")
    at_most(figures, heart_rate_error_bpm=1.2, interval_error_pct=0.15, false_emergencies=0)
    at_least(figures, heart_rate_coverage_pct=98)


@pytest.mark.thorough
def test_paced_breathing():
    figures = score("paced")
    at_most(figures, breathing_error_per_min=0.2, alarms_missed=0, alarms_false=0)
    at_least(figures, breathing_coverage_pct=90)


@pytest.mark.parametrize("name", some(["files", "logs", "studies"], 0, 2))
def test_files_as_loggers_save_them(name):
    at_least(score(name), files_right_pct=100)


@pytest.mark.parametrize(
    ("name", "irregular"),
    some(
        [
            ("spliced/irregular-1", True),
            ("patients/p76", True),
            ("scenes/restless-2", False),
            ("scenes/bigeminy-2", False),
        ],
        1,
        3,
    ),
)
def test_fibrillation_from_vibration(name, irregular):
    patterns = values(analyse(*recording(name)), "rhythm", "pattern")
    assert patterns.count("irregular") >= len(patterns) / 2 if irregular else "irregular" not in patterns


@pytest.mark.parametrize("name", some(["steady-1", "slow-1", "fast-1"], 0))
def test_fading_into_noise_the_rate_turns_null_before_it_turns_wrong(name):
    stream, samples = recording(f"spliced/{name}")
    noise = np.random.default_rng(0).normal(size=samples.shape) * samples.std(axis=1, keepdims=True)
    faded = samples + noise * np.geomspace(0.05, 20, samples.shape[1])
    clean, noisy = (np.array(values(analyse(stream, each), "heart_rate", "bpm"), float) for each in (samples, faded))
    assert np.isnan(noisy[-20:]).all()
    assert np.isfinite(noisy).sum() > 50
    assert np.nanmax(np.abs(noisy - clean)) <= 5


@pytest.mark.thorough
def test_voice():
    figures = score("voice")
    assert figures["calls_heard_pct"] >= 90
    assert figures["other_words_taken_pct"] <= 1


@a_part_or_all
def test_short_words_of_five_callers(every):
    figures = score("callers", takes("callers/caller-1*")[::every])
    at_least(figures, calls_heard_pct=85)
    at_most(figures, other_words_taken_pct=6)


@pytest.mark.thorough
def test_a_word_from_other_peoples_samples():
    figures = score("strangers")
    at_least(figures, calls_heard_pct=62)
    at_most(figures, other_words_taken_pct=2)


# The rest were fitted on these files, so the tests hold the code to its models. They are no measure of accuracy.
def test_snoring():
    figures = score("snoring")
    assert figures["snores_found_pct"] >= 95
    assert figures["other_sounds_taken_pct"] <= 2


def test_sleep_of_two_nights():
    figures = score("sleep", "slp02?", *NO_STRESS)
    assert (figures["kappa_3_stages"] >= 0.6, figures["urgent_alarms_a_day"]) == (True, 0)


@pytest.mark.thorough
def test_sleep():
    figures = score("sleep", "*", *NO_STRESS)
    assert min(figures["kappa_3_stages"], figures["kappa_4_stages"]) >= 0.6
    assert figures["urgent_alarms_a_day"] == 0


@pytest.mark.parametrize("nights", some(["a01", "c01"], 0))
def test_apnoea(nights):
    figures = score("apnoea", nights, *NO_STRESS)
    assert figures["minutes_right_pct"] >= 90
    assert figures["urgent_alarms_a_day"] == 0


def test_fibrillation():
    figures = score("fibrillation", "af04746", *NO_STRESS)
    at_least(figures, fibrillation_found_pct=96)
    at_most(figures, other_rhythm_taken_pct=2)
