"""Many SPI transfers in one ioctl. The layout and numbers are those of linux/spi/spidev.h."""

import ctypes
import struct
from collections.abc import Sequence
from dataclasses import dataclass

from restbeat_hw.board import SpiPort
from restbeat_hw.errors import HardwareError

RECORD = struct.Struct("=QQIIHBB4x")  # tx_buf, rx_buf, len, speed_hz, delay_usecs, bits_per_word, cs_change
DELAY_FIELD = struct.Struct("=H")
DELAY_OFFSET = 24
MOST_TRANSFERS = 511  # the ioctl's size field has 14 bits
DMA_ALIGNMENT = 128  # on arm64 each transfer takes this much of the kernel's buffer


def _write_request(number: int, size: int) -> int:
    return 1 << 30 | size << 16 | ord("k") << 8 | number


@dataclass(frozen=True)
class Transfer:
    data: bytes
    delay_us: int = 0  # after it
    deselect: bool = False  # pulse chip select before the next one


class Message:
    """Built once and sent many times."""

    def __init__(self, transfers: Sequence[Transfer], clock_hz: int) -> None:
        data = b"".join(transfer.data for transfer in transfers)
        self._sent = ctypes.create_string_buffer(data, len(data))
        self.received = ctypes.create_string_buffer(len(data))
        self.records = bytearray()
        self.request = _write_request(0, RECORD.size * len(transfers))
        at = 0
        for number, transfer in enumerate(transfers, 1):
            # On the last transfer the flag means the opposite, and would leave the chip selected.
            change = transfer.deselect and number < len(transfers)
            buffers = ctypes.addressof(self._sent) + at, ctypes.addressof(self.received) + at
            self.records += RECORD.pack(*buffers, len(transfer.data), clock_hz, transfer.delay_us, 8, change)
            at += len(transfer.data)

    def set_delay(self, transfer: int, delay_us: int) -> None:
        DELAY_FIELD.pack_into(self.records, transfer * RECORD.size + DELAY_OFFSET, delay_us)


class SpiBus:
    def __init__(self, port: SpiPort, mode: int, clock_hz: int) -> None:
        self._port, self._clock_hz = port, clock_hz
        self.most_transfers = min(MOST_TRANSFERS, port.bufsiz // DMA_ALIGNMENT)
        self._ioctl(_write_request(1, 1), struct.pack("=B", mode))
        self._ioctl(_write_request(4, 4), struct.pack("=I", clock_hz))

    def prepare(self, *transfers: Transfer) -> Message:
        return Message(transfers, self._clock_hz)

    def send(self, message: Message) -> bytes:
        self._ioctl(message.request, message.records)
        return message.received.raw

    def _ioctl(self, request: int, argument: bytes | bytearray) -> None:
        try:
            self._port.ioctl(request, argument)
        except OSError as error:
            raise HardwareError(f"The SPI bus failed: {error.strerror}. Check the wiring and the power.") from None
