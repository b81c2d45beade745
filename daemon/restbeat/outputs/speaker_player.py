"""The helper process of `speaker`. It repeats a pattern of beeps until its standard input closes."""

import math
import select
import sys
from array import array

from restbeat.system.portaudio import lasting_name, sound_device

FADE_S = 0.01  # a tone that starts at once clicks
FULL = 32_767


def beep(length_s: float, rate_hz: float, tone_hz: float, volume: float) -> bytes:
    times_s = [at / rate_hz for at in range(round(length_s * rate_hz))]
    swings = (min(t / FADE_S, (length_s - t) / FADE_S, 1) * math.sin(math.tau * tone_hz * t) for t in times_s)
    return array("h", (round(FULL * volume * swing) for swing in swings)).tobytes()


def play(name: str, volume: float, tone_hz: float, *pattern: float) -> None:
    with sound_device(name, "output") as (portaudio, device):
        rate_hz = device["default_samplerate"]
        sounds = [
            bytes(2 * round(length_s * rate_hz)) if step % 2 else beep(length_s, rate_hz, tone_hz, volume)
            for step, length_s in enumerate(pattern)
        ]
        with portaudio.RawOutputStream(rate_hz, device=device["index"], channels=1, dtype="int16") as stream:
            stream.write(bytes(2 * round(FADE_S * rate_hz)))
            print(lasting_name(device), flush=True)
            while True:
                for length_s, sound in zip(pattern, sounds, strict=True):
                    stream.write(sound)
                    # A device with no clock takes sound at any speed. A real one has had this time already.
                    if select.select([sys.stdin], [], [], min(length_s / 2, FADE_S))[0]:
                        return


if __name__ == "__main__":
    play(sys.argv[1], *map(float, sys.argv[2:]))
