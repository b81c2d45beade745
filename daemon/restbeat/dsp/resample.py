"""Streaming rate conversion by any ratio."""

import math
from functools import lru_cache

import numpy as np

from restbeat.dsp import Floats, Ints
from restbeat.dsp.kernels import weighted_sums

KAISER_BETA = 8.0  # about 80 dB in the stop band
PHASES = 128  # kernels tabled between two input samples


def sinc_kernels(half_taps: int, cutoff: float) -> Floats:
    """Row `p` reads the signal `p / PHASES` of a sample after tap `half_taps`. `cutoff` is in cycles a sample."""
    offsets = np.arange(-half_taps, half_taps + 2) - np.arange(PHASES + 1)[:, None] / PHASES
    window = np.i0(KAISER_BETA * np.sqrt(1 - (offsets / (half_taps + 1)) ** 2))
    kernels: Floats = np.sinc(2 * cutoff * offsets) * window
    kernels /= kernels.sum(axis=1, keepdims=True)
    return kernels


class Resampler:
    """Low-passes and resamples with linear phase. Output `k` is the signal at `k / to_hz - delay_s`."""

    def __init__(self, from_hz: float, to_hz: float, cutoff_hz: float, delay_s: float) -> None:
        self._step = from_hz / to_hz
        self._delay = delay_s * from_hz
        self._half = math.floor(self._delay) - 2
        self._kernels = sinc_kernels(self._half, min(cutoff_hz / from_hz, 0.45))
        self._held: Floats | None = None
        self._first = -(2 * math.ceil(self._delay) + 2)  # the number of the oldest input held
        self._made = 0
        self._taps = lru_cache(maxsize=1)(self._find_taps)  # at whole rates they are the same each second

    def process(self, samples: Floats, count: int) -> Floats:
        """Take the next inputs and give the next `count` outputs, which must not reach past those inputs."""
        if self._held is None:
            self._held = np.repeat(samples[:, :1], -self._first, axis=1)
        held = np.concatenate([self._held, samples], axis=1)
        starts, kernels = self._taps(self._made * self._step - self._delay - self._first - self._half, count)
        self._made += count
        self._held = held[:, starts[-1] :]
        self._first += int(starts[-1])
        return weighted_sums(held, starts[:-1], kernels)

    def _find_taps(self, first_at: float, count: int) -> tuple[Ints, Floats]:
        at = first_at + np.arange(count + 1) * self._step
        starts = at.astype(np.intp)
        return starts, self._kernels[np.rint((at - starts)[:-1] * PHASES).astype(np.intp)]
