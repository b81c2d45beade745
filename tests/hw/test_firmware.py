"""The sketch, compiled for an Uno and run in simavr."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.inputs.senders import board
from tests.kit import PROJECT, restbeat

ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
SKETCH = PROJECT / "hw/firmware/restbeat_sender/restbeat_sender.ino"


def printed(folder, values, rate_hz, *defines):
    core = ARDUINO / "cores/arduino"
    flags = ["-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-ffunction-sections", "-Wl,--gc-sections", *defines]
    flags += ["-fno-exceptions", "-DDECIMAL_DIG=9", f"-I{core}", f"-I{ARDUINO}/variants/standard", "-w"]
    sources = [core / name for name in ("hooks.c", "wiring.c", "wiring_analog.c", "wiring_digital.c", "main.cpp")]
    sources += [core / name for name in ("HardwareSerial.cpp", "HardwareSerial0.cpp", "Print.cpp", "abi.cpp")]
    (folder / "sketch.cpp").write_text(f'#include <Arduino.h>\n#include "{SKETCH}"\n')
    subprocess.run(["avr-gcc", *flags, "-std=gnu++11", *sources, "sketch.cpp", "-o", "sketch"], cwd=folder, check=True)
    subprocess.run(["gcc", "-O2", Path(__file__).with_name("uno.c"), "-lsimavr", "-o", "uno"], cwd=folder, check=True)
    fed = "\n".join(map(str, values)).encode()
    done = subprocess.run(["./uno", "sketch", str(rate_hz)], cwd=folder, input=fed, capture_output=True, check=True)
    return done.stdout.splitlines(keepends=True)[:-1]


@pytest.mark.thorough
def test_it_samples_a_pin_on_time_and_the_serial_input_reads_it(tmp_path):
    tone_hz, seconds = 5, 8
    millivolts = np.rint(2500 + 1000 * np.sin(2 * np.pi * tone_hz * np.arange(1000 * seconds) / 1000)).astype(int)
    lines = printed(tmp_path, millivolts, 1000)
    counts, values = np.loadtxt(lines, delimiter=",").T
    assert len(lines) == pytest.approx(250 * seconds, abs=3)
    assert (np.diff(counts) == 1).all()
    whole = values[: 250 * (seconds - 1)]
    noise = np.random.default_rng(0).integers(-1, 2, 30 * len(whole))  # or it would be taken for a hung sender
    endless = [f"{n},{value:.0f}\r\n".encode() for n, value in enumerate(np.tile(whole, 30) + noise)]
    with board(tmp_path / "usb", lines[: len(whole)] + endless[len(whole) :], 250) as port:
        given = f"input={{kind: serial, port: {port}, rate_hz: 250, channels: [disc]}}"
        restbeat("record", "--seconds", 8, "--out", tmp_path / "got.csv", "--set", given)
    got = np.genfromtxt(tmp_path / "got.csv", delimiter=",", skip_header=2, ndmin=2)[-1000:, -1]
    assert np.abs(np.fft.rfft(np.nan_to_num(got - np.nanmean(got)))).argmax() / 4 == tone_hz
    assert np.nanstd(got) == pytest.approx(1000 / 5000 * 1023 / np.sqrt(2), rel=0.05)


def test_it_reads_every_bit_of_an_hx711_that_runs_slow(tmp_path):
    values = [0, 0, 1, -1, 8_388_607, -8_388_608, *np.random.default_rng(0).integers(-(2**23), 2**23, 100)]
    counts, got = np.loadtxt(printed(tmp_path, values, 75, "-DUSE_HX711=1"), delimiter=",", dtype=int).T
    assert list(got[-104:]) == values[-105:-1]
    assert (np.diff(counts) == 1).all()


def test_the_esp32_joins_its_network_again_and_outlasts_a_frozen_broker(tmp_path):
    """Against fakes of the core and of PubSubClient, since no ESP32 compiler is packaged."""
    fakes, defines = Path(__file__).with_name("esp32"), ["-DESP32", "-DUSE_MQTT=1", f'-DSKETCH="{SKETCH}"']
    subprocess.run(["g++", "-std=c++17", *defines, f"-I{fakes}", fakes / "main.cpp", "-o", tmp_path / "a"], check=True)
    published_s = np.array(subprocess.run(tmp_path / "a", capture_output=True, check=True).stdout.split(), int) / 1000
    resumed_s = published_s[1:][np.diff(published_s) > 1]
    assert resumed_s == pytest.approx([60, 140], abs=10)
