"""The one seam to the hardware: an ioctl, the RPi.GPIO calls and a clock."""

import contextlib
import fcntl
import importlib
import os
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from restbeat_hw.errors import HardwareError
from restbeat_hw.pins import Gpio

BUFSIZ_FILE = Path("/sys/module/spidev/parameters/bufsiz")
DEFAULT_BUFSIZ = 4096
DEVICES = Path("/dev")
_INSTALL = "Run scripts/install on the board, or install Restbeat with its pi extra (pi5 on a Pi 5)."


class Clock(Protocol):
    """The `time` module is one."""

    def monotonic(self) -> float: ...

    def sleep(self, seconds: float, /) -> None: ...


@dataclass(frozen=True)
class SpiPort:
    ioctl: Callable[[int, Any], object]
    bufsiz: int


def spi_path(bus: int, device: int) -> Path:
    return DEVICES / f"spidev{bus}.{device}"


def open_spi(bus: int, device: int) -> SpiPort:
    path = spi_path(bus, device)
    if not path.exists():
        raise HardwareError(
            f"There is no {path}: this is not a board, or its SPI is off. "
            "On a Raspberry Pi, run scripts/install and reboot. Without one, try restbeat demo."
        )
    try:
        handle = importlib.import_module("spidev").SpiDev()
        handle.open(bus, device)
    except ImportError:
        raise HardwareError(f"The spidev package is missing. {_INSTALL}") from None
    except OSError as error:
        raise HardwareError(f"Cannot open {path}: {error.strerror}. Add this user to the spi group.") from None
    bufsiz = int(BUFSIZ_FILE.read_text()) if BUFSIZ_FILE.exists() else DEFAULT_BUFSIZ
    # spidev has no call for a message of many transfers, so its descriptor is used directly.
    return SpiPort(lambda request, argument: fcntl.ioctl(handle.fileno(), request, argument), bufsiz)


@contextlib.contextmanager
def _somewhere_writable() -> Iterator[None]:
    """On a Pi 5, lgpio makes and opens a pipe in the working directory as it is imported."""
    before = Path.cwd()
    with tempfile.TemporaryDirectory(prefix="restbeat-") as folder:
        os.chdir(folder)
        try:
            yield
        finally:
            try:
                os.chdir(before)
            except OSError:  # sudo -u can leave a user in a folder that it may not enter
                os.chdir("/")


def open_gpio() -> Gpio:
    try:
        with _somewhere_writable():
            gpio: Gpio = importlib.import_module("RPi.GPIO")
    except (ImportError, RuntimeError, OSError) as error:
        raise HardwareError(f"There are no pins here ({error}). {_INSTALL}") from None
    return gpio
