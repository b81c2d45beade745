"""Buzzer, relay, LED and button. They depend on neither network nor disk, and are served first."""

import asyncio
import contextlib
import signal
import time
from collections.abc import Callable, Collection, Iterable

from restbeat.config.alarms import AlarmSettings, RuleSettings
from restbeat.config.outputs import OutputPin, PinSettings
from restbeat.errors import InputError
from restbeat.events import Alarm
from restbeat.safety.rules import TEST
from restbeat.system.logs import log
from restbeat.system.worker import Worker
from restbeat_hw.board import open_gpio
from restbeat_hw.emulator.gpio import EmulatedGpio
from restbeat_hw.errors import HardwareError
from restbeat_hw.pins import Button, Buzzer, Gpio, Relay, Switch

# Seconds on, off, on, off and so on. As on a ward: five quick pulses are urgent, three slow ones less so.
PATTERNS = {
    "high": (0.15, 0.1, 0.15, 0.1, 0.15, 0.35, 0.15, 0.1, 0.15, 1.1),
    "medium": (0.25, 0.25, 0.25, 0.25, 0.25, 5.0),
}
LED_BLINK_S = 0.25
TICK_S = 0.02  # the button is polled, as edge detection differs between kernels
IDLE_TICK_S = 0.25  # with no alarm only a long press means anything, and each waking costs
LONG_PRESS_S = 3  # nobody holds a button this long to silence an alarm
EMULATED_PRESS_S = 0.3
CHIRP_S = 0.12
PAUSED_BLINK_S = 1.5
HEARD_S = 0.6  # one beep, longer than any of an alarm's
Calls = dict[str, dict[str, str]]  # by relay, the kind of each alarm by its id


def _sounds(pattern: tuple[float, ...], elapsed_s: float) -> bool:
    elapsed_s %= sum(pattern)
    for step, length_s in enumerate(pattern):
        if (elapsed_s := elapsed_s - length_s) < 0:
            return step % 2 == 0
    return False


def sounding_priority(active: list[Alarm], settings: AlarmSettings) -> str | None:
    priorities = {alarm.priority for alarm in active if alarm.state == "raised" and settings.of(alarm.kind).buzzer}
    return next((name for name in PATTERNS if name in priorities), None)


def calls_by_relay(pins: PinSettings, raised: Iterable[tuple[str, str]], settings: AlarmSettings) -> Calls:
    """`raised` are the ids and kinds of the alarms that sound."""
    calls: Calls = {name: {} for name in pins.relays}
    for alarm_id, kind in raised:
        for name in pins.relays_for(kind, settings.of(kind)):
            calls[name][alarm_id] = kind
    return calls


class Pins(Worker):
    """Creating it puts every pin at its safe level, and so does `release`.

    For a call that nobody has answered, the relay's safe level is to go on calling.
    """

    def __init__(self, settings: PinSettings, gpio: Gpio | None = None, left_calling: Collection[str] = ()) -> None:
        super().__init__()
        self._settings = settings
        if gpio is None and settings.emulate:
            names = {pin: name for name, pin in settings.used().items()}
            gpio = EmulatedGpio(lambda pin, level: log.info("emulated pin", pin=names[pin], level_now=level))
        try:
            self._gpio = gpio = gpio or open_gpio()
            buzzer, button = settings.buzzer, settings.button
            self.buzzer = (
                Buzzer(gpio, buzzer.pin, buzzer.active_low, buzzer.tone_hz * buzzer.passive) if buzzer else None
            )
            self.relays = {
                name: Relay(gpio, each.pin, each.active_low, each.mode, each.pulse_s, name in left_calling)
                for name, each in settings.relays.items()
            }
            self.led, self.hold = self._switch(settings.led), self._switch(settings.hold)
            self._button = Button(gpio, button.pin, button.active_low) if button else None
        except HardwareError as error:
            raise InputError(f"{error} To try pins without a board, set pins.emulate: true.") from None
        self.on_press: Callable[[], object] = lambda: None
        self.on_long_press: Callable[[], object] = lambda: None
        self.is_paused_or_away, self.unanswered = False, set(left_calling)  # the relays with a real call
        self._chirp_until = 0.0
        self._priority: str | None = None
        self._since = 0.0
        self._alarmed = self._watching = False
        self._calls: Calls = {}

    def _switch(self, settings: OutputPin | None) -> Switch | None:
        return Switch(self._gpio, settings.pin, settings.active_low) if settings else None

    def show(self, active: list[Alarm], settings: AlarmSettings) -> None:
        """Act on the alarms at once. The first call also says that the station is watching."""
        priority = sounding_priority(active, settings)
        raised = [(alarm.alarm_id, alarm.kind) for alarm in active if alarm.state == "raised"]
        calls = calls_by_relay(self._settings, raised, settings)
        self.unanswered = {name for name, own in calls.items() if set(own.values()) - {TEST}}
        now = time.monotonic()
        if priority != self._priority:
            self._priority, self._since = priority, now
        for name, relay in self.relays.items():
            relay.call(bool(calls[name]), now, again=bool(calls[name].keys() - self._calls.get(name, ())))
        self._calls, self._alarmed, self._watching = calls, bool(active), True
        self._tick(now)
        if active:
            self.wake()

    def links_for(self, kind: str, rule: RuleSettings) -> list[str]:
        return ["buzzer"] * bool(self.buzzer and rule.buzzer) + self._settings.relays_for(kind, rule)

    def beep(self) -> None:
        """Tells someone that they were heard, also where the alarm itself is silent at the bed."""
        self._chirp_until = time.monotonic() + HEARD_S
        self._tick(time.monotonic())
        self.wake()

    async def run(self) -> None:
        button = self._settings.button
        if isinstance(gpio := self._gpio, EmulatedGpio) and button:
            loop = asyncio.get_running_loop()

            def press(seconds: float) -> None:
                gpio.drive(button.pin, not button.active_low)
                loop.call_later(seconds, gpio.drive, button.pin, None)

            loop.add_signal_handler(signal.SIGUSR1, press, EMULATED_PRESS_S)
            loop.add_signal_handler(signal.SIGUSR2, press, LONG_PRESS_S + 1)
        while not self.finishing:
            if self._button and self._button.was_pressed(time.monotonic()):
                self.on_press()
            if self._button and self._button.was_held(time.monotonic(), LONG_PRESS_S) and self.on_long_press():
                self._chirp_until = time.monotonic() + CHIRP_S
            self._tick(time.monotonic())
            in_use = self._alarmed or (self._button and self._button.is_in_use) or (self.buzzer and self.buzzer.on)
            await self.rest(TICK_S if in_use else IDLE_TICK_S)

    def _tick(self, now: float) -> None:
        if self.buzzer:
            is_alarming = self._priority is not None and _sounds(PATTERNS[self._priority], now - self._since)
            self.buzzer.set(is_alarming or now < self._chirp_until)
        for relay in self.relays.values():
            relay.tick(now)
        if self.led:
            blink_s = LED_BLINK_S if self._alarmed else PAUSED_BLINK_S if self.is_paused_or_away else None
            self.led.set(self._watching and (blink_s is None or now // blink_s % 2 == 0))

    def release(self) -> None:
        for name, part in ({"buzzer": self.buzzer, **self.relays, "led": self.led, "hold": self.hold}).items():
            with contextlib.suppress(RuntimeError, OSError):  # one failing pin must not leave the others on
                if isinstance(part, Buzzer):
                    part.stop()
                elif isinstance(part, Relay):
                    part.leave(name in self.unanswered)
                elif part:
                    part.set(False)
