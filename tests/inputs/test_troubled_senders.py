"""Law 8: a sample is used once, at its own time, or it is lost."""

import numpy as np
import pytest

from restbeat.dsp.block import Stream
from tests.inputs import network
from tests.inputs.network import LASTING, PASSING, RATE_HZ, delivered, received, sent
from tests.kit import analyse, known, raised, simulate, some

STREAM, STRANGER = Stream(RATE_HZ, ("taken_s",)), 10_000
NUMBERED = pytest.mark.parametrize("numbered", [True, False], ids=["numbered", "plain"])


def stamps(message):
    """Each sample is the time at which it was taken."""
    return (message.taken_s + STRANGER * message.stranger)[:, None]


def heard(messages, numbered, until_s=0):
    blocks = list(received(STREAM, messages, stamps, numbered, until_s))
    ages_s = np.concatenate([now_s - block.samples[0] for now_s, block, _ in blocks])
    return np.concatenate([block.samples[0] for _, block, _ in blocks]), ages_s, [each[2] for each in blocks]


def check_the_law(trouble, numbered, seed):
    taken_s, ages_s, problems = heard(delivered(trouble, seed), numbered)
    assert len(taken_s) / RATE_HZ == pytest.approx(150, abs=8), "time goes on"
    untrue = (ages_s < -1) | (ages_s > 13)
    assert untrue.sum() <= 2.5 * RATE_HZ, "stale rows, or a stranger's, are used"
    seconds = taken_s[: len(taken_s) // RATE_HZ * RATE_HZ].reshape(-1, RATE_HZ)
    paces = np.median(np.diff(seconds), axis=1) * RATE_HZ
    assert (np.abs(paces - 1) > 0.05).sum() <= 6, "the rate is wrong"
    if trouble in PASSING:
        assert not np.isnan(taken_s[-20 * RATE_HZ :]).any(), "it does not recover"
    else:
        assert problems[-1], "the fault is not named"


@pytest.mark.quick
@NUMBERED
@pytest.mark.parametrize("trouble", PASSING + LASTING)
@pytest.mark.parametrize("seed", some(range(40), 0, 1, 2))
def test_samples_are_fresh_at_the_true_pace_and_from_one_sender(trouble, numbered, seed):
    check_the_law(trouble, numbered, seed)


@pytest.fixture(scope="module")
def sleeper():
    stream, samples, _ = simulate("resting", 200, rate_hz=1000)
    return stream, samples, np.median(known(analyse(stream, samples), "heart_rate", "bpm"))


@NUMBERED
@pytest.mark.parametrize("trouble", some(LASTING + PASSING[1:], 1, 2, 3, 7))
@pytest.mark.parametrize("seed", some(range(6), 0))
def test_a_shown_rate_is_right_and_an_arrest_ends_in_an_alarm(sleeper, trouble, numbered, seed):
    fine, alive, true_bpm = sleeper
    stream, noise = Stream(RATE_HZ, fine.channels), np.random.default_rng(seed).normal(0, 1, alive.shape)
    arrest_s = 60 + 12 * seed
    own = np.where(np.arange(alive.shape[1]) < 1000 * arrest_s, alive, alive.mean(axis=1, keepdims=True) + noise)

    def samples_of(message):
        at = np.rint(1000 * message.taken_s).astype(int)
        return (alive[:, -1 - at] if message.stranger else own[:, at]).T

    blocks = received(stream, delivered(trouble, seed, seconds=190), samples_of, numbered)
    events = analyse(stream, np.hstack([block.samples for _, block, _ in blocks]))
    assert known(events, "heart_rate", "bpm") == pytest.approx(true_bpm, rel=0.12)
    assert not len(known(events, "heart_rate", "bpm", arrest_s + 20))
    assert {"no_vital_signs", "person_unseen", "sensor_fault"} & set(dict(raised(events)))
    assert "sudden_change" not in dict(raised(events))


@pytest.mark.quick
@pytest.mark.parametrize("first", [0, 2000, 90_000])
def test_a_numbered_sender_is_kept_whole_when_a_second_joins_and_is_never_replaced_by_it(first):
    both = sorted(sent(0, 100) + sent(50, 150, first=first, stranger=True), key=lambda each: each.at_s)
    taken_s, _, problems = heard(both, True)
    assert taken_s[: 99 * RATE_HZ] == pytest.approx(np.arange(99 * RATE_HZ) / RATE_HZ, abs=0.2)
    assert np.isnan(taken_s[101 * RATE_HZ :]).all()
    assert "second" in problems[len(problems) // 2] and "second" in problems[-1]


@pytest.mark.quick
@NUMBERED
def test_of_two_senders_at_the_start_neither_is_believed_until_one_is_gone(numbered):
    both = sorted(sent(0, 60, stranger=True) + sent(0.1, 120, first=5000), key=lambda each: each.at_s)
    taken_s, _, problems = heard(both, numbered)
    assert np.isnan(taken_s[: 55 * RATE_HZ]).all()
    assert "each sender a topic" in problems[50]
    assert taken_s[-20 * RATE_HZ :] == pytest.approx(110, abs=11)


@pytest.mark.quick
@pytest.mark.parametrize(("period", "lowest"), [(256, 0), (1000, 0), (4096, 0), (8192, -4096)])
def test_a_count_that_wraps_loses_nothing(period, lowest):
    wrapped = [network.replace(each, numbers=(each.numbers - lowest) % period + lowest) for each in sent(0, 100)]
    taken_s, _, problems = heard(wrapped, True)
    assert taken_s == pytest.approx(np.arange(len(taken_s)) / RATE_HZ, abs=0.2)
    assert (len(taken_s) > 99 * RATE_HZ, any(problems)) == (True, False)


@pytest.mark.quick
@pytest.mark.parametrize("seed", range(4))
def test_a_poor_network_costs_a_numbered_sender_little(seed):
    messages, random = sent(0, 300), np.random.default_rng(seed)
    times_s = np.maximum.accumulate([each.at_s + random.exponential(0.3) for each in messages])
    taken_s, _, _ = heard([network.replace(each, at_s=t) for each, t in zip(messages, times_s, strict=True)], True)
    assert np.isnan(taken_s).mean() < 0.03
    assert np.nanmedian(np.diff(taken_s)) * RATE_HZ == pytest.approx(1, abs=0.01)


@pytest.mark.quick
@pytest.mark.parametrize("quiet", ["flat", "hum", "flicker"])
def test_an_empty_bed_on_a_coarse_converter_is_not_taken_for_a_hung_sender(quiet):
    random = np.random.default_rng(0)

    def values_of(message):
        hum = np.rint(9 * np.sin(2 * np.pi * 40 * message.taken_s)) * (quiet == "hum")
        return (512 + hum + (random.random(len(hum)) < {"flat": 0, "hum": 0.004, "flicker": 0.05}[quiet]))[:, None]

    assert not any(problem for _, _, problem in received(STREAM, sent(0, 400), values_of, True))
