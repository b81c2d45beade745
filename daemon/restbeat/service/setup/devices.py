"""The sensors that are plugged into this machine."""

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from serial.tools.list_ports import comports

from restbeat.inputs.senders.iio import iio_devices
from restbeat.system.portaudio import lasting_name, sound_devices


@dataclass(frozen=True)
class Device:
    description: str
    input: dict[str, Any]  # its settings


def _lasting_name(port: str) -> str:
    """A board that is plugged in again may get another number, and keeps this name."""
    return next((str(link) for link in Path("/dev/serial/by-id").glob("*") if link.resolve() == Path(port)), port)


def find_devices() -> list[Device]:
    found = [
        Device(
            f"Serial port {port.device} ({port.description})", {"kind": "serial", "port": _lasting_name(port.device)}
        )
        for port in sorted(comports(), key=lambda port: (port.vid is None, port.device))
    ]
    with contextlib.suppress(OSError):  # PortAudio is not installed
        names = map(lasting_name, sound_devices("input"))
        found += [Device(f"Sound card {name}", {"kind": "sound", "device": name}) for name in names]
    return found + [Device(f"IIO device {name}", {"kind": "iio", "device": name}) for name in iio_devices().values()]
