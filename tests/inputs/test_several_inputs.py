"""Several inputs on one clock."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from restbeat.dsp.block import Block, Stream
from restbeat.inputs.several.alignment import ArrivalClock, Follower
from restbeat.storage.recorder import CsvRecorder
from tests.inputs.senders import Pacer
from tests.kit import known, of_type, raised, replay, restbeat, simulate, stored
from tests.rig import wait_for

RAIL = [{"name": f"rail_{axis}", "role": "reference"} for axis in "xyz"]
SEAT = ["left", "right", "lumbar"]


@settings(max_examples=15)
@given(st.integers(0, 999), st.floats(-3e-4, 3e-4), st.floats(0, 3))
def test_it_follows_a_drifting_input_whose_samples_come_late_and_in_bursts(seed, drift, starts_s):
    """The other input's value is the true time of its sample."""
    random, first = np.random.default_rng(seed), ArrivalClock(250)
    other, errors_s = Follower(Stream(100, ("t",)), first), []
    for step in range(1, 1500):
        count = max(int((step / 10 - starts_s) * 100 * (1 + drift)), 0) - other.clock.samples
        if count and random.random() < 0.7:
            true_s = starts_s + (other.clock.samples + np.arange(count)) / 100 / (1 + drift)
            other.add(Block(true_s[None]), true_s[-1] + 0.01 + random.exponential(0.02))
        first.note(Block(np.zeros((1, 25))), step / 10 + random.exponential(0.02))
        t = (step - 20) / 10 + np.arange(25) / 250
        errors_s.append(np.mean(other.at(t, step / 10) - t))
    assert np.abs(errors_s[200:]).max() < 0.02
    assert np.ptp(errors_s[-600:]) < 0.003


def two_files(folder, seconds, rail_s):
    stream, samples, _ = simulate("drive", seconds)
    for name, rows, count in (("seat", slice(3), None), ("rail", slice(3, 6), 250 * rail_s)):
        with CsvRecorder(folder / f"{name}.csv", Stream(250, stream.channels[rows])) as recorder:
            recorder.write(Block(samples[rows, :count]))
    rail = {"kind": "file", "path": str(folder / "rail.csv"), "channels": RAIL}
    return {"kind": "file", "path": str(folder / "seat.csv"), "channels": SEAT, "speed": 4, "others": [rail]}


@pytest.mark.thorough
def test_a_reference_on_another_input_cleans_the_first_and_may_fail_alone(start_daemon, tmp_path):
    daemon = start_daemon({"preset": "car-seat", "input": two_files(tmp_path, 90, 70)})
    assert daemon.finish() == 0
    events = stored(daemon.state_dir)
    assert len(rates := known(events, "heart_rate", "bpm", 40, 68)) > 14
    assert rates == pytest.approx(72, abs=5)
    assert {"input 2", "reference"} <= {fault["part"] for fault in of_type(events, "fault", 68) if fault["failed"]}
    assert of_type(events, "heart_rate")[-1]["t"] == 90
    assert raised(events) == []


def test_when_the_first_input_is_missing_the_other_goes_on(start_daemon, tmp_path):
    other = {"kind": "simulator", "channels": ["upper", "middle", "lower"]}
    source = {"kind": "serial", "port": str(tmp_path / "gone"), "rate_hz": 250, "channels": ["disc"], "speed": 10}
    daemon = start_daemon({"input": source | {"others": [other]}, "history": {"batch_s": 1}})
    daemon.wait_for_log("gone")
    wait_for(
        lambda: (
            (daemon.state_dir / "history.db").exists() and known(stored(daemon.state_dir), "heart_rate", "bpm").size
        ),
        "a rate",
    )
    assert daemon.stop() == 0
    assert raised(stored(daemon.state_dir)) == []


@pytest.mark.thorough
def test_an_input_that_sends_every_three_seconds_is_waited_for(start_daemon, broker, tmp_path):
    other = {"kind": "mqtt", "topic": "samples/other", "rate_hz": 250, "channels": ["a", "b", "c"]}
    source = {"kind": "simulator", "scenario": "empty", "channels": ["upper", "middle", "lower"], "speed": 4}
    heard, samples = broker.subscribe(), simulate("resting", 240)[1]
    daemon = start_daemon({"input": source | {"others": [other]}, "mqtt": broker.address})
    bursts = [{"n": n, "samples": samples[:, n : n + 750].T.tolist()} for n in range(0, 60_000, 750)]
    pacer = Pacer(bursts, 4 / 3, lambda due: [heard.publish("samples/other", json.dumps(each)) for each in due])
    wait_for(lambda: len(known(heard.events("heart_rate"), "heart_rate", "bpm")) >= 10, lambda: daemon.log)
    pacer.stop()


@pytest.mark.thorough
def test_a_recording_of_both_inputs_replays_with_the_stations_settings(start_daemon, tmp_path):
    arguments = "--seconds", "45", "--out", tmp_path / "both.csv"
    recorder = start_daemon({"input": two_files(tmp_path, 50, 50)}, command="record", arguments=arguments)
    assert recorder.finish() == 0
    assert known(replay(tmp_path / "both.csv", "--config", recorder.config), "heart_rate", "bpm", 35).size


@pytest.mark.parametrize(
    ("other", "said"),
    [
        ("{kind: simulator, channels: [a]}", "same name"),
        ("{channels: [b]}", "needs a kind"),
        ("{kind: iio}", "name the channels of each"),
        ("{kind: nope, channels: [b]}", "no input 'nope'"),
        ("{kind: pipe, path: '-', rate_hz: 500, channels: [b]}", "Put it first"),
    ],
)
def test_wrong_settings_are_refused_with_the_cause(other, said):
    given = f"input={{kind: pipe, path: '-', rate_hz: 250, channels: [a], others: [{other}]}}"
    assert said in restbeat("run", "--set", given, status=2).stderr
