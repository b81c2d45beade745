import os
import re
import signal
from pathlib import Path

import numpy as np
import pytest

from restbeat.dsp.block import Stream
from restbeat.inputs.converter.timeline import Timeline
from tests.kit import RECORDINGS, known, needs_recordings, of_type, replay, restbeat, some, stored
from tests.rig import wait_for


def test_samples_are_put_on_the_nominal_rate_and_a_hole_stays_a_hole():
    times_s = np.delete(np.arange(3000) / 245, slice(1000, 1049))
    timeline = Timeline(Stream(250, ("a",)))
    rows = np.column_stack([times_s, 1000 * np.sin(2 * np.pi * 9 * times_s)])
    samples = np.concatenate([timeline.add(batch).samples[0] for batch in np.array_split(rows, 90)])
    errors = np.abs(samples - 1000 * np.sin(2 * np.pi * 9 * (times_s[6] + np.arange(len(samples)) / 250)))
    assert timeline.measured_hz == pytest.approx(245)
    assert np.isnan(samples).sum() == pytest.approx(51, abs=1)
    assert np.nanquantile(errors, 0.99) < 3


@needs_recordings
@pytest.mark.parametrize("chip", some(["mcp3208", "ads1256"], 0))
def test_a_real_recording_through_a_flawed_chip_gives_the_rate_that_replay_gives(chip, start_daemon):
    path = RECORDINGS / "bed/s17-00.csv.gz"
    flaws = {"path": str(path), "rate_hz": 226, "clock_error": 0.02, "jitter_us": 150, "stall_at_s": 100}
    daemon = start_daemon({"input": {"kind": chip, "channels": ["piezo"], "speed": 40, "emulate": flaws}})
    assert daemon.finish() == 0
    # From the history, since MQTT drops a measurement that a busy machine has kept waiting.
    live = {event["t"]: event["bpm"] for event in of_type(stored(daemon.state_dir), "heart_rate")}
    replayed = of_type(replay(path, "--rate", 226), "heart_rate")
    errors = [abs(live[each["t"]] - each["bpm"]) for each in replayed if each["bpm"] and live.get(each["t"])]
    assert len(errors) > 215
    assert np.mean(errors) < 0.3
    short = ("--set", "input.emulate.stall_at_s=5", "--seconds", 10, "--out", daemon.state_dir / "a.csv")
    lost = re.search(r"(\d+) samples were lost", restbeat("record", "--config", daemon.config, *short).stdout)
    # An MCP3208 also drops the whole message of 20 frames in which the stall fell.
    assert int(lost[1]) == pytest.approx(0.2 * 250 + 20 * (chip == "mcp3208"), abs=5)


@pytest.mark.parametrize("trouble", some(["bus error", signal.SIGKILL, signal.SIGSTOP], 2))
def test_a_failed_reader_is_reported_and_restarted(trouble, broker, start_daemon):
    listener = broker.subscribe()
    emulate = {"bus_error_at_s": 20} if trouble == "bus error" else {}
    source = {"kind": "mcp3208", "channels": ["a", "b"], "speed": 10, "emulate": emulate}
    daemon = start_daemon({"input": source, "mqtt": broker.address})
    listener.wait("presence", present=True)
    if trouble != "bus error":
        pid = daemon.process.pid
        os.kill(int(Path(f"/proc/{pid}/task/{pid}/children").read_text().split()[0]), trouble)
    listener.wait("fault", part="converter", failed=True)
    listener.wait("alarm", kind="sensor_fault", state="raised")
    back_t = listener.wait("alarm", kind="sensor_fault", state="cleared")["t"]
    wait_for(lambda: len(known(listener.events("heart_rate"), "heart_rate", "bpm", back_t)))
    assert daemon.stop() == 0


def test_an_impossible_rate_is_refused_at_start():
    done = restbeat("run", "--set", "input={kind: ads1256, rate_hz: 4000, channels: [a, b, c]}", status=2)
    assert "the most is 1458 Hz" in done.stderr


def test_what_record_saves_replays_to_the_events_of_the_daemon(tmp_path, start_daemon):
    source = {"kind": "mcp3208", "channels": ["a", "b"], "speed": 30, "seconds": 40, "emulate": {"stall_at_s": 20}}
    daemon = start_daemon({"input": source})
    assert daemon.finish() == 0
    assert "samples were lost" in restbeat("record", "--config", daemon.config, "--out", tmp_path / "a.csv.gz").stdout
    replayed, events = replay(tmp_path / "a.csv.gz"), stored(daemon.state_dir)
    for kind in ("beat", "heart_rate", "breathing_rate"):
        live = [{k: v for k, v in each.items() if k not in ("station", "time", "id")} for each in of_type(events, kind)]
        assert live == of_type(replayed, kind)
    assert "exists" in restbeat("record", "--config", daemon.config, "--out", tmp_path / "a.csv.gz", status=2).stderr
