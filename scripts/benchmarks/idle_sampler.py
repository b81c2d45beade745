"""The real sampling process on a bus that only waits, to measure its cost without an emulator's."""

import os
import sys
import time
from pathlib import Path

from restbeat.inputs.converter import sampler
from restbeat.inputs.converter.plan import Plan
from restbeat_hw.board import SpiPort
from restbeat_hw.mcp3208 import MESSAGE_S

if __name__ == "__main__":
    channels, rate_hz = map(int, sys.argv[1:])
    sampler.open_spi = lambda *_: SpiPort(lambda *_: time.sleep(MESSAGE_S), 65_536)
    with Path(os.devnull).open("wb") as nowhere:
        sampler.sample(
            Plan("mcp3208", [(at, None) for at in range(channels)], rate_hz, 0, 0, None, 1, {}, None), nowhere
        )
