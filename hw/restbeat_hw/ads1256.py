"""Texas Instruments ADS1256 (data sheet SBAS288): 24 bits, one converter behind a multiplexer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from restbeat_hw.board import Clock, SpiPort
from restbeat_hw.converter import Input, Reading, refuse_rate
from restbeat_hw.errors import HardwareError
from restbeat_hw.pins import Gpio, Switch, claim
from restbeat_hw.spi import Message, SpiBus, Transfer

FULL_SCALE = (-(2**23), 2**23 - 1)
CLOCK_HZ = 1_920_000  # a quarter of the 7.68 MHz crystal
GAINS = (1, 2, 4, 8, 16, 32, 64)
WAKEUP, RDATA, SDATAC, RREG, WREG, SELFCAL, SYNC, RESET = 0x00, 0x01, 0x0F, 0x10, 0x50, 0xF0, 0xFC, 0xFE
STATUS, MUX = 0, 1
IDENTITY, COMMON_INPUT = 3, 8
# In whole microseconds: 50 crystal periods before data, 24 after SYNC or RESET, and 4 after other commands.
BEFORE_DATA_US, AFTER_SYNC_US, AFTER_COMMAND_US = 7, 4, 1
# DRATE's value -> samples a second while cycling, slowest and quietest first.
CYCLING_HZ = {0x82: 98, 0x92: 456, 0xA1: 837, 0xB0: 1438, 0xC0: 2165, 0xD0: 3043, 0xE0: 3817, 0xF0: 4374}
HEADROOM = 2  # for the time that Linux and Python take between conversions
READY_TIMEOUT_S, POLL_S, OSCILLATOR_START_S = 1.0, 20e-6, 0.03
READING_S = 0.04
STALL_PERIODS = 3


@dataclass(frozen=True)
class Wiring:
    """BCM pins; None for one that is tied off or, for chip select, driven by the SPI bus."""

    drdy_pin: int = 17
    reset_pin: int | None = 18
    select_pin: int | None = 22
    power_pin: int | None = 27


def check(inputs: Sequence[Input], rate_hz: float, gain: int = 1, clock_hz: int | None = None) -> None:
    if gain not in GAINS:
        raise HardwareError(f"The ADS1256 has no gain of {gain}. Choose from {', '.join(map(str, GAINS))}.")
    if (clock_hz or CLOCK_HZ) > CLOCK_HZ:
        raise HardwareError(f"The ADS1256 takes an SPI clock of at most {CLOCK_HZ} Hz. Lower it.")
    if any(plus == minus for plus, minus in inputs):
        raise HardwareError("A differential pair needs two different inputs. Change `minus`.")
    refuse_rate("ADS1256", rate_hz, len(inputs), max(CYCLING_HZ.values()) / len(inputs))


class Ads1256:
    def __init__(
        self,
        port: SpiPort,
        gpio: Gpio,
        clock: Clock,
        wiring: Wiring,
        inputs: Sequence[Input],
        rate_hz: float,
        gain: int = 1,
        clock_hz: int | None = None,
    ) -> None:
        check(inputs, rate_hz, gain, clock_hz)
        self._bus, self._gpio, self._clock = SpiBus(port, 1, clock_hz or CLOCK_HZ), gpio, clock
        self._drdy_pin, self._period_s = wiring.drdy_pin, 1 / rate_hz
        needed_hz = HEADROOM * rate_hz * len(inputs)
        data_rate = next((code for code, hz in CYCLING_HZ.items() if hz >= needed_hz), max(CYCLING_HZ))
        self._settle_s = 0.8 / CYCLING_HZ[data_rate]
        muxes = [plus << 4 | (COMMON_INPUT if minus is None else minus) for plus, minus in inputs]
        # Each message selects the next input, and reads the one that has just been converted.
        self._cycle = [self._select_and_read(mux) for mux in muxes[1:] + muxes[:1]]
        self._reset(wiring)
        self._configure(bytes([muxes[0], GAINS.index(gain), data_rate]))
        self._due = clock.monotonic()

    def read(self) -> Reading:
        times_s, frames = [], []
        for _ in range(max(1, round(READING_S / self._period_s))):
            self._clock.sleep(max(self._due - self._clock.monotonic(), 0))
            started = self._clock.monotonic()
            self._due = max(self._due, started - self._period_s) + self._period_s
            frame = []
            for message in self._cycle:
                self._wait_until_ready(self._settle_s)
                frame.append(int.from_bytes(self._bus.send(message)[-3:], signed=True))
            if self._clock.monotonic() - started < STALL_PERIODS * self._period_s:
                times_s.append(started)
                frames.append(frame)
        return Reading(np.array(times_s), np.array(frames, np.int32).reshape(-1, len(self._cycle)))

    def _select_and_read(self, mux: int) -> Message:
        return self._bus.prepare(
            Transfer(bytes([WREG | MUX, 0, mux]), AFTER_COMMAND_US),
            Transfer(bytes([SYNC]), AFTER_SYNC_US),
            Transfer(bytes([WAKEUP])),
            Transfer(bytes([RDATA]), BEFORE_DATA_US),
            Transfer(bytes(3), AFTER_COMMAND_US),
        )

    def _reset(self, wiring: Wiring) -> None:
        claim(self._gpio, wiring.drdy_pin, self._gpio.IN, pull_up_down=self._gpio.PUD_UP)
        pins = (wiring.power_pin, wiring.reset_pin, wiring.select_pin)
        _, reset, select = (None if pin is None else Switch(self._gpio, pin, active_low=True) for pin in pins)
        self._clock.sleep(OSCILLATOR_START_S)
        if select:
            select.set(True)  # for good: the chip is alone on its bus
        if reset:
            reset.set(True)
            self._clock.sleep(1e-4)
            reset.set(False)
        else:
            self._command(SDATAC)
            self._command(RESET)
        self._wait_until_ready()

    def _configure(self, registers: bytes) -> None:
        """`registers` are MUX, ADCON and DRATE."""
        identity = self._read_registers(STATUS, 1)[0] >> 4
        if identity != IDENTITY:
            raise HardwareError(
                f"The chip's identity reads {identity}, not 3: no ADS1256 answers. Check the SPI wires."
            )
        self._command(WREG | MUX, len(registers) - 1, *registers)
        if self._read_registers(MUX, len(registers)) != registers:
            raise HardwareError("The ADS1256 does not keep its settings. Shorten the wires or lower the SPI clock.")
        self._command(SELFCAL)
        self._wait_until_ready()

    def _command(self, *data: int) -> None:
        self._bus.send(self._bus.prepare(Transfer(bytes(data), AFTER_SYNC_US)))

    def _read_registers(self, first: int, count: int) -> bytes:
        ask = Transfer(bytes([RREG | first, count - 1]), BEFORE_DATA_US)
        return self._bus.send(self._bus.prepare(ask, Transfer(bytes(count), AFTER_COMMAND_US)))[2:]

    def _wait_until_ready(self, pause_s: float = POLL_S) -> None:
        gives_up = self._clock.monotonic() + READY_TIMEOUT_S
        while self._gpio.input(self._drdy_pin):
            if self._clock.monotonic() > gives_up:
                raise HardwareError(
                    f"The ADS1256 never signals DRDY on pin {self._drdy_pin}. Check its power and wires."
                )
            self._clock.sleep(pause_s)
            pause_s = POLL_S
