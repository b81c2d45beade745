"""Microchip MCP3208 (data sheet DS21298): 12 bits, and no clock of its own, so the transfers set the pace."""

from collections import deque
from collections.abc import Sequence
from statistics import median

import numpy as np

from restbeat_hw.board import Clock, SpiPort
from restbeat_hw.converter import Input, Reading, refuse_rate
from restbeat_hw.errors import HardwareError
from restbeat_hw.spi import SpiBus, Transfer

FULL_SCALE = (0, 4095)
CLOCK_HZ = 1_000_000  # the data sheet's limit at 2.7 V; 2 MHz needs 5 V
TRANSFER_OVERHEAD_S = 15e-6  # the kernel holds chip select high for 10 us, and needs a little time itself
MESSAGE_S = 0.08  # waking costs more than the work that follows
SHORTEST_PAUSE_S = 1e-6
STALL_S = 0.016  # a message this much slower than usual has a hole in it, nobody knows where


def check(inputs: Sequence[Input], rate_hz: float, clock_hz: int | None = None) -> None:
    for plus, minus in inputs:
        if minus is not None and minus != plus ^ 1:
            raise HardwareError(f"The MCP3208 pairs input {plus} with {plus ^ 1} only, not with {minus}. Rewire it.")
    refuse_rate("MCP3208", rate_hz, len(inputs), highest_hz(len(inputs), clock_hz))


def highest_hz(inputs: int, clock_hz: int | None = None) -> float:
    return 1 / _frame_s(inputs, clock_hz or CLOCK_HZ)


def _frame_s(inputs: int, clock_hz: int) -> float:
    return inputs * (24 / clock_hz + TRANSFER_OVERHEAD_S)


def _command(plus: int, minus: int | None) -> bytes:
    """The start bit, single or differential, and the input, placed so that the result ends on a byte."""
    return bytes([0b100 | (minus is None) << 1 | plus >> 2, (plus & 0b11) << 6, 0])


class Mcp3208:
    def __init__(
        self, port: SpiPort, clock: Clock, inputs: Sequence[Input], rate_hz: float, clock_hz: int | None = None
    ) -> None:
        check(inputs, rate_hz, clock_hz)
        self._bus, self._clock = SpiBus(port, 0, clock_hz or CLOCK_HZ), clock
        self._inputs, self._period_s = len(inputs), 1 / rate_hz
        self._frames = min(self._bus.most_transfers // len(inputs), round(MESSAGE_S * rate_hz))
        if not self._frames:
            raise HardwareError(f"The SPI buffer of {port.bufsiz} bytes is too small. Set spidev.bufsiz=65536 at boot.")
        self._message = self._bus.prepare(*[Transfer(_command(*each), deselect=True) for each in inputs] * self._frames)
        self._periods_s: deque[float] = deque(maxlen=15)
        self._pause_s, self._transfers_s = 0.0, _frame_s(len(inputs), clock_hz or CLOCK_HZ)
        self._pace(self._period_s - self._transfers_s)

    def read(self) -> Reading:
        started = self._clock.monotonic()
        reply = np.frombuffer(self._bus.send(self._message), np.uint8).reshape(self._frames, self._inputs, 3)
        took_s = self._clock.monotonic() - started
        if (reply[..., 1] & 0x10).any():
            raise HardwareError("The MCP3208 does not answer: its null bit reads high. Check its power and DOUT.")
        codes = (reply[..., 1] & 0x0F).astype(np.int32) << 8 | reply[..., 2]
        # The median is the true period: a late return from the kernel stretches one message only.
        self._periods_s.append(took_s / self._frames)
        period_s = min(median(self._periods_s), took_s / self._frames)
        kept = 0 if took_s > period_s * self._frames + STALL_S else self._frames
        if len(self._periods_s) == self._periods_s.maxlen and abs(period_s / self._period_s - 1) > 0.05:
            # The kernel may stretch a pause to twice its length, so it is scaled: adding the error would overshoot.
            wanted_s, took_s = self._period_s - self._transfers_s, period_s - self._transfers_s
            self._pace(max(self._pause_s, SHORTEST_PAUSE_S) * wanted_s / max(took_s, SHORTEST_PAUSE_S))
        return Reading(started + period_s * np.arange(kept, dtype=np.float64), codes[:kept])

    def _pace(self, pause_s: float) -> None:
        """Set the pause after each frame. It need only be near: the samples are resampled by their times."""
        self._pause_s = min(max(pause_s, 0), self._period_s)
        self._periods_s.clear()
        for frame in range(1, self._frames + 1):
            self._message.set_delay(frame * self._inputs - 1, round(self._pause_s * 1e6))
