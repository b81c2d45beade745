"""Finds a sound device, for the helper processes that record and play. Any problem ends the process with a sentence."""

import contextlib
import re
import sys
from collections.abc import Iterator
from typing import Any, Literal

Direction = Literal["input", "output"]
_PLACE = re.compile(r" \(hw:\d+,\d+\)$")


def sound_devices(direction: Direction) -> list[dict[str, Any]]:
    """Raises OSError where PortAudio is not installed."""
    import sounddevice

    return [device for device in sounddevice.query_devices() if device[f"max_{direction}_channels"]]


def lasting_name(device: dict[str, Any]) -> str:
    """Without the card's number, which changes with the order in which cards are plugged in."""
    return _PLACE.sub("", device["name"])


def _is_named(device: dict[str, Any], name: str) -> bool:
    if name == "default":  # ALSA's `sysdefault` is another device
        return bool(device["name"] == name)
    return name.casefold() in device["name"].casefold()


@contextlib.contextmanager
def sound_device(name: str, direction: Direction) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The library, and the device with that name or with that in its name. No name means the default, and no other."""
    try:
        devices = sound_devices(direction)
    except OSError:
        sys.exit("PortAudio is not installed. Install it with: sudo apt install libportaudio2")
    import sounddevice

    default = sounddevice.default.device[direction]
    matches = [each for each in devices if (_is_named(each, name) if name else each["index"] == default)]
    if not matches:
        known = ", ".join(device["name"] for device in devices) or "none"
        sys.exit(
            f"There is no free sound {direction} {name or 'set as the default'}; this user has: {known}. Plug it in, "
            "close other programs that use it, and add the user to the group audio. To use another, set its `device`."
        )
    best = min(
        matches, key=lambda device: (name not in (device["name"], lasting_name(device)), device["index"] != default)
    )
    try:
        yield sounddevice, best
    except sounddevice.PortAudioError as error:
        sys.exit(f"The sound {direction} {best['name']} fails ({error.args[0]}). Check its plug and its channels.")
