"""What the daemon and the sampling process tell each other."""

import struct
from dataclasses import dataclass

from restbeat_hw.converter import Input

HEADER = struct.Struct("=cI")  # the kind of message, and its length in bytes
SAMPLES, PROBLEM, END = b"S", b"P", b"E"  # samples are rows of float64: the time, then each channel


@dataclass(frozen=True)
class Plan:
    """Plain data, so that the sampling process need not load the settings' machinery."""

    chip: str
    inputs: list[Input]
    rate_hz: float
    bus: int
    device: int
    clock_hz: int | None
    gain: int
    wiring: dict[str, int]
    emulation: str | None  # the input's settings as JSON
    start_s: float = 0.0  # where an emulated signal resumes after a restart
