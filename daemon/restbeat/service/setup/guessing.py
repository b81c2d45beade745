"""Listens to a sender of lines, and guesses its baud rate, its rate and its channels."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.dsp.block import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ
from restbeat.errors import InputError
from restbeat.inputs.senders.mqtt import MqttSender
from restbeat.inputs.senders.order import RowOrder
from restbeat.inputs.senders.pipe import PipeSender
from restbeat.inputs.senders.rate_fit import Arrival, LeastLate, Pace
from restbeat.inputs.senders.sender import SenderError
from restbeat.inputs.senders.serial_port import SerialSender

LineSender = SerialSender | PipeSender | MqttSender
LINE_SENDERS: dict[str, type[LineSender]] = {"serial": SerialSender, "pipe": PipeSender, "mqtt": MqttSender}
BAUDS = (115_200, 9600, 57_600, 230_400, 250_000, 500_000, 921_600, 1_000_000, 38_400, 19_200)  # the commonest first
FIRST_ROW_S = 6  # an Arduino restarts when its port is opened
LISTEN_S, STEADY_S = 30, 5  # at most, once rows come; and at least, at one pace
# Of an Arduino, an ESP32, chips of 16 bits, and an HX711.
FULL_SCALES = ((0, 1023), (0, 4095), (-32_768, 32_767), (0, 65_535), (-(2**23), 2**23 - 1))


async def _listen(sender: LineSender, speed: float) -> tuple[float | None, int, Floats]:
    """The rate, the number of signals, and every value."""
    order, arrivals, row, width = RowOrder(MAX_RATE_HZ), LeastLate(), 0.0, 0
    pace: Pace | None = None
    values = np.zeros(0)
    try:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(FIRST_ROW_S) as limit, contextlib.aclosing(sender.rows()) as batches:
                async for rows in batches:
                    if not width:
                        limit.reschedule(asyncio.get_running_loop().time() + LISTEN_S)
                    now_s, width = time.monotonic() * speed, rows.values.shape[1]
                    values = np.r_[values, rows.values[np.isfinite(rows.values)]]
                    row += sum(float(each.steps.sum()) for each in order.take(rows, now_s))
                    arrivals.note(Arrival(row, now_s), arrivals.recent_hz() or MIN_RATE_HZ)
                    order.rate_hz = arrivals.recent_hz() or order.rate_hz
                    if (pace := next(arrivals.steady_paces(), pace)) and pace.span_s >= STEADY_S:
                        break
    except SenderError as error:
        raise InputError(str(error)) from None
    return pace.hz if pace else arrivals.recent_hz(), width, values


async def guess(given: InputSettings, say: Callable[[str], object]) -> tuple[dict[str, Any], Floats]:
    """The settings that were not given, and the values that came. Other inputs than those of lines have defaults."""
    if given.kind not in LINE_SENDERS:
        return {}, np.zeros(0)
    tries_bauds, complaints = given.kind == "serial" and "baud" not in given.model_fields_set, []
    for baud in BAUDS if tries_bauds else (given.baud,):
        say(f"Listening at {baud} baud." if given.kind == "serial" else "Listening.")
        sender = LINE_SENDERS[given.kind](given.model_copy(update={"baud": baud}))
        hz, width, values = await _listen(sender, given.speed)
        if hz:
            break
        complaints.append(sender.why_silent())
        if not sender.text.last_unread:  # no other baud rate makes words of silence
            raise InputError(complaints[0])
    else:
        raise InputError(complaints[0])
    if not MIN_RATE_HZ <= hz <= MAX_RATE_HZ:
        raise InputError(
            f"{hz:.0f} rows come each second, and Restbeat reads {MIN_RATE_HZ} to {MAX_RATE_HZ}. Change the sketch's "
            "rate. On an HX711, wire the RATE pin high."
        )
    names = sender.text.form.names if sender.text.form else [f"ch{at + 1}" for at in range(width)]
    say(f"{hz:.1f} rows come each second, with {', '.join(names)}.")
    found = {"rate_hz": round(hz), "channels": list(names[:MAX_CHANNELS])} | ({"baud": baud} if tries_bauds else {})
    return {name: value for name, value in found.items() if name not in given.model_fields_set}, values


def guess_full_scale(values: Floats, feels_weight: bool) -> tuple[int, int] | None:
    """A range that is too small would call a good sensor dead. So it takes one around whose middle the signal rests,
    and for weight, which may rest anywhere, the widest. Values with fractions are in some unit, and show no range."""
    if not len(values) or (values != values.round()).any():
        return None
    fitting = [(low, high) for low, high in FULL_SCALES if low <= values.min() and values.max() <= high]
    middle = float(np.median(values))
    centred = [(low, high) for low, high in fitting if abs(middle - (low + high) / 2) <= (high - low) / 4]
    return (fitting[-1] if feels_weight or not centred else centred[0]) if fitting else None
