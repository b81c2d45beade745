"""A sender's rows on the station's clock. The times of arrival are given, so nothing here waits."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.dsp.block import Stream
from restbeat.inputs.senders.clock import SenderClock
from restbeat.inputs.senders.sender import Rows

pytestmark = pytest.mark.quick
TONE_HZ, LEVEL = 2.0, 8e6


def deliveries(true_hz, seconds, burst_s=0.2, start_s=0.0, jitter_s=0.0, seed=0):
    times_s = start_s + np.arange(round(true_hz * seconds)) / true_hz
    late = np.random.default_rng(seed).exponential
    for burst in np.array_split(times_s, round(seconds / burst_s)):
        yield (
            burst[-1] + late(jitter_s),
            Rows(LEVEL + (np.sin(2 * np.pi * TONE_HZ * burst) + 1e-5 * burst)[:, None], np.ones(len(burst))),
        )


def numbered(arrivals):
    return [(at_s, replace(rows, numbers=np.rint(80 * at_s) - np.arange(len(rows))[::-1])) for at_s, rows in arrivals]


def follow(arrivals, nominal_hz=80, until_s=0, recording=False):
    clock, blocks, now_s = SenderClock(Stream(nominal_hz, ("a",)), 0, recording), [], 0
    for at_s, rows in [*arrivals, (until_s, None)]:
        while now_s + 0.5 < at_s:
            blocks += clock.wait(now_s := now_s + 0.5)
        blocks += clock.add(rows, now_s := max(now_s, at_s)) if rows else clock.finish()
    return np.hstack([block.samples[0] for block in blocks]) - LEVEL, clock


def tone_hz(signal, rate_hz=80):
    rising = np.flatnonzero((signal[:-1] < 0) & (signal[1:] >= 0))
    return (len(rising) - 1) / (rising[-1] - rising[0]) * rate_hz


@given(st.floats(0.88, 1.12), st.sampled_from([0.05, 0.2, 1, 2]), st.floats(0, 0.02), st.integers(0, 99))
def test_a_clock_that_is_off_gives_the_true_frequency_and_bursts_are_no_gaps(error, burst_s, jitter_s, seed):
    signal, clock = follow(deliveries(80 * error, 60, burst_s, 0, jitter_s, seed))
    assert not np.isnan(signal).any()
    assert tone_hz(signal[800:]) == pytest.approx(TONE_HZ, rel=0.005)
    assert clock.problem is None


def test_a_stall_that_catches_up_is_no_gap():
    signal, _ = follow((max(at_s, 23) if at_s > 20 else at_s, rows) for at_s, rows in deliveries(80, 40))
    assert not np.isnan(signal).any()
    assert len(signal) / 80 == pytest.approx(40, abs=0.3)


@pytest.mark.parametrize("lost_s", [0.6, 2, 3.4, 20])
@pytest.mark.parametrize("counted", [False, True])
def test_lost_rows_become_a_gap_of_their_own_length(lost_s, counted):
    earlier, later = deliveries(80, 20), deliveries(80, 20, start_s=20 + lost_s)
    signal, _ = follow(numbered([*earlier, *later]) if counted else [*earlier, *later])
    assert np.isnan(signal).sum() / 80 == pytest.approx(lost_s, abs=0.45)
    assert len(signal) / 80 == pytest.approx(40 + lost_s, abs=0.45)


def test_a_damaged_count_makes_no_gap():
    arrivals = numbered(deliveries(80, 20))
    arrivals[50][1].numbers[3] = 90_000
    assert len(follow(arrivals)[0]) / 80 == pytest.approx(20, abs=0.3)


@pytest.mark.parametrize(("pause_s", "new_hz"), [(0, 160), (2, 50), (6, 160)])
def test_a_sender_that_restarts_at_another_rate_is_followed_and_named(pause_s, new_hz):
    signal, clock = follow([*deliveries(80, 70), *deliveries(new_hz, 80, start_s=70 + pause_s)])
    assert tone_hz(signal[-1600:]) == pytest.approx(TONE_HZ, rel=0.005)
    assert f"{new_hz} Hz" in clock.problem


def test_silence_passes_as_a_gap():
    signal, clock = follow(deliveries(80, 10), until_s=30)
    assert np.isnan(signal[-19 * 80 :]).all()
    assert clock.measured_hz is None


@pytest.mark.parametrize(("true_hz", "words"), [(10, "RATE pin"), (5000, "far faster")])
def test_a_rate_that_cannot_be_right_gives_no_samples_while_time_goes_on(true_hz, words):
    signal, clock = follow(deliveries(true_hz, 20))
    assert np.isnan(signal).all()
    assert len(signal) / 80 == pytest.approx(20, abs=0.5)
    assert words in clock.problem


@pytest.mark.parametrize("speed", [20, 1000])
def test_a_recording_through_a_pipe_plays_at_its_nominal_rate(speed):
    signal, _ = follow(((at_s / speed, rows) for at_s, rows in deliveries(80, 200)), recording=True)
    assert len(signal) / 80 == pytest.approx(200, abs=0.3)


@pytest.mark.parametrize("place", [0, 7, -1])
def test_a_wild_reading_is_not_smeared_into_the_signal(place):
    arrivals = list(deliveries(77, 20))
    arrivals[40][1].values[place] = -3e6
    assert np.abs(follow(arrivals)[0]).max() < 1.2
