"""Keeps a sampling process running. While there is none, time goes on as a gap, so the alarms notice."""

import asyncio
import contextlib
import json
import sys
import time
from collections.abc import AsyncGenerator
from dataclasses import asdict, replace

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.events import FaultReport
from restbeat.inputs.converter.plan import END, HEADER, PROBLEM, SAMPLES, Plan
from restbeat.inputs.converter.timeline import Timeline
from restbeat.system.processes import end_process
from restbeat_hw import ads1256, mcp3208
from restbeat_hw.errors import HardwareError

DEFAULT_RATE_HZ = 250
START_S, SILENCE_S, RETRY_S = 30, 2, 1  # a Pi Zero is slow to start Python
GAP_STEP_S = 0.5
SLOWEST_SHARE = 0.85  # of the nominal rate, before it is a fault


def make_plan(settings: InputSettings) -> Plan:
    """Refuses what the chip cannot do."""
    if not settings.channels:
        raise InputError("input.channels must name the sensors, as in [upper, middle, lower].")
    inputs = [(at if each.input is None else each.input, each.minus) for at, each in enumerate(settings.channels)]
    rate_hz, spi = settings.rate_hz or DEFAULT_RATE_HZ, settings.spi
    gain = settings.ads1256.gain if settings.kind == "ads1256" else 1
    if len(set(inputs)) < len(inputs):
        raise InputError("Two of input.channels read the same converter input. Give each its own `input`.")
    try:
        if settings.kind == "mcp3208":
            mcp3208.check(inputs, rate_hz, spi.clock_hz)
        else:
            ads1256.check(inputs, rate_hz, gain, spi.clock_hz)
    except HardwareError as error:
        raise InputError(f"input: {error}") from None
    if settings.emulate:
        from restbeat.inputs.converter.emulation import emulated_source

        emulated_source(settings)  # a bad recording is refused now, not retried for ever
    elif settings.speed != 1:
        raise InputError("input.speed is for recordings and emulation; a real converter keeps real time. Remove it.")
    emulation = settings.model_dump_json() if settings.emulate else None
    wiring = settings.ads1256.model_dump(exclude={"gain", "swing_v"})
    return Plan(settings.kind, inputs, rate_hz, spi.bus, spi.device, spi.clock_hz, gain, wiring, emulation)


class Converter:
    def __init__(self, settings: InputSettings) -> None:
        self._plan, self._speed = make_plan(settings), settings.speed
        full_scale = (mcp3208 if settings.kind == "mcp3208" else ads1256).FULL_SCALE
        share = settings.ads1256.usable_share if settings.kind == "ads1256" else 1
        usable = full_scale if share == 1 else (round(share * full_scale[0]), round(share * full_scale[1]))
        self.stream = Stream(self._plan.rate_hz, settings.names, settings.full_scale or usable)
        self._timeline = Timeline(replace(self.stream, full_scale=full_scale))
        self.measured_hz: float | None = None
        self.lag_s = 0.0
        self.helper_pid: int | None = None
        self._heard_at: float | None = None  # when the last block was handed over

    async def blocks(self, report: FaultReport) -> AsyncGenerator[Block, None]:
        while True:
            async with contextlib.aclosing(self._messages()) as messages:
                async for kind, data in messages:
                    if kind == END:
                        return
                    if kind == SAMPLES:
                        yield self._samples(data)
                        report("converter", self._too_slow())
                    elif kind == PROBLEM:
                        report("converter", data.decode())
                        self._heard_at = self._heard_at or time.monotonic()
                    elif self._heard_at:
                        yield self._gap(self._heard_at)
            await asyncio.sleep(RETRY_S)
            yield self._gap(self._heard_at or time.monotonic())

    def _samples(self, data: bytes) -> Block:
        rows = np.frombuffer(data).reshape(-1, 1 + len(self.stream.channels))
        block = self._timeline.add(rows)
        self._heard_at, self.measured_hz = time.monotonic(), self._timeline.measured_hz
        self.lag_s = 0.0 if self._plan.emulation else self._heard_at - float(rows[-1, 0])
        return block

    def _gap(self, since: float) -> Block:
        self._heard_at, self.measured_hz = time.monotonic(), None
        return self._timeline.skip((self._heard_at - since) * self._speed)

    def _too_slow(self) -> str | None:
        if self.measured_hz and self.measured_hz < SLOWEST_SHARE * self.stream.rate_hz:
            return f"The board cannot keep up {self.stream.rate_hz:g} Hz. Lower input.rate_hz or use fewer channels."
        return None

    async def _messages(self) -> AsyncGenerator[tuple[bytes, bytes], None]:
        """One sampling process's messages, with an empty one now and then while it starts. A problem is the last."""
        plan = replace(self._plan, start_s=self._timeline.made / self.stream.rate_hz)
        command = (sys.executable, "-P", "-m", "restbeat.inputs.converter.sampler", json.dumps(asdict(plan)))
        try:
            process = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE)
        except OSError as error:
            yield PROBLEM, f"Cannot start the sampling process: {error.strerror}. Free some memory.".encode()
            return
        assert process.stdout
        self.helper_pid = process.pid
        kind, patience_s = b"", float(START_S)
        try:
            while kind != PROBLEM and patience_s > 0:
                try:
                    async with asyncio.timeout(GAP_STEP_S):
                        header = await process.stdout.readexactly(HEADER.size)
                except TimeoutError:
                    patience_s -= GAP_STEP_S
                    if not kind:
                        yield b"", b""
                    continue
                kind, length = HEADER.unpack(header)
                async with asyncio.timeout(SILENCE_S):
                    data = await process.stdout.readexactly(length)
                patience_s = SILENCE_S
                yield kind, data
            if kind != PROBLEM:
                raise TimeoutError
        except (TimeoutError, asyncio.IncompleteReadError) as error:
            what = "hangs" if isinstance(error, TimeoutError) else "has died"
            yield PROBLEM, f"The sampling process {what} and is being restarted.".encode()
        finally:
            self.helper_pid = None
            await end_process(process, SILENCE_S)


def open_input(settings: InputSettings) -> Converter:
    return Converter(settings)
