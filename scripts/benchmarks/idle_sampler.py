"""The real sampling process on a bus that only waits, to measure its cost without an emulator's."""

import os
import sys
import time
from pathlib import Path

from restbeat.inputs.converter import sampler
from restbeat.inputs.converter.plan import Plan
from restbeat_hw.board import SpiPort
from restbeat_hw.spi import RECORD

if __name__ == "__main__":
    channels, rate_hz = map(int, sys.argv[1:])
    bus = SpiPort(lambda _, records: time.sleep(len(records) // RECORD.size / channels / rate_hz), 65_536)
    sampler.open_spi = lambda *_: bus
    with Path(os.devnull).open("wb") as nowhere:
        sampler.sample(
            Plan("mcp3208", [(at, None) for at in range(channels)], rate_hz, 0, 0, None, 1, {}, None), nowhere
        )
