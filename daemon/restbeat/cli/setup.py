"""`restbeat setup`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from restbeat.cli.options import Channels, Overrides, Rate, StateDir, become_root_if_installed, settings_from
from restbeat.errors import InputError
from restbeat.system import installed

if TYPE_CHECKING:
    from restbeat.service.setup.dialogue import Dialogue

HEADING = "# Written by restbeat setup. docs/configuration.md lists every setting.\n"
OWN_FILE = Path("restbeat.yaml")
Yes = bool | None


def setup(
    out: Annotated[
        Path | None, Option(metavar="FILE", help="By default the installed station's settings, or restbeat.yaml.")
    ] = None,
    list_only: Annotated[bool, Option("--list", help="Only list the sensors that are found.")] = False,
    again: Annotated[Yes, Option("--again", help="Set up a station anew, and keep its other settings.")] = None,
    kind: Annotated[str | None, Option(help="The kind of input, such as serial, sound, iio, mqtt or mcp3208.")] = None,
    port: Annotated[str | None, Option(help="The serial port.")] = None,
    baud: Annotated[int | None, Option(help="Its baud rate; by default it is guessed.")] = None,
    device: Annotated[str | None, Option(help="The sound card or IIO device.")] = None,
    topic: Annotated[str | None, Option(help="The MQTT topic. Name the broker with --set mqtt.host=NAME.")] = None,
    path: Annotated[Path | None, Option(help="The FIFO, or - for standard input.")] = None,
    rate: Rate = None,
    channels: Channels = None,
    full_scale: Annotated[
        str | None, Option(metavar="LOW,HIGH", help="The sensor's range; by default it is guessed.")
    ] = None,
    load_cell: Annotated[Yes, Option(help="Whether the sensor also feels weight.")] = None,
    label: Annotated[str | None, Option(help="Whose bed or room it is.")] = None,
    shared: Annotated[Yes, Option(help="Whether two people share it.")] = None,
    left: Annotated[str | None, Option(metavar="A,B", help="The channels under its left side.")] = None,
    left_label: Annotated[str | None, Option(help="Who lies on the left.")] = None,
    right_label: Annotated[str | None, Option(help="Who lies on the right.")] = None,
    time_zone: Annotated[str | None, Option(help="As in Europe/Berlin; by default the system's.")] = None,
    nurse_call: Annotated[Yes, Option(help="Whether a relay calls the nurse.")] = None,
    buzzer: Annotated[Yes, Option(help="Whether a buzzer, an LED and a button are wired.")] = None,
    speaker: Annotated[Yes, Option(help="Whether alarms play through the loudspeaker.")] = None,
    ntfy: Annotated[str | None, Option(metavar="SERVER", help="Tell a phone by ntfy, as through ntfy.sh.")] = None,
    notify: Annotated[list[str] | None, Option(metavar="URL", help="Tell a phone by its Apprise URL.")] = None,
    morning: Annotated[Yes, Option(help="Whether that phone gets a line about each night.")] = None,
    network: Annotated[Yes, Option(help="Whether paired phones can open the page.")] = None,
    test_alarm: Annotated[Yes, Option(help="Whether to end with a test alarm, which someone must acknowledge.")] = None,
    seconds: Annotated[float, Option(min=20, max=600, help="How long to look for heart and breathing.")] = 75,
    yes: Annotated[bool, Option("--yes", help="Ask nothing, and take the default answers.")] = False,
    overrides: Overrides = None,
    state_dir: StateDir = None,
) -> None:
    """From a sensor to a station that starts at boot and reaches a phone."""
    from restbeat.config.load import merged, tree_of_flags
    from restbeat.service.setup import household, reach
    from restbeat.service.setup.devices import find_devices
    from restbeat.service.setup.dialogue import Dialogue
    from restbeat.service.setup.running import unit_stopped
    from restbeat.service.setup.sensor import set_up_the_sensor

    if list_only:
        print("\n".join(each.description for each in find_devices()) or "No sensor was found.")
        return
    if (
        is_installed := installed.STATION_SETTINGS.exists()
        and (out or installed.STATION_SETTINGS).absolute() == installed.STATION_SETTINGS
    ):
        become_root_if_installed()
    out, dialogue = (
        installed.STATION_SETTINGS if is_installed else out or OWN_FILE,
        Dialogue(not yes and sys.stdin.isatty()),
    )
    of_input: dict[str, Any] = {"kind": kind or (port and "serial") or (topic and "mqtt") or (path and "pipe")}
    of_input |= {"port": port, "baud": baud, "device": device, "topic": topic, "rate_hz": rate, "channels": channels}
    of_input |= {"path": path and str(path if path.name == "-" else path.absolute()), "full_scale": full_scale}
    tree = merged(_settings_so_far(out, dialogue, again), tree_of_flags(overrides or ()))
    tree = merged(tree, {"input": {name: value for name, value in of_input.items() if value is not None}})
    so_far = settings_from(out if out.exists() else None, None, state_dir)
    tree["state_dir"] = str(so_far.state_dir.absolute()) if state_dir or "state_dir" not in tree else tree["state_dir"]

    household.ask_whose_and_where(tree, dialogue, label, time_zone)
    with unit_stopped() if is_installed else ExitStack():
        with installed.as_the_daemon(so_far.state_dir):
            feels_a_heart = set_up_the_sensor(tree, dialogue, load_cell, seconds)
            household.ask_whether_shared(tree, dialogue, shared, left, {"left": left_label, "right": right_label})
            reach.ask_for_pins(tree, dialogue, nurse_call, buzzer)
            reach.ask_for_a_speaker(tree, dialogue, speaker)
        reach.ask_for_phones(tree, dialogue, ntfy, notify or [], morning)
        reach.ask_for_a_page(tree, dialogue, network, by_default=is_installed or dialogue.asks)
        _write(out, tree, 0o640 if is_installed else 0o600)
    raise Exit(0 if _pair_and_test(out, is_installed, dialogue, test_alarm) and feels_a_heart else 1)


def _settings_so_far(out: Path, dialogue: "Dialogue", again: Yes) -> dict[str, Any]:
    """All but the sensor and the sides, which are found anew."""
    from restbeat.config.document import read_document

    if not out.absolute().parent.is_dir():
        raise InputError(f"There is no folder {out.parent}. Make it, or choose another with --out.")
    tree = (read_document(out).tree or {}) if out.exists() else {}
    if "input" in tree and not dialogue.yes(
        again, f"{out} is set up. Set it up again? Meanwhile nobody is watched", False
    ):
        raise InputError(f"{out} exists, and has a sensor. Pass --again, or choose another name with --out.")
    return {name: value for name, value in tree.items() if name not in ("input", "places")}


def _write(out: Path, tree: dict[str, Any], mode: int) -> None:
    import yaml

    from restbeat.config.load import load_settings
    from restbeat.system.files import replacing

    load_settings(None, (), tree)
    if out.exists():
        with replacing(before := out.with_name(f"{out.name}.before-setup"), mode) as file:
            file.write(out.read_bytes())
        print(f"The settings from before are kept as {before}.")
    with replacing(out, mode) as file:  # it may hold a phone's URL or a password
        file.write((HEADING + yaml.safe_dump(tree, sort_keys=False, allow_unicode=True)).encode())
    print(f"Wrote {out}.")


def _pair_and_test(out: Path, is_installed: bool, dialogue: "Dialogue", test_alarm: Yes) -> bool:
    import asyncio

    from restbeat.cli.pair import show_an_invitation
    from restbeat.service.doctor.power import if_the_power_fails
    from restbeat.service.setup.proving import is_a_test_acknowledged, wait_for_the_page
    from restbeat.service.setup.running import running_for_a_while

    settings, passed = settings_from(out, None, None), True
    assert settings.web
    is_attended = is_installed or dialogue.asks
    with running_for_a_while(out) if not is_installed and (is_attended or test_alarm) else ExitStack():
        if is_attended or test_alarm:
            asyncio.run(wait_for_the_page(settings, settings.web))
        if settings.web.is_on_the_network:
            show_an_invitation(settings, "admin", None)
        else:
            print(f"The page is at {settings.web.address(settings.web.host)}/")
        dialogue.pause("Open the page.")
        tests = dialogue.yes(test_alarm, "Sound a test alarm now? Warn the nurses first", is_attended)
        while tests:
            print("A test alarm sounds. Acknowledge it from the phone, on the page or with the button.", flush=True)
            passed = asyncio.run(is_a_test_acknowledged(settings, settings.web, print))
            print("The test has passed." if passed else "The test has NOT passed, so an alarm may reach nobody.")
            tests = not passed and dialogue.yes(None, "Try it again?", dialogue.asks)
    print(*if_the_power_fails(settings))
    if is_installed:
        print("The station is running, and starts by itself at each boot and when the power is back.")
    else:
        print(f"Start watching with: restbeat run --config {out}")
        print(f"To have it start at boot: sudo scripts/install --settings {out}")
    return passed
