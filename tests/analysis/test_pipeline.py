import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from restbeat.analysis.monitor import Monitor
from restbeat.analysis.pipeline import Pipeline
from restbeat.config import Settings
from restbeat.dsp.block import Block, Stream
from restbeat.inputs.simulator import Scenario, Scene
from tests.kit import analyse, known, of_type, simulate, values, watch


@cache
def eventful():
    stream, samples, _ = simulate(lambda second: Scene(moving=20 <= second < 23, snoring=True), 40, rate_hz=226.5)
    samples[0, 3000:3100] = np.nan
    return stream, samples, analyse(stream, samples)


@settings(max_examples=15)
@given(st.lists(st.integers(0, 9000), max_size=60).map(sorted))
def test_block_size_does_not_change_the_events(cuts):
    stream, samples, whole = eventful()
    assert analyse(stream, samples, cuts=cuts) == whole


def test_one_sample_at_a_time_gives_the_same_events():
    stream, samples, whole = eventful()
    assert analyse(stream, samples, cuts=range(samples.shape[1])) == whole


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-9, 0), (1e7, -3e12)])
def test_units_offset_and_polarity_do_not_matter(gain, offset):
    stream, samples, _ = simulate("resting", 40)
    stream = replace(stream, full_scale=None)
    plain, changed = analyse(stream, samples), analyse(stream, gain * samples + offset)
    for kind, field in (("heart_rate", "bpm"), ("breathing_rate", "per_min"), ("beat", "interval_ms")):
        assert known(changed, kind, field) == pytest.approx(known(plain, kind, field), abs=0.05)


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("rate_hz", [50, 64, 128, 1000, 8000])
def test_any_rate_under_strong_hum(rate_hz, mains_hz):
    stream, samples, _ = simulate("resting", 30, rate_hz=rate_hz)
    samples += 500 * np.sin(2 * np.pi * mains_hz * np.arange(samples.shape[1]) / rate_hz + 1)
    events = analyse(stream, samples)
    assert values(events, "heart_rate", "bpm", 15) == pytest.approx([64] * 16, abs=3)
    assert values(events, "breathing_rate", "per_min", 25) == pytest.approx([14] * 6, abs=1.5)


@pytest.mark.parametrize("count", [1, 8])
def test_one_to_eight_channels(count):
    events = watch(Scenario("", lambda _: Scene(), tuple("abcdefgh"[:count])), 25)
    assert values(events, "heart_rate", "bpm", 15) == pytest.approx([64] * 11, abs=3)


@pytest.mark.parametrize("bpm", [30, 75, 240])
def test_each_beat_is_reported_within_three_seconds(bpm):
    stream, samples, truth = simulate(lambda _: Scene(bpm=bpm), 50)
    monitor, ages_s = Monitor(Pipeline(stream, Settings())), []
    for second, piece in enumerate(np.split(samples, 50, axis=1), 1):
        ages_s += [second - event.t for event in monitor.feed(Block(piece)) if event.type == "beat"]
    assert len(ages_s) > 0.7 * len(truth.beats_s)
    assert 0 < min(ages_s) < max(ages_s) < 2.9


@settings(max_examples=15)
@given(arrays(np.float64, (2, 12), elements=st.floats()), st.integers(0, 9))
def test_any_samples_give_valid_json_and_a_reason_for_each_null(levels, seed):
    samples = np.repeat(levels, 50, axis=1)
    samples[:, ::3] = np.random.default_rng(seed).normal(size=(2, 200))
    events = analyse(Stream(50, ("a", "b")), samples)
    json.dumps(events, allow_nan=False)
    assert len(of_type(events, "heart_rate")) == 12
    assert all("reason" in event for event in events if None in event.values())
