"""Buzzer, relay, LED and button, on the API that RPi.GPIO and rpi-lgpio share."""

from typing import Any, Literal, Protocol

from restbeat_hw.errors import HardwareError

DEBOUNCE_S = 0.035


class Pwm(Protocol):
    def start(self, duty_pct: float, /) -> None: ...

    def ChangeDutyCycle(self, duty_pct: float, /) -> None: ...  # noqa: N802

    def stop(self) -> None: ...


class Gpio(Protocol):
    BCM: int
    IN: int
    OUT: int
    PUD_UP: int
    PUD_DOWN: int

    def setmode(self, mode: int, /) -> None: ...

    def setwarnings(self, on: bool, /) -> None: ...

    def setup(self, pin: int, direction: int, /, **options: Any) -> None: ...

    def output(self, pin: int, level: int, /) -> None: ...

    def input(self, pin: int, /) -> int: ...

    def PWM(self, pin: int, hz: float, /) -> Pwm: ...  # noqa: N802


def claim(gpio: Gpio, pin: int, direction: int, **options: int) -> None:
    try:
        gpio.setwarnings(False)  # a pin left as an output by the last run is expected
        gpio.setmode(gpio.BCM)
        gpio.setup(pin, direction, **options)
    except Exception as error:  # rpi-lgpio raises a class of its own
        raise HardwareError(
            f"Cannot use pin {pin} ({error}). Is this user in the gpio group, and the pin free?"
        ) from None


class Switch:
    """An output that has its level from the moment it is claimed.

    It is never handed back to the system: a released pin floats, and could switch a relay.
    """

    def __init__(self, gpio: Gpio, pin: int, active_low: bool = False, on: bool = False) -> None:
        self._gpio, self._pin, self._active_low = gpio, pin, active_low
        self.on = on
        claim(gpio, pin, gpio.OUT, initial=int(on != active_low))

    def set(self, on: bool) -> None:
        if on != self.on:
            self._drive(on)
            self.on = on

    def _drive(self, on: bool) -> None:
        self._gpio.output(self._pin, int(on != self._active_low))


class Buzzer(Switch):
    """An active buzzer needs a level. A passive one needs a tone, so give it `tone_hz`."""

    def __init__(self, gpio: Gpio, pin: int, active_low: bool = False, tone_hz: float = 0) -> None:
        super().__init__(gpio, pin, active_low)
        self._tone = gpio.PWM(pin, tone_hz) if tone_hz else None
        if self._tone:
            self._tone.start(100 * active_low)

    def _drive(self, on: bool) -> None:
        if self._tone:
            self._tone.ChangeDutyCycle(50 if on else 100 * self._active_low)
        else:
            super()._drive(on)

    def stop(self) -> None:
        """A tone that ends with the process leaves its pin low, which powers an active-low buzzer for good."""
        if self._tone:
            self._tone.stop()
            self._tone = None
        self.on = False
        self._drive(False)


class Relay(Switch):
    """A nurse-call contact. Off always means a coil without current, which for `fail-safe` is a call."""

    def __init__(
        self,
        gpio: Gpio,
        pin: int,
        active_low: bool,
        mode: Literal["latched", "pulsed", "fail-safe"],
        pulse_s: float,
        calling: bool = False,
    ) -> None:
        """`calling` goes on with a call that an earlier program has left on the contact."""
        super().__init__(gpio, pin, active_low, calling and mode == "latched")
        self._mode, self._pulse_s = mode, pulse_s
        self._pulse_ends = 0.0

    def call(self, calling: bool, now: float, again: bool = False) -> None:
        """`again` marks a new reason to call, which a pulsed contact must signal afresh."""
        if self._mode != "pulsed":
            self.set(calling != (self._mode == "fail-safe"))
        elif again:
            self._pulse_ends = now + self._pulse_s
            self.set(True)

    def leave(self, calling: bool) -> None:
        """The level for a time in which no program drives it."""
        self.set(calling and self._mode == "latched")

    def tick(self, now: float) -> None:
        if self._mode == "pulsed" and now >= self._pulse_ends:
            self.set(False)


class Button:
    def __init__(self, gpio: Gpio, pin: int, active_low: bool = True) -> None:
        self._gpio, self._pin, self._active_low = gpio, pin, active_low
        claim(gpio, pin, gpio.IN, pull_up_down=gpio.PUD_UP if active_low else gpio.PUD_DOWN)
        # One that is down at start is stuck or miswired, and must not silence anything.
        self._down = self._seen = self._read()
        self._seen_since = 0.0
        self._pressed_at: float | None = None

    @property
    def is_in_use(self) -> bool:
        """It is going down or up, or is being held, and so must be polled quickly."""
        return self._seen != self._down or self._pressed_at is not None

    def was_pressed(self, now: float) -> bool:
        """Poll it; true once for each press that outlasts the contact's bounce."""
        if (down := self._read()) != self._seen:
            self._seen, self._seen_since = down, now
        if down == self._down or now - self._seen_since < DEBOUNCE_S:
            return False
        self._down, self._pressed_at = down, now if down else None
        return down

    def was_held(self, now: float, seconds: float) -> bool:
        """Poll it after `was_pressed`; true once for each press that lasts this long."""
        held = self._pressed_at is not None and now - self._pressed_at >= seconds
        if held:
            self._pressed_at = None
        return held

    def _read(self) -> bool:
        return bool(self._gpio.input(self._pin)) != self._active_low
