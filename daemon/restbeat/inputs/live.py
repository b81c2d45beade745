"""Inputs as the daemon sees them: samples that arrive in their own time."""

import asyncio
import math
import time
from collections.abc import AsyncGenerator
from typing import Protocol

from restbeat.block import Block, Stream
from restbeat.config.inputs import InputSettings
from restbeat.errors import InputError
from restbeat.events import FaultReport
from restbeat.inputs.recordings import open_recording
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


def open_input(settings: InputSettings) -> LiveInput:
    if settings.kind == "file":
        if settings.path is None:
            raise InputError("input.kind is file, so input.path must name the recording.")
        return Paced(open_recording(settings.path, settings), settings.speed)
    if settings.kind == "simulator":
        from restbeat.inputs.simulator import Simulator, find_scenario

        simulator = Simulator(find_scenario(settings.scenario), settings.seed, settings.rate_hz)
        return Paced(simulator.source(settings.seconds), settings.speed)
    from restbeat.inputs.converter.converter import Converter

    return Converter(settings)
