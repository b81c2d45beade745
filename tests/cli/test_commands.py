import json
import os
import pty
import subprocess
import sys

import numpy as np
import pytest

from restbeat.dsp.block import Stream
from restbeat.service.doctor.checks import check_channels, check_clock
from tests.kit import RESTBEAT, known, replay, restbeat

EMULATED = "input={kind: mcp3208, channels: [a, b], speed: 20, emulate: {}}"


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("recording") / "turning.csv"
    restbeat("simulate", "turning", "--seconds", 100, "--out", path)
    return path


def test_a_simulated_recording_replays_to_its_truth(recording):
    events = replay(recording)
    for start, end, bpm in json.loads(recording.with_suffix(".json").read_text())["heart_rate"]:
        assert known(events, "heart_rate", "bpm", start + 5, end + 5).mean() == pytest.approx(bpm, abs=2)


def test_replay_summarises_draws_and_leaves_no_state(recording, tmp_path):
    done = restbeat("replay", recording, "--plot", tmp_path / "a.svg", "--state-dir", tmp_path / "state")
    assert "someone is there" in done.stdout
    assert all(
        label in (tmp_path / "a.svg").read_text() for label in ("upper", "beat taken from this sensor", "breaths")
    )
    assert not (tmp_path / "state").exists()


def test_progress_shows_on_a_terminal_and_stays_out_of_the_results(recording):
    ours, theirs = pty.openpty()
    line = [RESTBEAT, "replay", recording, "--json"]
    done = subprocess.run(line, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    assert b"turning.csv" in os.read(ours, 9999)
    assert len([json.loads(text) for text in done.stdout.splitlines()]) > 300
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["replay", "missing.csv"], "Cannot read missing.csv"),
        (["replay", "."], "holds no recording"),
        (["replay", "a.csv", "--rate", "nan"], "rate_hz"),
        (["replay", "a.csv", "--set", "hart.selection=auto"], "Did you mean heart?"),
        (["simulate", "arest"], "Did you mean arrest?"),
        (["simulate", "resting", "--out", "no/such/folder.csv"], "No such file"),
        (["run"], "No input is set"),
        (["run", "--config", "missing.yaml"], "--config"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(arguments, message, tmp_path):
    done = restbeat(*arguments, status=2, cwd=tmp_path)
    assert message in done.stderr
    assert done.stdout == ""


def test_help_loads_nothing_heavy():
    code = "import sys, restbeat.cli; print({'numpy', 'pydantic', 'aiohttp', 'yaml'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("pulse", [[], ["--pulse-pins"]])
def test_doctor_passes_a_good_station_and_pulses_on_request_only(pulse, broker):
    pins = "pins={emulate: true, relay: {pin: 6}}"
    done = restbeat("doctor", "--set", EMULATED, "--set", pins, "--set", f"mqtt.port={broker.port}", *pulse)
    assert {"input", "rate", "a", "pins", "broker", "disk"} <= {
        line.split()[1] for line in done.stdout.splitlines() if line.startswith("ok")
    }
    assert ("level_now=1" in done.stderr) == bool(pulse)


def test_doctor_says_plainly_that_there_is_no_board(make_broker):
    source = "input={kind: ads1256, channels: [a], spi: {bus: 9}}"
    done = restbeat("doctor", "--set", source, "--set", f"mqtt.port={make_broker().port}", status=1)
    assert "this is not a board" in done.stdout
    assert "No connection to the broker" in done.stdout


def test_doctor_judges_level_clipping_hum_and_clock():
    t = np.arange(2000) / 250
    wave = np.sin(2 * np.pi * 3.1 * t)
    signals = {
        "raise the gain": 50 * wave,
        "lower the gain.": 1500 * wave,
        "It clips": 3000 * wave,
        "never changes": 0 * wave,
    }
    signals["coaxial"] = 300 * wave + 300 * np.sin(2 * np.pi * 60 * t)
    for advice, signal in signals.items():
        findings = check_channels(Stream(250, ("a",), (0, 4095)), np.clip(2048 + signal, 0, 4095)[None])
        assert [advice in finding.text for finding in findings if finding.verdict != "ok"] == [True]
    assert check_clock(0).verdict == "warn"
