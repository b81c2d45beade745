import sys

import pytest

from restbeat.config.alarms import AlarmSettings
from restbeat.config.outputs import PinSettings
from restbeat.events import Alarm
from restbeat.outputs.pins import Pins
from restbeat_hw.board import open_gpio
from restbeat_hw.emulator.gpio import EmulatedGpio
from restbeat_hw.errors import HardwareError
from restbeat_hw.pins import Button, Buzzer, Relay, Switch


@pytest.mark.parametrize("active_low", [False, True])
@pytest.mark.parametrize("tone_hz", [0, 2400])
def test_a_buzzer_starts_and_ends_silent(active_low, tone_hz):
    seen = []
    buzzer = Buzzer(EmulatedGpio(lambda pin, level: seen.append(level)), 12, active_low, tone_hz)
    buzzer.set(True)
    buzzer.set(False)
    assert seen == [active_low, "tone" if tone_hz else not active_low, active_low]


@pytest.mark.parametrize("active_low", [False, True])
@pytest.mark.parametrize(
    ("mode", "coil"), [("latched", [0, 0, 1, 1, 0]), ("pulsed", [0, 0, 1, 0, 0]), ("fail-safe", [0, 1, 0, 0, 1])]
)
def test_relay_modes(mode, coil, active_low):
    gpio = EmulatedGpio()
    relay = Relay(gpio, 6, active_low, mode, 2)
    seen = [gpio.levels[6]]
    for now, calling, again in ((0, False, False), (1, True, True), (4, True, False), (5, False, False)):
        relay.call(calling, now, again)
        relay.tick(now)
        seen.append(gpio.levels[6])
    assert [level ^ active_low for level in seen] == coil


def test_a_bouncing_press_counts_once_and_a_spike_not_at_all():
    gpio = EmulatedGpio()
    button, presses = Button(gpio, 5), 0
    for step, level in enumerate("111011111" + "0101000000000" + "1011111111"):
        gpio.drive(5, level == "1")
        presses += button.was_pressed(step * 0.01)
    assert presses == 1


def test_a_button_stuck_from_the_start_silences_nothing():
    gpio = EmulatedGpio()
    gpio.drive(5, False)
    button = Button(gpio, 5)
    assert not any(button.was_pressed(now) for now in range(5))


def test_pins_that_cannot_be_had_say_why(monkeypatch):
    with pytest.raises(HardwareError, match="pin 40"):
        Switch(EmulatedGpio(), 40)
    monkeypatch.setitem(sys.modules, "RPi.GPIO", None)
    with pytest.raises(HardwareError, match="no pins here"):
        open_gpio()
    monkeypatch.setitem(sys.modules, "RPi.GPIO", gpio := EmulatedGpio())
    assert open_gpio() is gpio


def test_pins_act_in_the_same_call_as_the_decision_and_only_for_their_kinds():
    gpio, alarms = EmulatedGpio(), AlarmSettings(bed_exit={"buzzer": False}, sensor_fault={"relay": False})
    pins = Pins(PinSettings(buzzer={"pin": 12}, relay={"pin": 6}), gpio)
    for kind, state, levels in (
        ("bed_exit", "raised", {12: 0, 6: 1}),
        ("sensor_fault", "raised", {12: 1, 6: 0}),
        ("no_vital_signs", "acknowledged", {12: 0, 6: 0}),
        ("no_vital_signs", "raised", {12: 1, 6: 1}),
    ):
        pins.show([Alarm(0, kind, kind, state, "high", "")], alarms)
        assert gpio.levels == levels
    pins.release()
    assert gpio.levels == {12: 0, 6: 1}  # nobody has answered that call


def test_a_passive_active_low_buzzer_is_left_without_current():
    gpio, tones = EmulatedGpio(), []
    make = gpio.PWM
    gpio.PWM = lambda *given: tones.append(make(*given)) or tones[-1]
    pins = Pins(PinSettings.model_validate({"buzzer": {"pin": 12, "passive": True, "active_low": True}}), gpio)
    pins.buzzer.set(True)
    pins.release()
    for tone in tones:
        if tone.running:  # as the library's thread does when the process ends
            tone.stop()
    assert gpio.levels[12] == 1


def test_a_library_that_writes_at_import_needs_no_writable_folder(tmp_path, monkeypatch):
    (tmp_path / "RPi").mkdir()
    (tmp_path / "RPi/GPIO.py").write_text("open('.lgd-nfy0', 'w').close()")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir("/proc")  # not even root can write here
    try:
        assert open_gpio().__name__ == "RPi.GPIO"
    finally:
        del sys.modules["RPi"], sys.modules["RPi.GPIO"]
