import fcntl
import sys
import types

import numpy as np
import pytest

from restbeat_hw import ads1256, board
from restbeat_hw.ads1256 import Ads1256, Wiring
from restbeat_hw.emulator import ViolationError
from restbeat_hw.emulator.ads1256 import EmulatedAds1256
from restbeat_hw.emulator.clock import EmulatedClock
from restbeat_hw.emulator.gpio import EmulatedGpio
from restbeat_hw.emulator.mcp3208 import EmulatedMcp3208
from restbeat_hw.emulator.spidev import EmulatedSpidev, Flaws
from restbeat_hw.errors import HardwareError
from restbeat_hw.mcp3208 import Mcp3208
from restbeat_hw.spi import SpiBus, Transfer

EIGHT = [(number, None) for number in range(8)]
NO_PINS = Wiring(17, None, None, None)


def steps(number, t):
    return 0.5 + (number + 1) / 64


def mcp(flaws=None, bufsiz=4096, chip=None):
    clock = EmulatedClock()
    return EmulatedSpidev(chip or EmulatedMcp3208(steps), clock, flaws, bufsiz).port, clock


def ads(wiring, flaws=None):
    clock, gpio = EmulatedClock(), EmulatedGpio()
    return EmulatedSpidev(EmulatedAds1256(steps, clock, gpio, wiring), clock, flaws).port, gpio, clock


def sample(driver, clock, seconds):
    readings = []
    while clock.now < seconds:
        readings.append(driver.read())
    return np.concatenate([each.times_s for each in readings]), np.concatenate([each.codes for each in readings])


@pytest.mark.parametrize("bufsiz", [4096, 65536])
@pytest.mark.parametrize(("channels", "rate_hz"), [(8, 500), (3, 4000), (1, 50)])
def test_mcp3208_reads_each_input_at_its_rate(channels, rate_hz, bufsiz):
    port, clock = mcp(bufsiz=bufsiz)
    times_s, codes = sample(Mcp3208(port, clock, EIGHT[:channels], rate_hz), clock, 1)
    assert (codes == 2048 + 64 * np.arange(1, channels + 1)).all()
    assert 1 / np.diff(times_s).mean() == pytest.approx(rate_hz, rel=0.05)


def test_mcp3208_corrects_its_pace_on_a_slow_bus():
    port, clock = mcp(Flaws(clock_error=0.1, jitter_s=400e-6))
    times_s, _ = sample(Mcp3208(port, clock, EIGHT[:3], 500), clock, 3)
    assert 1 / np.diff(times_s[-300:]).mean() == pytest.approx(500, rel=0.05)


@pytest.mark.parametrize("stretch", [1, 1.25, 1.5, 1.9, 2])
@pytest.mark.parametrize(("rate_hz", "bus_speed"), [(250, 1), (250, 0.4), (2000, 1)])
def test_mcp3208_settles_however_far_the_kernel_stretches_a_pause(stretch, rate_hz, bus_speed):
    port, clock = mcp(Flaws(pause_stretch=stretch, bus_speed=bus_speed))
    times_s, _ = sample(Mcp3208(port, clock, EIGHT[:3], rate_hz), clock, 1500 / rate_hz)
    assert 1 / np.diff(times_s[-600:]) == pytest.approx(rate_hz, rel=0.06)


def test_mcp3208_differential_pairs():
    assert Mcp3208(*mcp(), [(3, 2), (2, 3)], 250).read().codes[0].tolist() == [64, 0]
    with pytest.raises(HardwareError, match="pairs input 0 with 1"):
        Mcp3208(*mcp(), [(0, 5)], 250)


def test_mcp3208_refuses_what_it_cannot_do():
    with pytest.raises(HardwareError, match="the most is 3205 Hz"):
        Mcp3208(*mcp(), EIGHT, 4000)
    with pytest.raises(HardwareError, match="bufsiz"):
        Mcp3208(*mcp(bufsiz=512), EIGHT, 250)


def missing_chip(byte):
    return types.SimpleNamespace(select=lambda active: None, exchange=lambda data, *_: bytes([byte]) * len(data))


def test_a_missing_mcp3208_is_noticed():
    with pytest.raises(HardwareError, match="does not answer"):
        Mcp3208(*mcp(chip=missing_chip(0xFF)), EIGHT, 250).read()


@pytest.mark.parametrize(
    ("mode", "clock_hz", "data", "message"),
    [(1, 10**6, b"\6\0\0", "mode"), (0, 2 * 10**6, b"\6\0\0", "clock"), (0, 10**6, b"\6\0", "middle")],
)
def test_the_emulated_mcp3208_rejects(mode, clock_hz, data, message):
    bus = SpiBus(mcp()[0], mode, clock_hz)
    with pytest.raises(ViolationError, match=message):
        bus.send(bus.prepare(Transfer(data)))


def test_with_chip_select_held_the_mcp3208_repeats_backwards_and_does_not_convert():
    bus = SpiBus(mcp()[0], 0, 10**6)
    reply = bus.send(bus.prepare(Transfer(b"\6\0\0"), Transfer(b"\6\0\0")))
    assert f"{int.from_bytes(reply):048b}"[11:] == "0" + "100001000000" + "00000100001" + "0" * 13


def test_the_emulated_kernel_refuses_an_oversized_message():
    bus = SpiBus(mcp()[0], 0, 10**6)
    with pytest.raises(HardwareError, match="too long"):
        bus.send(bus.prepare(*[Transfer(b"\6\0\0", deselect=True)] * 33))


@pytest.mark.parametrize("wiring", [Wiring(), NO_PINS])
def test_ads1256_gives_each_value_to_its_own_input(wiring):
    port, gpio, clock = ads(wiring)
    times_s, codes = sample(Ads1256(port, gpio, clock, wiring, EIGHT, 250, gain=4), clock, 0.5)
    assert (codes == 2**19 * np.arange(1, 9)).all()
    assert 1 / np.diff(times_s).mean() == pytest.approx(250, rel=0.01)


def test_ads1256_differential_values_can_be_negative():
    assert Ads1256(*ads(Wiring()), Wiring(), [(0, 3)], 100).read().codes[0].tolist() == [-3 * 2**17]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((EIGHT[:3], 4000), "the most is 1458 Hz"),
        ((EIGHT, 250, 3), "no gain of 3"),
        (([(1, 1)], 250), "two different"),
        ((EIGHT, 250, 1, 2 * 10**6), "at most"),
    ],
)
def test_ads1256_refuses_what_it_cannot_do(options, message):
    with pytest.raises(HardwareError, match=message):
        ads1256.check(*options)


def test_a_missing_or_silent_ads1256_is_noticed():
    port, gpio, clock = ads(Wiring())
    with pytest.raises(HardwareError, match="identity reads 0"):
        Ads1256(mcp(chip=missing_chip(0))[0], gpio, clock, Wiring(), EIGHT, 250)
    with pytest.raises(HardwareError, match="does not keep its settings"):
        Ads1256(mcp(chip=missing_chip(0x30))[0], gpio, clock, Wiring(), EIGHT, 250)
    driver = Ads1256(port, gpio, clock, Wiring(), EIGHT, 250)
    gpio.drive(17, True)
    with pytest.raises(HardwareError, match="never signals DRDY"):
        driver.read()


@pytest.mark.parametrize(
    ("mode", "clock_hz", "transfers", "message"),
    [
        (0, 10**6, [(b"\x0f", 0)], "mode"),
        (1, 2 * 10**6, [(b"\x0f", 0)], "clock"),
        (1, 10**6, [(b"\x01", 6), (bytes(3), 0)], "too soon after RDATA"),
        (1, 10**6, [(b"\x10\x00\x00", 0)], "too soon after RREG"),
        (1, 10**6, [(b"\xfc\x00", 0)], "too soon after SYNC"),
        (1, 10**6, [(b"\xfc", 4), (b"\x01", 7)], "followed by WAKEUP"),
        (1, 10**6, [(b"\x51\x00\x28", 1), (b"\x01", 7)], "without SYNC"),
        (1, 10**6, [(b"\x52\x00\x03", 1), (b"\x01", 7)], "without a calibration"),
        (1, 10**6, [(b"\xf0", 1), (b"\x01", 7)], "during reset or calibration"),
    ],
)
def test_the_emulated_ads1256_rejects(mode, clock_hz, transfers, message):
    port, _, clock = ads(NO_PINS)
    clock.sleep(0.01)
    bus = SpiBus(port, mode, clock_hz)
    with pytest.raises(ViolationError, match=message):
        bus.send(bus.prepare(*(Transfer(*each) for each in transfers)))


@pytest.mark.parametrize("chip", ["mcp3208", "ads1256"])
def test_a_stall_leaves_a_hole_in_the_times(chip):
    flaws = Flaws(stall_at_s=0.5)
    port, *rest = mcp(flaws) if chip == "mcp3208" else ads(Wiring(), flaws)
    driver = Mcp3208(port, *rest, EIGHT, 250) if chip == "mcp3208" else Ads1256(port, *rest, Wiring(), EIGHT, 250)
    assert 0.2 <= np.diff(sample(driver, rest[-1], 1)[0]).max() < 0.25


def test_the_real_port_reaches_the_kernel_through_spidevs_descriptor(tmp_path, monkeypatch):
    monkeypatch.setattr(board, "DEVICES", tmp_path)
    with pytest.raises(HardwareError, match="not a board"):
        board.open_spi(0, 0)
    (tmp_path / "spidev0.0").touch()
    monkeypatch.setitem(sys.modules, "spidev", None)
    with pytest.raises(HardwareError, match="spidev package is missing"):
        board.open_spi(0, 0)

    def deny(bus, device):
        raise PermissionError(13, "Permission denied")

    handle = types.SimpleNamespace(open=deny, fileno=lambda: 77)
    monkeypatch.setitem(sys.modules, "spidev", types.SimpleNamespace(SpiDev=lambda: handle))
    with pytest.raises(HardwareError, match="spi group"):
        board.open_spi(0, 0)
    handle.open = lambda bus, device: None
    port, clock = mcp()
    monkeypatch.setattr(fcntl, "ioctl", lambda descriptor, *call: descriptor == 77 and port.ioctl(*call))
    assert Mcp3208(board.open_spi(0, 0), clock, EIGHT[:1], 250).read().codes[0, 0] == 2112
