"""A Linux IIO device, such as an I2C accelerometer. It is read through its buffer if it can be, or else polled."""

import asyncio
import contextlib
import os
import re
import time
from collections.abc import AsyncGenerator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.errors import InputError
from restbeat.inputs.senders.descriptor import GATHER_S, pieces
from restbeat.inputs.senders.input import SenderInput, with_defaults
from restbeat.inputs.senders.sender import Rows, SenderError, chosen_columns

DEVICES = Path("/sys/bus/iio/devices")
DEFAULT_RATE_HZ, BUFFER_S, FIRST_SCAN_S = 100, 4, 2
_TYPE = re.compile(r"([bl])e:([su])(\d+)/(8|16|32|64)(?:X1)?(?:>>(\d+))?")


@dataclass(frozen=True)
class ScanElement:
    """One channel's place in a scan, as the kernel's sysfs-bus-iio describes it."""

    offset: int
    storage: str  # as numpy names it
    signed: bool
    bits: int
    shift: int

    def read(self, data: bytes, scan_bytes: int) -> Floats:
        words = np.ndarray(len(data) // scan_bytes, self.storage, data, self.offset, (scan_bytes,))
        values: Floats = ((words.astype(np.uint64) >> self.shift) & (2**self.bits - 1)).astype(np.float64)
        return np.where(values >= 2 ** (self.bits - 1), values - 2**self.bits, values) if self.signed else values


def iio_devices() -> dict[Path, str]:
    return {each.parent: each.read_text().strip() for each in sorted(DEVICES.glob("iio:device*/name"))}


def signals_of(folder: Path) -> list[str]:
    """Such as `accel_x`, which sorts before a gyroscope's `anglvel_x`."""
    files = [*folder.glob("scan_elements/in_*_en"), *folder.glob("in_*_raw")]
    return sorted({each.name[3:].rpartition("_")[0] for each in files} - {"timestamp", "temp"})


def _scan_layout(folder: Path, names: list[str]) -> tuple[dict[str, ScanElement], int]:
    """Elements lie in the order of their index, each aligned to its own size, and a scan to the largest."""
    elements, offset, largest = {}, 0, 1
    for name in sorted(set(names), key=lambda name: int((folder / f"in_{name}_index").read_text())):
        if not (match := _TYPE.fullmatch(text := (folder / f"in_{name}_type").read_text().strip())):
            raise SenderError(f"The channel {name} has the type {text}, which cannot be read. Choose another.")
        size = int(match[4]) // 8
        offset, largest = offset + -offset % size, max(largest, size)
        storage = f"{'>' if match[1] == 'b' else '<'}u{size}"
        elements[name] = ScanElement(offset, storage, match[2] == "s", int(match[3]), int(match[5] or 0))
        offset += size
    return elements, offset + -offset % largest


def _set_rate(folder: Path, rate_hz: float) -> None:
    """To the nearest that the chip offers. If it refuses, its own rate is followed."""
    for setting in folder.glob("*sampling_frequency"):
        with contextlib.suppress(OSError, ValueError):
            listed = setting.with_name(setting.name + "_available")
            offered = listed.read_text().split() if listed.exists() else [f"{rate_hz:g}"]
            setting.write_text(min(offered, key=lambda text: abs(float(text) - rate_hz)))


def _has_a_trigger(folder: Path) -> bool:
    """Chooses the chip's own if none is chosen. A chip with a FIFO needs none, and has no such file."""
    current = folder / "trigger/current_trigger"
    if not current.exists() or current.read_text().strip():
        return True
    own = re.compile(rf".*dev{folder.name.removeprefix('iio:device')}")
    for name in (each.read_text().strip() for each in folder.parent.glob("trigger*/name")):
        if own.fullmatch(name):
            current.write_text(name)
            return True
    return False


class IioSender:
    may_be_a_recording = False
    may_be_shared = False

    def __init__(self, settings: InputSettings) -> None:
        if not settings.device:
            raise InputError("input.kind is iio, so input.device must name the device. `restbeat setup` lists them.")
        self._settings, self._device, self._rate_hz = settings, settings.device, settings.rate_hz or DEFAULT_RATE_HZ

    async def rows(self) -> AsyncGenerator[Rows, None]:
        try:
            folder = self._folder()
            signals = signals_of(folder)
            wanted = {name.casefold() for name in self._settings.names}
            names = [name if name in wanted else name.removeprefix("accel_") for name in signals]
            chosen = [signals[at] for at in chosen_columns(self._settings.channels, names)]
            can_be_polled = all((folder / f"in_{name}_raw").exists() for name in chosen)
            if (folder / "scan_elements").is_dir() and _has_a_trigger(folder):
                # A trigger whose interrupt has no wire is there, and never fires.
                with contextlib.suppress(TimeoutError):
                    async with contextlib.aclosing(self._buffered(folder, chosen)) as batches:
                        async with asyncio.timeout(FIRST_SCAN_S if can_be_polled else None):
                            scans = await anext(batches, None)
                        while scans:
                            yield scans
                            scans = await anext(batches, None)
                    raise SenderError(f"The device {self._device} has gone. Check its wiring.")
            async with contextlib.aclosing(self._polled(folder, chosen)) as batches:
                async for rows in batches:
                    yield rows
        except PermissionError as error:
            raise SenderError(f"This user may not use {error.filename}. Install systemd/restbeat-iio.rules.") from None
        except (OSError, ValueError) as error:
            raise SenderError(f"Cannot read {self._device} ({error}). Check its wiring, and other readers.") from None

    def why_silent(self) -> str:
        return f"The device {self._device} gives no samples. Check the wire of its interrupt, and its trigger."

    def _folder(self) -> Path:
        if "/" in self._device:
            return Path(self._device).resolve(strict=True)
        devices = iio_devices()
        for folder, name in devices.items():
            if self._device in (name, folder.name):
                return folder
        known = ", ".join(devices.values()) or "none"
        raise SenderError(f"There is no IIO device {self._device}; there are: {known}. Check its wiring and overlay.")

    async def _buffered(self, folder: Path, chosen: list[str]) -> AsyncGenerator[Rows, None]:
        descriptor = os.open(self._settings.path or Path("/dev") / folder.name, os.O_RDONLY | os.O_NONBLOCK)
        switch, rest = folder / "buffer/enable", b""
        try:
            switch.write_text("0")
            _set_rate(folder, self._rate_hz)
            for each in folder.glob("scan_elements/in_*_en"):
                each.write_text("1" if each.name[3:-3] in chosen else "0")
            elements, scan_bytes = _scan_layout(folder / "scan_elements", chosen)
            (folder / "buffer/length").write_text(str(round(BUFFER_S * self._rate_hz)))
            switch.write_text("1")
            async for piece in pieces(descriptor):
                data = rest + piece
                rest = data[len(data) - len(data) % scan_bytes :]
                if len(data) >= scan_bytes:
                    values = np.column_stack([elements[name].read(data, scan_bytes) for name in chosen])
                    yield Rows(values, np.ones(len(values)))
        finally:
            os.close(descriptor)
            with contextlib.suppress(OSError):
                switch.write_text("0")

    async def _polled(self, folder: Path, chosen: list[str]) -> AsyncGenerator[Rows, None]:
        _set_rate(folder, self._rate_hz)
        started_s, row = time.monotonic(), 0

        def poll() -> Rows:
            nonlocal row
            values, numbers = [], [row]
            with contextlib.ExitStack() as stack:
                files = [stack.enter_context((folder / f"in_{name}_raw").open("rb", 0)) for name in chosen]
                while row < numbers[0] + GATHER_S * self._rate_hz:
                    row = max(row + 1, int((time.monotonic() - started_s) * self._rate_hz))
                    time.sleep(max(started_s + row / self._rate_hz - time.monotonic(), 0))
                    values.append([float(os.pread(file.fileno(), 32, 0)) for file in files])
                    numbers.append(row)
            return Rows(np.array(values), np.ones(len(values)), np.array(numbers[1:], float))

        while True:
            yield await asyncio.to_thread(poll)


def open_input(settings: InputSettings) -> SenderInput:
    settings = with_defaults(settings, DEFAULT_RATE_HZ, "x", "y", "z")
    return SenderInput(IioSender(settings), settings)
