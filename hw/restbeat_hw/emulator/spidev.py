"""The kernel's spidev driver: it decodes the real ioctls and follows their pointers."""

import ctypes
import errno
import os
import random
import struct
from dataclasses import dataclass
from typing import Protocol

from restbeat_hw.board import SpiPort
from restbeat_hw.emulator.clock import EmulatedClock

# Written out from the kernel's header, not shared with the driver, so that a mistake there shows.
WR_MODE, WR_MAX_SPEED_HZ, MESSAGE, SIZE_MASK = 0x40016B01, 0x40046B04, 0x40006B00, 0x3FFF0000
SPI_IOC_TRANSFER = "=QQIIHBBBBBB"
ARCH_DMA_MINALIGN = 128
CS_CHANGE_S, TRANSFER_SETUP_S, SYSCALL_S = 10e-6, 3e-6, 15e-6


class Chip(Protocol):
    def select(self, active: bool) -> None: ...

    def exchange(self, data: bytes, mode: int, clock_hz: int, t: float) -> bytes:
        """Clock `data` in from the time `t` on, and as many bytes out."""


@dataclass
class Flaws:
    clock_error: float = 0  # everything on the bus takes this share longer
    jitter_s: float = 0  # at most this is added to each pause and each call
    stall_at_s: float | None = None
    stall_s: float = 0.2
    error_at_s: float | None = None
    bus_speed: float = 1  # of the clock that was asked for
    pause_stretch: float = 1  # `fsleep` may take up to twice as long as it is asked to, for over 10 us


def _failure(code: int) -> OSError:
    return OSError(code, os.strerror(code))


class EmulatedSpidev:
    def __init__(self, chip: Chip, clock: EmulatedClock, flaws: Flaws | None = None, bufsiz: int = 4096) -> None:
        self.port = SpiPort(self.ioctl, bufsiz)
        self._chip, self._clock, self._flaws = chip, clock, flaws or Flaws()
        self._mode, self._clock_hz = 0, 125_000_000  # as a Raspberry Pi starts
        self._chance = random.Random(0)

    def ioctl(self, request: int, argument: bytes | bytearray) -> None:
        size = (request & SIZE_MASK) >> 16
        if request == WR_MODE:
            self._mode = argument[0]
        elif request == WR_MAX_SPEED_HZ:
            (self._clock_hz,) = struct.unpack("=I", argument)
        elif request & ~SIZE_MASK != MESSAGE:
            raise _failure(errno.ENOTTY)
        elif size % 32 or size > len(argument):
            raise _failure(errno.EINVAL)
        else:
            self._transfer(list(struct.iter_unpack(SPI_IOC_TRANSFER, argument[:size])))

    def _transfer(self, records: list[tuple[int, ...]]) -> None:
        flaws, clock, stretch = self._flaws, self._clock, 1 + self._flaws.clock_error
        if sum(-(-record[2] // ARCH_DMA_MINALIGN) * ARCH_DMA_MINALIGN for record in records) > self.port.bufsiz:
            raise _failure(errno.EMSGSIZE)
        if flaws.error_at_s is not None and clock.now >= flaws.error_at_s:
            flaws.error_at_s = None
            raise _failure(errno.EIO)
        for number, (sent, received, length, clock_hz, delay_us, _, cs_change, *_) in enumerate(records, 1):
            self._chip.select(True)
            clock_hz = clock_hz or self._clock_hz
            reply = self._chip.exchange(ctypes.string_at(sent, length), self._mode, clock_hz, clock.now)
            ctypes.memmove(received, reply, length)
            # The clock may run slow or fast, but the kernel never cuts a pause short.
            clock.now += 8 * length / clock_hz / flaws.bus_speed * max(stretch, 1) + delay_us * 1e-6 * (
                stretch * flaws.pause_stretch if delay_us > 10 else 1
            )
            if delay_us > 10:
                clock.now += self._chance.random() * flaws.jitter_s
            if bool(cs_change) != (number == len(records)):
                self._chip.select(False)
                clock.now += CS_CHANGE_S + TRANSFER_SETUP_S
            if flaws.stall_at_s is not None and clock.now >= flaws.stall_at_s:
                clock.now, flaws.stall_at_s = clock.now + flaws.stall_s, None
        clock.sleep(SYSCALL_S + self._chance.random() * flaws.jitter_s)
