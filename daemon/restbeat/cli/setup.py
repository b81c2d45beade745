"""`restbeat setup`."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option, confirm, prompt

from restbeat.cli.options import Channels, Overrides, Rate, StateDir, settings_from
from restbeat.errors import InputError

HEADING = "# Written by restbeat setup. docs/configuration.md lists every setting.\n"
NO_HEART = "No heartbeat is felt, so this sensor cannot watch anyone yet. Put it on a firm base, or raise its gain."
NO_BREATHING = "No breathing is felt, so its stopping would not be noticed."


def _say(line: str) -> None:
    print(line, file=sys.stderr)


def _show(line: str) -> None:
    print(line, end="\r" if sys.stderr.isatty() else "\n", file=sys.stderr, flush=True)


def _answer(given: bool | None, question: str, default: bool, asks: bool) -> bool:
    return given if given is not None else confirm(question, default, err=True) if asks else default


def _choose_a_device(asks: bool) -> dict[str, Any]:
    from restbeat.service.setup.devices import find_devices

    devices = find_devices()
    for number, device in enumerate(devices, 1):
        _say(f"{number}. {device.description}")
    if not (devices and (asks or len(devices) == 1)):
        cause = "Choose a sensor" if devices else "No sensor was found. Plug one in, or name it"
        raise InputError(f"{cause} with --kind and --port, --device, --topic or --path.")
    chosen = 0 if asks else 1
    while not 1 <= chosen <= len(devices):
        chosen = int(prompt("Which is your sensor?", 1, type=int, err=True))
    return devices[chosen - 1].input


async def _test_alarm(config: Path) -> bool:
    from restbeat.service.doctor.rehearsal import rehearse

    answers = [answer async for answer in rehearse(settings_from(config, None, None))]
    for link, _, words in answers:
        print(f"Test of the {link}: {words}")
    if not answers:
        print("Only the page can sound an alarm. Add a speaker, pins or a phone.")
    return all(confirmed or link == "ward" for link, confirmed, _ in answers)


def setup(
    out: Annotated[Path, Option(metavar="FILE", help="The settings file to write.")] = Path("restbeat.yaml"),
    list_only: Annotated[bool, Option("--list", help="Only list the sensors that are found.")] = False,
    kind: Annotated[str | None, Option(help="The kind of input, such as serial, sound, iio or mqtt.")] = None,
    port: Annotated[str | None, Option(help="The serial port.")] = None,
    baud: Annotated[int | None, Option(help="Its baud rate; by default it is guessed.")] = None,
    device: Annotated[str | None, Option(help="The sound card or IIO device.")] = None,
    topic: Annotated[str | None, Option(help="The MQTT topic. Name the broker with --set mqtt.host=NAME.")] = None,
    path: Annotated[Path | None, Option(help="The FIFO, or - for standard input.")] = None,
    rate: Rate = None,
    channels: Channels = None,
    load_cell: Annotated[bool | None, Option(help="Whether the sensor also feels weight.")] = None,
    speaker: Annotated[bool | None, Option(help="Whether alarms play through the loudspeaker.")] = None,
    test_alarm: Annotated[bool | None, Option(help="Whether to end with a test alarm.")] = None,
    seconds: Annotated[float, Option(min=20, max=600, help="How long to look for heart and breathing.")] = 75,
    yes: Annotated[bool, Option("--yes", help="Ask nothing, and take the default answers.")] = False,
    overrides: Overrides = None,
    state_dir: StateDir = None,
) -> None:
    """A guided first run: find a sensor, try it, and write the settings."""
    import asyncio

    import yaml

    from restbeat.config.load import load_settings, tree_of_flags
    from restbeat.inputs.live import open_input
    from restbeat.inputs.registry import driver_of
    from restbeat.outputs.speaker import default_device
    from restbeat.service.setup.devices import find_devices
    from restbeat.service.setup.guessing import guess
    from restbeat.service.setup.trial import try_on_a_person

    if list_only:
        print("\n".join(each.description for each in find_devices()) or "No sensor was found.")
        return
    if out.exists():
        raise InputError(f"{out} exists. Choose another name with --out, or remove it.")
    if not out.parent.is_dir():
        raise InputError(f"There is no folder {out.parent}. Make it, or choose another with --out.")
    asks = not yes and sys.stdin.isatty()
    of_input: dict[str, Any] = {"kind": kind or (port and "serial") or (topic and "mqtt") or (path and "pipe")}
    of_input |= {"port": port, "baud": baud, "device": device, "topic": topic, "rate_hz": rate, "channels": channels}
    of_input["path"] = path and (path if path.name == "-" else path.absolute())
    if "kind" not in settings_from(None, overrides, state_dir, **of_input).input.model_fields_set:
        of_input |= _choose_a_device(asks)
    given = settings_from(None, overrides, state_dir, **of_input)
    tree: dict[str, Any] = tree_of_flags(overrides or ())
    tree |= {"state_dir": str(state_dir.absolute())} if state_dir else {}
    chosen = {name for name, value in of_input.items() if value is not None}
    tree["input"] = tree.get("input", {}) | given.input.model_dump(mode="json", exclude_unset=True, include=chosen)
    tree["input"] |= asyncio.run(guess(given.input, _say))
    names = load_settings(None, (), tree).input.names
    if names and _answer(load_cell, "Is it a load cell or a force-sensing resistor?", False, asks):
        tree["input"]["channels"] = [{"name": name, "role": "force"} for name in names]

    settings = load_settings(None, (), tree)
    _say("Put the sensor under the mattress, below the chest. Lie down on your back, and keep still.")
    felt = asyncio.run(try_on_a_person(open_input(settings.input), settings, seconds, _show))
    _say("")
    print(f"The heart is felt, at {felt.bpm:.0f} a minute. Check that at the wrist." if felt.bpm else NO_HEART)
    print(f"Breathing is felt, at {felt.per_min:.0f} a minute." if felt.per_min else NO_BREATHING)
    if limit := driver_of(settings.input.kind).cannot_watch:
        print(limit)

    tree = {"web": {"port": 8080}} | tree
    if _answer(speaker, "Play alarms through this machine's loudspeaker?", True, asks):
        device = asyncio.run(default_device())
        tree["speaker"] = ({"device": device} if device else {}) | (tree.get("speaker") or {})
    out.touch(0o600)  # --set may have given a password
    out.write_text(HEADING + yaml.safe_dump(tree, sort_keys=False, allow_unicode=True), encoding="utf-8")
    print(f"Wrote {out}. Start watching with: restbeat run --config {out}")
    sounded = not _answer(test_alarm, "Sound a test alarm now?", asks, asks) or asyncio.run(_test_alarm(out))
    raise Exit(0 if felt.bpm and sounded else 1)
