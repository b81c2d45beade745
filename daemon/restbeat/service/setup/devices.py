"""The sensors that are plugged into this machine."""

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from serial.tools.list_ports import comports

from restbeat.inputs.senders.iio import iio_devices
from restbeat.system.portaudio import lasting_name, sound_devices
from restbeat_hw.board import spi_path

# As docs/install.md wires them. The bus cannot tell which chip is on it.
CHANNELS = ("upper", "middle", "lower")
CONVERTERS: dict[str, dict[str, Any]] = {
    "mcp3208": {"channels": list(CHANNELS)},
    "ads1256": {
        "channels": [{"name": name, "input": at, "minus": 7} for at, name in enumerate(CHANNELS, 2)],
        "ads1256": {"gain": 2, "swing_v": 3.25},
    },
}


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
    found += [
        Device(f"{kind.upper()} on the SPI bus", {"kind": kind}) for kind in CONVERTERS if spi_path(0, 0).exists()
    ]
    with contextlib.suppress(OSError):  # PortAudio is not installed
        names = map(lasting_name, sound_devices("input"))
        found += [Device(f"Sound card {name}", {"kind": "sound", "device": name}) for name in names]
    return found + [Device(f"IIO device {name}", {"kind": "iio", "device": name}) for name in iio_devices().values()]
