"""Makes a live input of any sender. It reopens one that fails, and meanwhile lets time pass as a gap."""

import asyncio
import contextlib
import time
from collections.abc import AsyncGenerator
from dataclasses import replace

from restbeat.config.inputs import Channel, InputSettings
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.events import FaultReport
from restbeat.inputs.senders.clock import SenderClock
from restbeat.inputs.senders.sender import Rows, Sender, SenderError
from restbeat.inputs.unsigned import Signs
from restbeat.system.logs import log

PART = "input"
LOOK_S, RETRY_S = 0.5, 1
REOPEN_S = 15  # of silence. Opening a serial port again also restarts an Arduino that hangs
MOST_WAITING = 8  # batches. A faster sender then has to wait
LAST_GAP_S = 15  # after a live sender has ended for good: long enough for `sensor_fault` to go out


def with_defaults(settings: InputSettings, rate_hz: float | None = None, *names: str) -> InputSettings:
    if not (settings.rate_hz or rate_hz):
        raise InputError("Set input.rate_hz to about the rows that are sent each second. `restbeat setup` measures it.")
    channels = settings.channels or tuple(Channel(name=name) for name in names or ("sensor",))
    return settings.model_copy(update={"rate_hz": settings.rate_hz or rate_hz, "channels": channels})


class SenderInput:
    def __init__(self, sender: Sender, settings: InputSettings) -> None:
        assert settings.rate_hz
        self.sender, self._speed = sender, settings.speed
        self.stream = Stream(settings.rate_hz, settings.names, settings.full_scale)
        self.measured_hz: float | None = None
        self.lag_s = 0.0
        self.helper_pid: int | None = None
        self._error: str | None = None

    async def blocks(self, report: FaultReport) -> AsyncGenerator[Block, None]:
        clock = SenderClock(self.stream, self._now_s(), self.sender.may_be_a_recording, self.sender.may_be_shared)
        arrivals: asyncio.Queue[tuple[Rows, float]] = asyncio.Queue(MOST_WAITING)
        reader = asyncio.create_task(self._read(arrivals))
        signs = Signs(len(self.stream.channels))
        silence: str | None = None
        try:
            while not (reader.done() and arrivals.empty()):
                try:
                    async with asyncio.timeout(LOOK_S):
                        rows, at_s = await arrivals.get()
                    if not self.stream.full_scale or self.stream.full_scale[0] < 0:
                        rows = replace(rows, values=signs.restored(rows.values.T).T)
                    self.lag_s, blocks = self._now_s() - at_s, clock.add(rows, at_s)
                except TimeoutError:
                    at_s = self._now_s()
                    blocks = clock.wait(at_s) if arrivals.empty() else []
                self.measured_hz = clock.measured_hz
                # The first reason is kept, since one that quotes the sender would be a new fault each time.
                silence = (silence or self.sender.why_silent()) if clock.is_silent(at_s) and not self._error else None
                report(PART, self._error or clock.problem or silence)
                for block in filter(len, blocks):
                    yield block
                await asyncio.sleep(0)  # under a flood the outputs still get their turn
            reader.result()
            for block in clock.finish():
                yield block
            for _ in range(round(LAST_GAP_S / LOOK_S) if clock.measured_hz else 0):
                report(PART, "The sender has ended, so the station will stop. Start both again.")
                await asyncio.sleep(LOOK_S / self._speed)
                yield Block.gap(len(self.stream.channels), round(LOOK_S * self.stream.rate_hz))
        finally:
            reader.cancel()
            await asyncio.gather(reader, return_exceptions=True)

    def _now_s(self) -> float:
        return time.monotonic() * self._speed

    async def _read(self, arrivals: asyncio.Queue[tuple[Rows, float]]) -> None:
        while True:
            try:
                async with contextlib.aclosing(self.sender.rows()) as batches:
                    while True:
                        async with asyncio.timeout(REOPEN_S):
                            rows = await anext(batches, None)
                        if rows is None:
                            return
                        self._error = None
                        await arrivals.put((rows, self._now_s()))
            except SenderError as error:
                self._error = str(error)
                await asyncio.sleep(RETRY_S)
            except TimeoutError:
                self._error = None
            except Exception as error:  # a driver's bug must end in `sensor_fault`, and not end the station
                log.exception("the input failed")
                self._error = f"It failed ({type(error).__name__}) and is being opened again."
                await asyncio.sleep(RETRY_S)
