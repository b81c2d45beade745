"""What each live input costs by itself, at 3 channels of 250 Hz."""

import asyncio
import contextlib
import os
import time
from collections.abc import Callable
from unittest.mock import patch

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.inputs.live import open_input
from restbeat.service.capture import capture
from scripts.benchmarks.kit import Bench, Rows
from tests.inputs.senders import Pacer, alsa_card, board, iio_scans, iio_tree, lines_of
from tests.rig import Mosquitto

RATE_HZ, SECONDS, ROWS_A_MESSAGE = 250, 20, 50
SOUND_S = 600  # ALSA's file device has no clock, so this much takes a moment


def _share(cpu_s: Callable[[], float], seconds: int = SECONDS, **given: object) -> str:
    source = open_input(InputSettings.model_validate({"rate_hz": RATE_HZ, "channels": "x,y,z"} | given))
    before_s = cpu_s()
    taken = asyncio.run(capture(source, seconds, lambda block: None))
    return f"{100 * (cpu_s() - before_s) / seconds:.2f} %, with {taken.lost} of {taken.samples} samples lost"


def inputs(bench: Bench) -> Rows:
    """The senders run in other threads, so the time of this thread is the input's own."""
    yield "Input", "Of one core"
    samples = np.random.default_rng(0).integers(400, 600, (3, 2 * RATE_HZ * SECONDS))
    lines = lines_of(samples, "{n},{values}")
    with board(bench.scratch / "usb", lines, RATE_HZ) as port:
        yield "serial", _share(time.thread_time, kind="serial", port=str(port))
    tree = iio_tree(bench.scratch / "buffered")
    with os.fdopen(os.open(tree["path"], os.O_RDWR | os.O_NONBLOCK), "wb", 0) as fifo:
        for given, pieces in (tree, iio_scans(samples)), ({"kind": "pipe", "path": tree["path"]}, lines):
            pacer = Pacer(pieces, RATE_HZ, lambda due: fifo.write(b"".join(due)))
            yield given["kind"], _share(time.thread_time, **given)
            pacer.stop()
    yield "iio, polled", _share(time.process_time, **iio_tree(bench.scratch / "polled", buffered=False))
    with contextlib.closing(Mosquitto(bench.scratch / "broker").start()) as broker:
        client = broker.subscribe().client
        messages = [b"".join(lines[at : at + ROWS_A_MESSAGE]) for at in range(0, len(lines), ROWS_A_MESSAGE)]
        pacer = Pacer(messages, RATE_HZ / ROWS_A_MESSAGE, lambda due: [client.publish("raw", each) for each in due])
        yield "mqtt", _share(time.thread_time, kind="mqtt", topic="raw", broker=broker.address)
        pacer.stop()
    with patch.dict(os.environ, alsa_card(bench.scratch)):
        yield "sound, with its helper", _share(lambda: sum(os.times()[:4]), SOUND_S, kind="sound", device="bed")
