"""The sampling process. It does nothing else, so no analysis can disturb its timing."""

import contextlib
import fcntl
import json
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from typing import BinaryIO

import numpy as np

from restbeat.inputs.converter.plan import END, HEADER, PROBLEM, SAMPLES, Plan
from restbeat.inputs.converter.timeline import HALF_TAPS
from restbeat_hw.ads1256 import Ads1256, Wiring
from restbeat_hw.board import Clock, SpiPort, open_gpio, open_spi
from restbeat_hw.converter import Driver, Reading
from restbeat_hw.errors import HardwareError
from restbeat_hw.mcp3208 import Mcp3208
from restbeat_hw.pins import Gpio

SEND_EVERY_S = 0.25  # the analysis waits for whole seconds or quarters, so each message is timed to complete one
LAG_SAMPLES = (
    2 * HALF_TAPS + 4
)  # the daemon needs this many beyond a moment, to put the samples up to it on its own clock
PIPE_BYTES = 1 << 20  # several seconds, so a busy daemon does not hold sampling up
REALTIME_PRIORITY = 10


def _board(plan: Plan) -> tuple[SpiPort, Callable[[], Gpio], Clock]:
    if plan.emulation:
        from restbeat.inputs.converter.emulation import emulated_board

        return emulated_board(plan)
    port = open_spi(plan.bus, plan.device)
    with contextlib.suppress(PermissionError):  # the unit allows it; by hand, sampling is just less even
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(REALTIME_PRIORITY))
    return port, open_gpio, time


def open_driver(plan: Plan) -> Driver:
    port, gpio, clock = _board(plan)
    if plan.chip == "mcp3208":
        return Mcp3208(port, clock, plan.inputs, plan.rate_hz, plan.clock_hz)
    return Ads1256(port, gpio(), clock, Wiring(**plan.wiring), plan.inputs, plan.rate_hz, plan.gain, plan.clock_hz)


def _send(pipe: BinaryIO, kind: bytes, data: bytes = b"") -> None:
    pipe.write(HEADER.pack(kind, len(data)) + data)
    pipe.flush()


def _by_step(driver: Driver, plan: Plan) -> Iterator[list[Reading]]:
    readings, due_s = [], None
    while True:
        if len((reading := driver.read()).times_s):
            readings.append(reading)
            if due_s is None:
                due_s = reading.times_s[0] + LAG_SAMPLES / plan.rate_hz + SEND_EVERY_S - plan.start_s % SEND_EVERY_S
            if (late_s := reading.times_s[-1] - due_s) >= 0:
                yield readings
                readings, due_s = [], due_s + (late_s // SEND_EVERY_S + 1) * SEND_EVERY_S


def sample(plan: Plan, pipe: BinaryIO) -> None:
    try:
        for readings in _by_step(open_driver(plan), plan):
            times_s, codes = np.concatenate([r.times_s for r in readings]), np.concatenate([r.codes for r in readings])
            _send(pipe, SAMPLES, np.column_stack([times_s, codes]).tobytes())
    except HardwareError as error:
        _send(pipe, PROBLEM, str(error).encode())
    except EOFError:
        _send(pipe, END)


if __name__ == "__main__":
    # The daemon ends this process. If the daemon is killed instead, the closed pipe does.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    with contextlib.suppress(OSError):
        fcntl.fcntl(sys.stdout, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
    sample(Plan(**json.loads(sys.argv[1])), sys.stdout.buffer)
