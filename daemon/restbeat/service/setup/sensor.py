"""The first part of `setup`: which sensor it is, how to read it, and whether it feels a person."""

import asyncio
import sys
from typing import Any

from restbeat.config.load import Tree, load_settings
from restbeat.errors import InputError
from restbeat.inputs.live import open_input
from restbeat.inputs.registry import driver_of
from restbeat.service.setup.devices import CONVERTERS, find_devices
from restbeat.service.setup.dialogue import Dialogue, ask_for, say
from restbeat.service.setup.guessing import LINE_SENDERS, guess, guess_full_scale
from restbeat.service.setup.trial import try_on_a_person

NO_HEART = "No heartbeat is felt, so this sensor cannot watch anyone yet. Put it on a firm base, or raise its gain."
NO_BREATHING = "No breathing is felt, so its stopping would not be noticed."


def _show(line: str) -> None:
    print(line, end="\r" if sys.stderr.isatty() else "\n", file=sys.stderr, flush=True)


def _choose_a_device(dialogue: Dialogue) -> dict[str, Any]:
    devices = find_devices()
    if not (devices and (dialogue.asks or len(devices) == 1)):
        cause = "Choose a sensor from setup --list" if devices else "No sensor was found. Plug one in, or name it"
        raise InputError(f"{cause} with --kind and --port, --device, --topic or --path.")
    return devices[dialogue.number("Which is your sensor?", [each.description for each in devices])].input


def set_up_the_sensor(tree: Tree, dialogue: Dialogue, load_cell: bool | None, seconds: float) -> bool:
    """Completes `tree["input"]`, and returns whether a heart was felt."""
    if "kind" not in (given := tree["input"]):
        given |= _choose_a_device(dialogue) | given
    given |= CONVERTERS.get(given["kind"], {}) | given
    driver = driver_of((first := load_settings(None, (), tree).input).kind)
    guessed_settings, values = asyncio.run(guess(first, say))
    given |= guessed_settings
    names, is_a_converter = load_settings(None, (), tree).input.names, first.kind in CONVERTERS
    question = "Is it a load cell or a force-sensing resistor?"
    load_cell = bool(load_cell) if is_a_converter or not names else dialogue.yes(load_cell, question, False)
    if load_cell:
        given["channels"] = [{"name": name, "role": "force"} for name in names]

    settings = load_settings(None, (), tree)
    say("Put the sensor under the mattress, below the chest. Lie down on your back, and keep still.")
    felt = asyncio.run(try_on_a_person(source := open_input(settings.input), settings, seconds, _show))
    say("")
    print(f"The heart is felt, at {felt.bpm:.0f} a minute. Check that at the wrist." if felt.bpm else NO_HEART)
    print(f"Breathing is felt, at {felt.per_min:.0f} a minute." if felt.per_min else NO_BREATHING)
    if driver.cannot_watch:
        print(driver.cannot_watch)
    if first.kind in LINE_SENDERS and not source.stream.full_scale:
        guessed = ",".join(map(str, guess_full_scale(values, load_cell) or ()))
        ask_for(tree, "input.full_scale", dialogue, None, "The lowest and the highest value that it can give", guessed)
    if full_scale := load_settings(None, (), tree).input.full_scale or source.stream.full_scale:
        tree["input"]["full_scale"] = list(full_scale)
    return felt.bpm is not None
