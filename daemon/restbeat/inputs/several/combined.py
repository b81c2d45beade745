"""Reads several inputs side by side. One that fails gives NaN, and the others go on."""

import asyncio
import contextlib
import time
from collections.abc import AsyncGenerator, Sequence
from dataclasses import replace

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.events import FaultReport
from restbeat.inputs.live import LiveInput
from restbeat.inputs.live import open_input as open_one_input
from restbeat.inputs.several.alignment import ArrivalClock, Follower
from restbeat.system.logs import log

REFERENCE_EARLY_S = 0.1  # a canceller only looks back, so a reference must not come later than the shaking it explains
PATIENCE_S = 1.0  # beyond another input's usual wait. One that has stopped must not hold up the alarms for longer
DECIMALS = 9
ENDED = "It has ended, and the other inputs go on. Start it and the station again."


def _joined(inputs: Sequence[LiveInput], settings: InputSettings) -> Stream:
    first, names = inputs[0].stream, tuple(name for each in inputs for name in each.stream.channels)
    if len({name.casefold() for name in names}) < len(names):
        raise InputError(f"Two inputs have a channel of one name ({', '.join(names)}). Name them under `channels`.")
    if (fastest_hz := max(each.stream.rate_hz for each in inputs)) > first.rate_hz:
        raise InputError(f"An input under input.others is faster ({fastest_hz:g} Hz) than the first. Put it first.")
    unjudged = {names[row] for role in ("reference", "weight") for row in settings.with_role(role, names)}
    scales = {each.stream.full_scale for each in inputs if not set(each.stream.channels) <= unjudged}
    return replace(first, channels=names, full_scale=scales.pop() if len(scales) == 1 else None)


class CombinedInput:
    def __init__(self, settings: InputSettings) -> None:
        self.inputs = [open_one_input(each) for each in settings.each_alone()]
        self.stream, self._speed = _joined(self.inputs, settings), settings.speed
        self.measured_hz: float | None = None
        self.lag_s = 0.0
        self.helper_pid: int | None = None
        self._clock, self._arrived = ArrivalClock(self.stream.rate_hz), asyncio.Event()
        self._followers = []
        for stream in (each.stream for each in self.inputs[1:]):
            is_a_reference = len(settings.with_role("reference", stream.channels)) == len(stream.channels)
            self._followers.append(Follower(stream, self._clock, REFERENCE_EARLY_S * is_a_reference))

    async def blocks(self, report: FaultReport) -> AsyncGenerator[Block, None]:
        first, given = self.inputs[0], 0
        waiting: asyncio.Queue[tuple[Block, float] | None] = asyncio.Queue()
        tasks = [asyncio.create_task(self._read_first(waiting, report))]
        tasks += [asyncio.create_task(self._read_other(number, report)) for number in range(1, len(self.inputs))]
        try:
            while arrival := await waiting.get():
                block, arrived_s = arrival
                t, given = (given + np.arange(len(block))) / self.stream.rate_hz, given + len(block)
                await self._wait_for_the_others(t[-1], arrived_s)
                others = (follower.at(t, self._now_s()).round(DECIMALS) for follower in self._followers)
                self.measured_hz, self.helper_pid = first.measured_hz, first.helper_pid
                self.lag_s = first.lag_s + (self._now_s() - arrived_s) / self._speed
                yield Block(np.vstack([block.samples, *others]))
                await asyncio.sleep(0)  # the outputs get their turn, and the readers note when their samples came
            await tasks[0]  # its error, if it had one
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    def _now_s(self) -> float:
        return time.monotonic() * self._speed

    async def _wait_for_the_others(self, t: float, arrived_s: float) -> None:
        """Each is waited for until its next burst is overdue."""

        def left_s() -> float:
            behind = (each.clock for each in self._followers if not each.has_reached(t))
            due_s = (min(each.heard_at_s, arrived_s) + each.usual_wait_s + PATIENCE_S for each in behind)
            return max(due_s, default=0) - self._now_s()

        while (wait_s := left_s()) > 0:
            self._arrived.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(wait_s / self._speed):
                    await self._arrived.wait()

    async def _read_first(self, waiting: asyncio.Queue[tuple[Block, float] | None], report: FaultReport) -> None:
        try:
            async with contextlib.aclosing(self.inputs[0].blocks(report)) as blocks:
                async for block in blocks:
                    if len(block):
                        self._clock.note(block, self._now_s())
                        waiting.put_nowait((block, self._now_s()))
        finally:
            waiting.put_nowait(None)

    async def _read_other(self, number: int, report: FaultReport) -> None:
        def own_report(part: str, problem: str | None) -> None:
            report(f"{part} {number + 1}", problem)

        try:
            async with contextlib.aclosing(self.inputs[number].blocks(own_report)) as blocks:
                async for block in blocks:
                    self._followers[number - 1].add(block, self._now_s())
                    self._arrived.set()
            own_report("input", ENDED)
        except InputError as error:
            own_report("input", str(error))
        except Exception as error:  # a driver's bug must not stop the inputs that work
            log.exception("an input failed")
            own_report("input", f"It failed ({type(error).__name__}). Restart the station.")


def open_input(settings: InputSettings) -> CombinedInput:
    return CombinedInput(settings)
