"""Finds a sound device, for the helper processes that record and play. Any problem ends the process with a sentence."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any, Literal

Direction = Literal["input", "output"]


def sound_devices(direction: Direction) -> list[dict[str, Any]]:
    """Raises OSError where PortAudio is not installed."""
    import sounddevice

    return [device for device in sounddevice.query_devices() if device[f"max_{direction}_channels"]]


@contextlib.contextmanager
def sound_device(name: str, direction: Direction) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The library, and the device with that name or with that in its name. No name means the default."""
    try:
        devices = sound_devices(direction)
    except OSError:
        sys.exit("PortAudio is not installed. Install it with: sudo apt install libportaudio2")
    import sounddevice

    matches = [device for device in devices if name.casefold() in device["name"].casefold()]
    if not matches:
        known = ", ".join(device["name"] for device in devices) or "none"
        sys.exit(
            f"There is no free sound {direction} {name or 'at all'}; this user has: {known}. Plug it in, close other "
            "programs that use it, and add the user to the group audio."
        )
    default = sounddevice.default.device[direction]
    best = min(matches, key=lambda device: (device["name"] != name, device["index"] != default))
    try:
        yield sounddevice, best
    except sounddevice.PortAudioError as error:
        sys.exit(f"The sound {direction} {best['name']} fails ({error.args[0]}). Check its plug and its channels.")
