"""An MCP3208 on 3.3 V, bit by bit, after the data sheet's timing diagrams."""

from restbeat_hw.emulator import Signal, ViolationError

FASTEST_CLOCK_HZ = 1_000_000
SLOWEST_CLOCK_HZ = 10_000  # slower, and the sample capacitor leaks
CONTROL_BITS = 5  # start, single or differential, and three for the input


class EmulatedMcp3208:
    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self._heard = 0  # the bits on DIN since chip select fell
        self._result: int | None = None

    def select(self, active: bool) -> None:
        if not active:
            if self._heard and self._heard.bit_length() < CONTROL_BITS + 14:
                raise ViolationError("MCP3208: chip select rose in the middle of a conversion.")
            self._heard, self._result = 0, None

    def exchange(self, data: bytes, mode: int, clock_hz: int, t: float) -> bytes:
        if mode not in (0, 3):
            raise ViolationError(f"MCP3208: SPI mode {mode}; it takes 0 or 3.")
        if not SLOWEST_CLOCK_HZ <= clock_hz <= FASTEST_CLOCK_HZ:
            raise ViolationError(f"MCP3208: a clock of {clock_hz} Hz; on 3.3 V it takes 10 kHz to 1 MHz.")
        bits = 8 * len(data)
        self._heard = self._heard << bits | int.from_bytes(data)
        since_start = self._heard.bit_length()  # leading zeros are ignored until the start bit
        if since_start <= CONTROL_BITS + 1:
            return b"\xff" * len(data)
        if self._result is None:
            self._result = self._convert(self._heard >> (since_start - CONTROL_BITS), t)
        # DOUT floats for the control bits and one more, then gives a null bit and the result. If the clock goes
        # on, it gives the result backwards without its last bit, and then zeros.
        after = since_start - (CONTROL_BITS + 14)
        out = -1 << 13 | self._result
        if after > 0:
            out = out << 11 | int(f"{self._result:012b}"[-2::-1], 2)
            after -= 11
        out = out << after if after >= 0 else out >> -after
        return (out & (1 << bits) - 1).to_bytes(len(data))

    def _convert(self, control: int, t: float) -> int:
        channel = control & 0b111
        level = self._signal(channel, t) - (0 if control & 0b1000 else self._signal(channel ^ 1, t))
        return min(max(int(4096 * level), 0), 4095)
