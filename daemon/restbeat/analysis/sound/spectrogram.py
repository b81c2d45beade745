"""Power in a few bands, many times a second, on a grid that does not depend on the sample rate."""

import math

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.windows import windows

VOICE_RATE_HZ = 2000  # the least that carries a voice
SNORE_RATE_HZ = 150  # the least that leaves a band above the heart sounds
VOICE_FRAMES_PER_S, SNORE_FRAMES_PER_S = 100, 20
VOICE_WINDOW_S, SNORE_WINDOW_S = 0.032, 0.128
# Close together at the bottom, as the ear's are. A mattress passes little above these.
VOICE_BANDS = 26
VOICE_EDGES_HZ = 700 * np.expm1(np.linspace(np.log1p(50 / 700), np.log1p(1900 / 700), VOICE_BANDS + 2))
SNORE_BAND_HZ, SNORE_BANDS = (35, 300), 6


class Spectrogram:
    def __init__(self, rate_hz: float) -> None:
        self.carries_voice = rate_hz >= VOICE_RATE_HZ
        if self.carries_voice:
            self.frames_per_s, window_s, edges_hz = VOICE_FRAMES_PER_S, VOICE_WINDOW_S, VOICE_EDGES_HZ
            edges_hz = edges_hz[edges_hz <= rate_hz / 2]
        else:
            self.frames_per_s, window_s = SNORE_FRAMES_PER_S, SNORE_WINDOW_S
            edges_hz = np.linspace(SNORE_BAND_HZ[0], min(SNORE_BAND_HZ[1], rate_hz / 2), SNORE_BANDS + 2)
        self.bands = len(edges_hz) - 2
        self._hop = rate_hz / self.frames_per_s
        self._window = np.hanning(round(window_s * rate_hz) + 2)[1:-1]
        hz = np.fft.rfftfreq(len(self._window), 1 / rate_hz)
        triangles = np.array([np.interp(hz, edges_hz[at : at + 3], (0, 1, 0)) for at in range(self.bands)])
        # The heart is a thousand times louder than a voice, so the samples are differenced first; this undoes it.
        emphasis = (2 * np.sin(np.pi * np.maximum(hz, 1) / rate_hz)) ** 4
        self._weights = (triangles / triangles.sum(axis=1, keepdims=True) / emphasis).T / len(self._window) ** 2
        self._held: Floats | None = None
        self._taken = self._made = 0

    def process(self, samples: Floats) -> Floats:
        """Power by channel, band and frame. Frame `k` ends at `(k + 1) / frames_per_s`."""
        keep = len(self._window) + 2 + math.ceil(self._hop)
        held = np.concatenate(
            [np.repeat(samples[:, :1], keep, axis=1) if self._held is None else self._held, samples], axis=1
        )
        self._held = held[:, -keep:]
        self._taken += samples.shape[1]
        count = math.floor(self._taken / self._hop + 1e-6) - self._made
        ends = np.floor((self._made + 1 + np.arange(count)) * self._hop + 1e-6).astype(np.intp) - self._taken
        self._made += count
        steps = held[:, 1:] - held[:, :-1]
        stretches = windows(steps[:, 1:] - steps[:, :-1], len(self._window))[:, np.minimum(ends, 0) - 1]
        power: Floats = (np.abs(np.fft.rfft(stretches * self._window)) ** 2 @ self._weights).swapaxes(1, 2)
        return power
