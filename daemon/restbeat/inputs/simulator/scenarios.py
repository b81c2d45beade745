"""The named scenarios. Each is a function from the second to what is true in it."""

import difflib
import math
from collections.abc import Callable
from dataclasses import replace

from restbeat.errors import InputError
from restbeat.inputs.first_light import steps_for
from restbeat.inputs.simulator import care, emergencies
from restbeat.inputs.simulator.night import ordinary_night
from restbeat.inputs.simulator.scene import Scenario, Scene
from restbeat.inputs.simulator.specialist import driving, expecting, faltering, graded_test

REST = Scene()
SEAT = ("left", "right", "lumbar")
PAIR, RAIL = ("upper", "lower"), ("rail_x", "rail_y", "rail_z")
ONSET_S = 120  # when the scenarios that have a turning point reach it
Script = Callable[[int], Scene]


def always(scene: Scene) -> Script:
    return lambda second: scene


def then(after: Scene, before: Scene = REST) -> Script:
    return lambda second: before if second < ONSET_S else after


def _turning(second: int) -> Scene:
    turns, since_s = divmod(second - 60, 90)
    roused = 20 * math.exp(-max(since_s - 8, 0) / 15) if turns >= 0 else 0
    return Scene(moving=turns >= 0 and since_s < 8, posture="back" if turns % 2 else "side", bpm=64 + roused)


def _leaving(second: int) -> Scene:
    since_s = second % 360 - ONSET_S
    return Scene(present=not 8 <= since_s < 120, moving=0 <= since_s < 8 or 120 <= since_s < 128)


def _shifting(second: int) -> Scene:
    return Scene(contact=tuple(1.0 if channel == second // 30 % 3 else 0.01 for channel in range(3)))


def _loose_plug(second: int) -> Scene:
    return Scene(unplugged=(0,) if 60 <= second % 180 < 120 else ())


def _tug(second: int) -> Scene:
    return Scene(moving=0 <= second - ONSET_S < 4, unplugged=(0, 1, 2) if second >= ONSET_S + 4 else ())


def _first_light(second: int) -> Scene:
    step = next((step for step in steps_for(3) if second < step.to_s), None)
    if step is None or step.name in ("empty", "tap"):
        return Scene(present=False, taps=step.channel if step else None)
    moving = step.name != "still" and second - step.from_s < 6
    return Scene(present=moving or step.name != "up", moving=moving)


def _apnoea(second: int) -> Scene:
    phase_s = second % 60 if second >= 60 else 20
    return Scene(depth=0.03, bpm=57) if phase_s >= 40 else Scene(bpm=60 + 16 * math.exp(-(((phase_s - 6) / 6) ** 2)))


def _partner(second: int) -> Scene:
    return Scene(bpm=75, per_min=17, tone=1.15, across=0.4, moving=second % 150 >= 144)


def _rolling_across(second: int) -> Scene:
    return Scene(moving=0 <= second - ONSET_S < 6, across=0.3 + 0.7 * min(max(second - ONSET_S, 0) / 5, 1))


def _ride(second: int) -> Scene:
    return Scene(bpm=72, ride=1 + 0.5 * math.sin(second / 17))


def _due(kind: str, within_s: float, from_s: float = ONSET_S) -> tuple[tuple[str, float, float], ...]:
    return ((kind, from_s, from_s + within_s),)


def _emergency(
    summary: str, change: emergencies.Change, kind: str, before: Scene = REST, within_s: float = 25
) -> Scenario:
    def script(second: int) -> Scene:
        return before if second < ONSET_S else change(before, second - ONSET_S)

    return Scenario(f"{summary}, at {ONSET_S} s", script, alarms=_due(kind, within_s))


SCENARIOS = {
    "resting": Scenario("An adult lying still", always(REST)),
    "turning": Scenario("Turns over every 90 s, and the heart rate rises each time", _turning),
    "shifting": Scenario("The clear signal moves from sensor to sensor every 30 s", _shifting),
    "irregular": Scenario("Atrial fibrillation", always(Scene(bpm=85, scatter=0.16))),
    "no-slow-signal": Scenario("Sensors that pass the beats but not the breathing", always(REST), slow_gain=0),
    "empty": Scenario("An empty bed", always(Scene(present=False))),
    "pump": Scenario("An empty bed beside a pump", always(Scene(present=False, pump=True))),
    "exit": Scenario("Gets up at 120 s and comes back at 240 s", _leaving),
    "sits-up": Scenario("Sits up at 120 s, gets up at 145 s, and does not come back", care.getting_up),
    "knocking": Scenario("Knocks three, a pause and three, at 60 s and every two minutes", care.knocking),
    "night": Scenario("Ordinary sleep, with turning, snoring and exits", ordinary_night, ("neck", "head")),
    "arrest": Scenario(
        "Heart and breathing stop at 120 s", then(Scene(bpm=0, depth=0)), alarms=_due("no_vital_signs", 20)
    ),
    "arrest-gasping": _emergency("The heart stops, and gasps go on", emergencies.gasping, "no_vital_signs"),
    "arrest-still-breathing": _emergency(
        "The heart stops 40 s before the breath", emergencies.still_breathing, "no_vital_signs"
    ),
    "arrest-then-jerks": _emergency(
        "The heart stops, and the body jerks 8 s later", emergencies.jerking, "no_vital_signs"
    ),
    "arrest-beside-partner": _emergency(
        "The heart stops beside a partner's", emergencies.arrest, "no_vital_signs", Scene(partner_bpm=72)
    ),
    "couple": Scenario("Two sleepers; the right one turns every 150 s", always(REST), PAIR, beside=_partner),
    "couple-arrest": Scenario(
        "The same, and the left one's heart stops at 120 s",
        then(Scene(bpm=0, depth=0)),
        PAIR,
        alarms=_due("no_vital_signs", 30),
        beside=_partner,
    ),
    "rolls-across": Scenario(
        "Alone in a double bed, and rolls to its right side at 120 s",
        _rolling_across,
        PAIR,
        beside=always(Scene(present=False)),
    ),
    "seizure": _emergency("A fit of 45 s", emergencies.seizure, "convulsion"),
    "heart-block": _emergency("The heart drops to 24", emergencies.heart_block, "sudden_change", within_s=40),
    "plug-out": _emergency("Every input comes loose and hums", emergencies.plug_out, "sensor_fault"),
    "breathing-stops": Scenario("Breathing stops at 120 s", then(Scene(depth=0)), alarms=_due("breathing_stopped", 30)),
    "racing": Scenario("The heart rate jumps to 150 at 120 s", then(Scene(bpm=150)), alarms=_due("sudden_change", 25)),
    "slowing": Scenario("The heart rate drops to 34 at 120 s", then(Scene(bpm=34)), alarms=_due("sudden_change", 25)),
    "fast-breathing": Scenario(
        "Breathing rises to 32 at 120 s", then(Scene(per_min=32)), alarms=_due("breathing_rate_high", 60)
    ),
    "slow-breathing": Scenario(
        "Breathing falls to 6 at 120 s", then(Scene(per_min=6)), alarms=_due("breathing_rate_low", 75)
    ),
    "loose-plug": Scenario("One sensor of three is unplugged from 60 to 120 s", _loose_plug),
    "unplugged": Scenario(
        "Every sensor is unplugged at 120 s", then(replace(REST, unplugged=(0, 1, 2))), alarms=_due("sensor_fault", 15)
    ),
    "tug": Scenario("A movement tears every plug out at 124 s", _tug, alarms=_due("sensor_fault", 20)),
    "first-light": Scenario("Someone follows the steps of doctor --first-light", _first_light),
    "apnoea": Scenario("A pause of 20 s in every minute, with the heart's answer", _apnoea),
    "snoring": Scenario("Snores with every breath", always(Scene(snoring=True)), rate_hz=4000),
    "calling": Scenario(
        'Says "help" every 10 s', lambda second: Scene(says=None if second % 10 < 9 else "help"), rate_hz=4000
    ),
    "driving": Scenario(
        "Engine and changing roads; the heart rate jumps at 330 s", driving, SEAT, alarms=_due("sudden_change", 30, 330)
    ),
    "drive": Scenario("A seat on a rough road, with an accelerometer on its rail", _ride, SEAT, rail=RAIL),
    "drive-arrest": Scenario(
        "The same, and the driver's heart stops at 120 s",
        lambda second: _ride(second) if second < ONSET_S else replace(_ride(second), bpm=0, depth=0),
        SEAT,
        alarms=_due("no_vital_signs", 30),
        rail=RAIL,
    ),
    "seat-change": Scenario("A driver's circulation falters after 25 minutes of rest", faltering, ("lumbar",)),
    "pregnancy": Scenario("Mother at 68, fetus at 130 and ten times weaker, with kicks", expecting, ("chest", "waist")),
    "exercise": Scenario(
        "A graded test with its break point at 110 W", graded_test(110), ("sternum", "ecg", "watts"), 500
    ),
    "dog": Scenario(
        "A dog with strong sinus arrhythmia", always(Scene(bpm=80, breath_sway=0.3, per_min=18)), beat_s=0.7
    ),
    "cat": Scenario("A cat at rest", always(Scene(bpm=180, per_min=32, breath_sway=0.015)), beat_s=0.45),
}


def find_scenario(name: str) -> Scenario:
    if name.lower() in SCENARIOS:
        return SCENARIOS[name.lower()]
    nearest = "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(name, SCENARIOS, 1))
    raise InputError(f"There is no scenario {name!r}.{nearest} The scenarios are {', '.join(SCENARIOS)}.")
