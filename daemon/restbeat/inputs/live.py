"""Inputs as the daemon sees them: samples that arrive in their own time."""

import asyncio
import math
import time
from collections.abc import AsyncGenerator
from importlib import import_module
from typing import Protocol

from restbeat.config.inputs import InputSettings
from restbeat.dsp.block import Block, Stream
from restbeat.events import FaultReport
from restbeat.inputs.registry import SEVERAL, driver_of
from restbeat.inputs.source import Source

SLICES_PER_S = 4  # a call must be heard within a second


class LiveInput(Protocol):
    stream: Stream
    measured_hz: float | None
    lag_s: float  # how far behind real time the newest block was handed over
    helper_pid: int | None

    def blocks(self, report: FaultReport) -> AsyncGenerator[Block, None]: ...


class Paced:
    """Plays a recording or the simulator at `speed` times real time."""

    def __init__(self, source: Source, speed: float) -> None:
        self.stream = source.stream
        self.measured_hz: float | None = source.stream.rate_hz
        self.lag_s = 0.0
        self.helper_pid: int | None = None
        self._source, self._speed = source, speed

    async def blocks(self, report: FaultReport) -> AsyncGenerator[Block, None]:
        started, played, slices = time.monotonic(), 0, 1
        per_slice = self.stream.rate_hz / (SLICES_PER_S if self._speed < 10 else 1)
        while (block := await asyncio.to_thread(next, self._source.blocks, None)) is not None:
            samples = block.samples
            while samples.shape[1]:
                count = min(math.ceil(slices * per_slice) - played, samples.shape[1])
                played += count
                slices += played >= slices * per_slice
                early_s = started + played / self.stream.rate_hz / self._speed - time.monotonic()
                self.lag_s = max(-early_s, 0)
                await asyncio.sleep(max(early_s, 0.0002))  # a real pause, so the outputs get their turn
                yield Block(samples[:, :count])
                samples = samples[:, count:]


def _opened(module: str, settings: InputSettings) -> LiveInput:
    opened: LiveInput = import_module(f"restbeat.inputs.{module}").open_input(settings)
    return opened


def open_input(settings: InputSettings) -> LiveInput:
    return _opened(SEVERAL if settings.others else driver_of(settings.kind).module, settings)
