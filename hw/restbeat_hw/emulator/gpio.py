"""The RPi.GPIO module, as strict as the real one about what must come first."""

from collections.abc import Callable
from typing import Any

Level = int | str  # 0, 1, or "tone"


class EmulatedPwm:
    running = True

    def __init__(self, set_level: Callable[[Level], None]) -> None:
        self._set_level = set_level

    def start(self, duty_pct: float) -> None:
        self._set_level({0.0: 0, 100.0: 1}.get(duty_pct, "tone"))

    def ChangeDutyCycle(self, duty_pct: float) -> None:  # noqa: N802
        self.start(duty_pct)

    def stop(self) -> None:
        self.running = False
        self._set_level(0)


class EmulatedGpio:
    BCM, OUT, IN, PUD_DOWN, PUD_UP = 11, 0, 1, 21, 22

    def __init__(self, on_change: Callable[[int, Level], object] = lambda pin, level: None) -> None:
        self.levels: dict[int, Level] = {}  # of the outputs
        self.listeners = [on_change]
        self.sources: dict[int, Callable[[], int]] = {}  # inputs that something outside drives
        self._pulls: dict[int, int | None] = {}
        self._numbered = False

    def drive(self, pin: int, level: bool | None) -> None:
        """Hold an input from outside, or with None let go of it."""
        self.sources.pop(pin, None)
        if level is not None:
            self.sources[pin] = lambda: int(level)

    def setmode(self, mode: int) -> None:
        self._numbered = mode == self.BCM

    def setwarnings(self, on: bool) -> None:
        """The emulator has no warnings to turn off."""

    def setup(self, pin: int, direction: int, /, **options: Any) -> None:
        if not self._numbered:
            raise RuntimeError("the pin numbering has not been set")
        if not 0 <= pin <= 27:
            raise ValueError(f"there is no pin {pin}")
        if direction == self.IN:
            self._pulls[pin] = {self.PUD_UP: 1, self.PUD_DOWN: 0}.get(options.get("pull_up_down", 0))
        elif "initial" not in options:
            raise RuntimeError(f"pin {pin} would glitch: it is made an output with no initial level")
        else:
            self._set(pin, options["initial"])

    def output(self, pin: int, level: Level) -> None:
        if pin not in self.levels:
            raise RuntimeError(f"pin {pin} has not been set up as an output")
        self._set(pin, level)

    def input(self, pin: int) -> int:
        if pin not in self._pulls:
            raise RuntimeError(f"pin {pin} has not been set up as an input")
        level = self.sources[pin]() if pin in self.sources else self._pulls[pin]
        if level is None:
            raise RuntimeError(f"pin {pin} floats")
        return level

    def PWM(self, pin: int, hz: float) -> EmulatedPwm:  # noqa: N802
        return EmulatedPwm(lambda level: self.output(pin, level))

    def _set(self, pin: int, level: Level) -> None:
        if self.levels.get(pin) != level:
            self.levels[pin] = level
            for listener in self.listeners:
                listener(pin, level)
