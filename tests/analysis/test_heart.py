from itertools import pairwise

import numpy as np
import pytest

from restbeat.dsp.block import Stream
from restbeat.errors import InputError
from restbeat.inputs.simulator import Scenario, Scene
from tests.kit import analyse, known, of_type, simulate, values, watch


def interval_errors(events, truth):
    ends_s, true_s = np.array(truth.beats_s[1:]), np.diff(truth.beats_s)
    beats = [beat for beat in of_type(events, "beat") if beat["interval_ms"]]
    nearest = [np.abs(ends_s + 0.22 - beat["t"]).argmin() for beat in beats]
    return np.abs(np.array([beat["interval_ms"] for beat in beats]) / 1000 / true_s[nearest] - 1)


@pytest.mark.parametrize("bpm", [30, 45, 100, 160, 240])
def test_the_whole_range_of_rates(bpm):
    rates = known(watch(lambda _: Scene(bpm=bpm), 60), "heart_rate", "bpm", 20)
    assert len(rates) >= 37
    assert rates == pytest.approx(bpm, rel=0.06)


def test_an_irregular_rhythm_is_followed_beat_by_beat():
    stream, samples, truth = simulate("irregular", 90)
    errors = interval_errors(analyse(stream, samples), truth)
    assert len(errors) > 0.88 * len(truth.beats_s)
    assert errors.mean() < 0.01


def test_intervals_never_span_two_sensors():
    stream, samples, truth = simulate("shifting", 100)
    samples[1] = np.roll(samples[1], 20)  # the pulse reaches this sensor 80 ms later
    events = analyse(stream, samples)
    assert [set(values(events, "beat", "channel", t + 4, t + 28)) for t in (0, 30, 60)] == [
        {name} for name in stream.channels
    ]
    assert interval_errors(events, truth).max() < 0.03


@pytest.mark.parametrize("rule", ["auto", "template", "LOWER"])
def test_these_rules_find_the_one_good_sensor(rule):
    events = watch(lambda _: Scene(contact=(0.005, 0.005, 1)), 70, f"heart.selection={rule}")
    assert np.mean(np.array(values(events, "beat", "channel", 20)) == "lower") > 0.75
    assert np.median(known(events, "heart_rate", "bpm", 20)) == pytest.approx(64, abs=2)


@pytest.mark.parametrize("rule", ["per-beat", "period"])
@pytest.mark.parametrize("clarity", ["both-neighbours", "previous"])
def test_clarity_prefers_the_sensor_whose_largest_wave_stands_out(rule, clarity):
    since_s = np.arange(3000)[:, None] / 100 - np.array(simulate("resting", 30)[2].beats_s)
    bursts = [
        (np.exp(-0.5 * (since_s / width_s) ** 2) * np.cos(2 * np.pi * 7 * since_s)).sum(axis=1)
        for width_s in (0.17, 0.06)
    ]
    events = analyse(
        Stream(100, ("ringing", "sharp")), np.array(bursts), f"heart.selection={rule}", f"heart.clarity={clarity}"
    )
    assert set(values(events, "beat", "channel")) == {"sharp"}


def test_a_paced_heart_is_not_taken_for_a_pump():
    events = watch(lambda _: Scene(bpm=70, breath_sway=0, pressure_sway=0, scatter=0), 90)
    assert values(events, "heart_rate", "bpm", 30) == pytest.approx([70] * 61, abs=0.5)


def test_the_period_rule_keeps_its_sensor_for_the_period():
    beats = of_type(watch("shifting", 150, "heart.selection=period"), "beat", 36)
    changes = [later["t"] for earlier, later in pairwise(beats) if earlier["channel"] != later["channel"]]
    assert min(np.diff(changes)) >= 30


@pytest.mark.parametrize("detector", ["sharpen", "largest-wave"])
def test_the_published_detectors(detector):
    rates = known(watch("resting", 50, f"heart.detector={detector}"), "heart_rate", "bpm", 20)
    assert len(rates) > 20
    assert np.median(rates) == pytest.approx(64, abs=2)


def test_an_unknown_sensor_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"per-beat.*upper, middle, lower"):
        watch("resting", 1, "heart.selection=uper")


def test_movement_gives_null_with_a_reason_and_then_a_gap():
    events = watch("turning", 85)
    assert values(events, "movement", "moving") == [False, True, False]
    for kind in ("heart_rate", "breathing_rate"):
        assert set(values(events, kind, "reason", 62, 68)) == {"movement"}
    assert not of_type(events, "beat", 60.5, 68)
    assert of_type(events, "beat", 68)[0]["interval_ms"] is None


def test_a_rate_is_never_stale():
    assert set(values(watch("arrest", 140), "heart_rate", "bpm", 126)) == {None}


def test_one_shaken_sensor_leaves_the_others_to_carry_on():
    stream, samples, _ = simulate("resting", 45)
    samples[0, 25 * 250 : 35 * 250] += np.random.default_rng(0).normal(0, 3000, 2500)
    events = analyse(stream, samples)
    assert values(events, "heart_rate", "bpm", 20) == pytest.approx([64] * 26, abs=3)
    assert "upper" not in values(events, "beat", "channel", 26, 35)


def test_a_pump_that_drowns_a_sleeper_is_not_taken_for_the_heart():
    stream, samples, _ = simulate(Scenario("", lambda _: Scene(stroke=0.1), ("a",)), 70)
    since_s = np.arange(samples.shape[1]) / stream.rate_hz % 0.83
    events = analyse(stream, samples + 400 * np.exp(-since_s / 0.12) * np.sin(2 * np.pi * 8 * since_s))
    assert values(events, "presence", "present")[-1]
    assert len(known(events, "heart_rate", "bpm", 35)) < 8


@pytest.mark.parametrize("from_s", [70, 71, 73])
def test_weak_extra_beats_are_found_after_a_calm_in_which_the_second_look_rests(from_s):
    t = np.arange(120 * 250) / 250
    beats_s = np.cumsum(1 + 0.03 * np.sin(1.4 * np.arange(118)))
    extra_s = beats_s[beats_s > from_s] + 0.45
    ages = ((size, np.maximum(t - at, 0)) for size, times in ((1, beats_s), (0.6, extra_s)) for at in times)
    wave = sum(size * np.sin(2 * np.pi * 7 * age) * np.exp(-age / 0.09) for size, age in ages)
    wave += 0.5 * np.sin(1.4 * t) + np.random.default_rng(0).normal(0, 0.01, len(t))
    events = analyse(Stream(250, ("a",)), wave[None])
    assert values(events, "heart_rate", "bpm", 20, from_s) == pytest.approx([60] * (from_s - 20), abs=2)
    assert values(events, "heart_rate", "bpm", 95, 115) == pytest.approx([120] * 20, abs=6)
