"""The helper process of `sound_card`. It writes rows of float64 to standard output, and ends with any problem."""

import math
import sys

from restbeat.dsp.resample import Resampler
from restbeat.system.portaudio import sound_device

READ_S, BUFFER_S = 0.2, 0.5
CUTOFF, DELAY_SAMPLES = 0.45, 12  # of the lowered rate, and at it


def read_for_ever(name: str, channels: int, rate_hz: float) -> None:
    with sound_device(name, "input") as (portaudio, device):
        from_hz = device["default_samplerate"]
        resampler, taken, made = Resampler(from_hz, rate_hz, CUTOFF * rate_hz, DELAY_SAMPLES / rate_hz), 0, 0
        form = {"device": device["index"], "channels": channels, "dtype": "int16"}  # which every card offers
        with portaudio.InputStream(from_hz, latency=BUFFER_S, **form) as stream:
            while True:
                samples, has_overflowed = stream.read(round(READ_S * from_hz))
                taken += len(samples)
                count = int(taken * rate_hz / from_hz) - made
                made += count
                rows = resampler.process(samples.T / 2**15, count).T
                # Nobody knows where among these the samples were lost. The clock finds how many.
                sys.stdout.buffer.write((rows * math.nan if has_overflowed else rows).tobytes())
                sys.stdout.buffer.flush()


if __name__ == "__main__":
    read_for_ever(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
