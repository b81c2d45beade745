"""The guided check of a fresh build, through the emulated chips, with each fault that it should find."""

import re
import zipfile

import numpy as np
import pytest

from restbeat.dsp.block import Block
from restbeat.storage.recorder import CsvRecorder
from tests.kit import PROJECT, restbeat, simulate, some
from tests.rig import PINS

STREAM, GOOD, _ = simulate("first-light", 140)
HUM = 250 * np.sin(2 * np.pi * 50 * np.arange(GOOD.shape[1]) / 250)


def with_upper(change):
    return np.vstack([np.clip(change(GOOD[0]), 0, 4095), GOOD[1:]])


BUILDS = {
    "good": (GOOD, r"ok +heart .*Ready"),
    "swapped": (GOOD[[1, 0, 2]], r"FAIL +upper tap +It is swapped: it felt the taps over middle.*Not ready"),
    "dead": (with_upper(lambda x: 2048 + 0 * x), r"FAIL +upper tap +It felt no tap.*Not ready"),
    "plug out": (with_upper(lambda x: 8 + x % 3), r"FAIL +upper +It rests at one end.*Not ready"),
    "humming": (with_upper(lambda x: x + HUM), r"warn +upper hum +50 Hz.*will work better"),
    "clipping": (with_upper(lambda x: 2048 + 15 * (x - 2048)), r"FAIL +upper +It clips.*upper gain .*less resistance"),
    "faint": (with_upper(lambda x: 2048 + (x - 2048) / 8), r"upper gain .*more resistance"),
}


@pytest.mark.parametrize(
    ("build", "chip"), some([*((each, "mcp3208") for each in BUILDS), ("clipping", "ads1256")], 0, 2, 4)
)
def test_it_finds(build, chip, tmp_path):
    samples, said = BUILDS[build]
    with CsvRecorder(tmp_path / "build.csv", STREAM) as recorder:
        recorder.write(Block(samples))
    options = [
        f"--set=input.emulate={{path: {tmp_path / 'build.csv'}}}",
        "--set=input.speed=200",
        "--set=input.rate_hz=250",
    ]
    options += ["--set=web={token: s3cret}", "--config", PROJECT / f"config/{chip}.yaml", "--state-dir", tmp_path]
    done = restbeat("doctor", "--first-light", "--save", tmp_path / "a.zip", *options, status=int("FAIL" in said))
    assert re.search(said, done.stdout, re.S), done.stdout
    assert "right over sensor lower" in done.stderr
    with zipfile.ZipFile(tmp_path / "a.zip") as saved:
        assert saved.read("findings.txt").decode() == done.stdout
        assert b"s3cret" not in b"".join(map(saved.read, saved.namelist()))


def test_a_tug_that_tears_the_plugs_out_is_a_fault_and_no_exit(start_daemon):
    source = {"kind": "mcp3208", "channels": ["a", "b", "c"], "scenario": "tug", "emulate": {}, "speed": 100}
    daemon = start_daemon({"input": source, "pins": PINS, "alarms": {"bed_exit": True}})
    daemon.wait_for_log("kind=sensor_fault")
    assert "bed_exit" not in daemon.log


@pytest.mark.parametrize(("bus_speed", "verdict"), [(1, "ok"), (0.4, "warn")])
def test_the_margin_of_the_bus(bus_speed, verdict, start_daemon):
    source = {
        "kind": "mcp3208",
        "rate_hz": 4000,
        "channels": ["a", "b", "c"],
        "emulate": {"bus_speed": bus_speed},
        "speed": 50,
    }
    daemon = start_daemon({"input": source}, command="doctor", arguments=["--seconds", "2"])
    daemon.finish()
    assert re.search(f"{verdict} +margin", daemon.log), daemon.log
