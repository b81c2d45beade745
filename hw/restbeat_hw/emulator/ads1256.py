"""An ADS1256 with a 7.68 MHz crystal, after the data sheet's command and timing tables."""

from restbeat_hw.ads1256 import Wiring
from restbeat_hw.emulator import Signal, ViolationError
from restbeat_hw.emulator.clock import EmulatedClock
from restbeat_hw.emulator.gpio import EmulatedGpio, Level

CRYSTAL_S = 1 / 7_680_000
AFTER_RESET = (0x30, 0x01, 0x20, 0xF0, 0xE0)  # STATUS, MUX, ADCON, DRATE, IO
# DRATE's value -> samples a second, and the settling time in milliseconds.
DATA_RATES = {
    0xF0: (30000, 0.21),
    0xE0: (15000, 0.25),
    0xD0: (7500, 0.31),
    0xC0: (3750, 0.44),
    0xB0: (2000, 0.68),
    0xA1: (1000, 1.18),
    0x92: (500, 2.18),
    0x82: (100, 10.18),
}
CALIBRATION_SETTLINGS = 3  # a self-calibration takes about this many settling times
AINCOM_LEVEL = 0.5


class EmulatedAds1256:
    def __init__(self, signal: Signal, clock: EmulatedClock, gpio: EmulatedGpio, wiring: Wiring) -> None:
        self._signal, self._clock, self._gpio, self._wiring = signal, clock, gpio, wiring
        gpio.sources[wiring.drdy_pin] = lambda: int(not self._awake() or clock.now < self._ready_t)
        gpio.listeners.append(self._pin_changed)
        self._command: list[int] = []
        self._reply: list[int] = []
        self._reset(clock.now)

    def select(self, active: bool) -> None:
        if not active and self._wiring.select_pin is None:
            self._deselect()

    def exchange(self, data: bytes, mode: int, clock_hz: int, t: float) -> bytes:
        if not self._awake() or self._gpio.levels.get(self._wiring.select_pin or -1, 0) != 0:
            return bytes(len(data))
        if mode != 1:
            raise ViolationError(f"ADS1256: SPI mode {mode}; it takes 1.")
        if 1 / clock_hz < 4 * CRYSTAL_S - 1e-12:
            raise ViolationError(f"ADS1256: a clock of {clock_hz} Hz; it takes at most 1.92 MHz.")
        byte_s = 8 / clock_hz
        return bytes(self._byte(value, t + at * byte_s, t + (at + 1) * byte_s) for at, value in enumerate(data))

    def _awake(self) -> bool:
        return all(self._gpio.levels.get(pin, 1) for pin in (self._wiring.power_pin, self._wiring.reset_pin) if pin)

    def _pin_changed(self, pin: int, level: Level) -> None:
        if pin == self._wiring.reset_pin and level:
            self._reset(self._clock.now)
        elif pin == self._wiring.select_pin and level:
            self._deselect()

    def _deselect(self) -> None:
        self._command, self._reply = [], []

    def _reset(self, t: float) -> None:
        self._registers = list(AFTER_RESET)
        self._deselect()
        self._quiet_until_t, self._quiet_after = 0.0, ""
        self._synced = False
        self._result: int | None = None
        self._calibrate(t)

    def _calibrate(self, t: float) -> None:
        self._calibrated_for = self._registers[2] & 0b111, self._registers[3]
        self._restart(t, CALIBRATION_SETTLINGS)
        self._busy_until_t = self._ready_t

    def _restart(self, t: float, settlings: int = 1) -> None:
        if self._registers[3] not in DATA_RATES:
            raise ViolationError(f"ADS1256: DRATE {self._registers[3]:#x} is not emulated.")
        self._mux = self._registers[1]
        self._ready_t = self._settled_t = t + settlings * DATA_RATES[self._registers[3]][1] / 1000

    def _byte(self, value: int, starts_t: float, ends_t: float) -> int:
        if starts_t < self._quiet_until_t - 1e-9:
            raise ViolationError(f"ADS1256: clocked too soon after {self._quiet_after}.")
        if self._reply:
            if len(self._reply) == 1:
                self._quiet(ends_t, 4, "a read")
            return self._reply.pop(0)
        if starts_t < self._busy_until_t:
            raise ViolationError("ADS1256: a command during reset or calibration; wait for DRDY.")
        if self._synced and value not in (0x00, 0xFF):
            raise ViolationError("ADS1256: SYNC must be followed by WAKEUP.")
        self._command.append(value)
        first, *rest = self._command
        length = {0x1: 2, 0x5: 3 + (rest[0] if rest else 0)}.get(first >> 4, 1)
        if len(self._command) == length:
            self._command = []
            self._obey(first, rest, ends_t)
        return 0

    def _obey(self, command: int, operands: list[int], t: float) -> None:
        first = command & 0x0F
        if command >> 4 == 0x1:  # RREG
            self._reply = self._registers[first : first + operands[0] + 1]
            self._quiet(t, 50, "RREG")
        elif command >> 4 == 0x5:  # WREG
            self._latch(t)
            self._registers[first : first + len(operands) - 1] = operands[1:]
            self._registers[0] = self._registers[0] & 0x0F | 0x30
            self._quiet(t, 4, "WREG")
        elif command == 0x01:  # RDATA
            self._read(t)
        elif command == 0xFC:  # SYNC
            self._latch(t)
            self._synced, self._ready_t = True, float("inf")
            self._quiet(t, 24, "SYNC")
        elif command in (0x00, 0xFF):  # WAKEUP
            if self._synced:
                self._restart(t)
            self._synced = False
        elif command == 0xF0:  # SELFCAL
            self._calibrate(t)
        elif command == 0xFE:  # RESET
            self._reset(t)
        elif command != 0x0F:  # SDATAC, which changes nothing outside continuous reading
            raise ViolationError(f"ADS1256: command {command:#04x} is not emulated.")

    def _latch(self, t: float) -> None:
        """The output register holds the last conversion that finished, whatever has been selected since."""
        if t >= self._settled_t and self._mux == self._registers[1]:
            period_s = 1 / DATA_RATES.get(self._registers[3], (30000,))[0]
            taken_t = t - (t - self._settled_t) % period_s - period_s / 2
            plus, minus = (AINCOM_LEVEL if n & 8 else self._signal(n, taken_t) for n in divmod(self._mux, 16))
            gain = 2 ** min(self._registers[2] & 0b111, 6)
            self._result = min(max(round((plus - minus) * gain * 2**23), -(2**23)), 2**23 - 1)

    def _read(self, t: float) -> None:
        if self._mux != self._registers[1]:
            raise ViolationError("ADS1256: the input was changed without SYNC and WAKEUP, so the data is a mixture.")
        if self._calibrated_for != (self._registers[2] & 0b111, self._registers[3]):
            raise ViolationError("ADS1256: the gain or data rate was changed without a calibration.")
        self._latch(t)
        if self._result is None:
            raise ViolationError("ADS1256: RDATA before a conversion has finished; wait for DRDY.")
        self._reply, self._result = list(self._result.to_bytes(3, signed=True)), None
        self._ready_t = max(self._ready_t, t + 1 / DATA_RATES[self._registers[3]][0])
        self._quiet(t, 50, "RDATA")

    def _quiet(self, t: float, crystal_periods: int, after: str) -> None:
        self._quiet_until_t, self._quiet_after = t + crystal_periods * CRYSTAL_S, after
