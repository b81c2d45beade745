"""Splits a signal into breathing and heartbeat, which cross a mattress in different ways."""

import numpy as np

from restbeat.analysis.frame import WAVE_HZ
from restbeat.dsp import Floats

CROSSOVER_HZ = 1.1  # over the fastest breath, and under the band in which a beat rings
RINGS_S = 3  # by then the filters' answer has died away


def _matrices() -> Floats:
    """A fourth-order Linkwitz-Riley pair. It needs no later samples, and its two bands add up to an even response."""
    s = 1j * np.fft.rfftfreq(16 * WAVE_HZ, 1 / WAVE_HZ) / CROSSOVER_HZ
    low = 1 / (1 + np.sqrt(2) * s + s**2) ** 2
    answers = np.fft.irfft([low, s**4 * low])[:, : RINGS_S * WAVE_HZ]
    answers -= (answers.sum(axis=1, keepdims=True) - [[1], [0]]) / answers.shape[1]  # an offset is all breathing's
    lags = RINGS_S * WAVE_HZ + np.arange(WAVE_HZ) - np.arange((RINGS_S + 1) * WAVE_HZ)[:, None]
    return np.where((lags >= 0) & (lags < answers.shape[1]), answers[:, lags % answers.shape[1]], 0)


class Crossover:
    def __init__(self, channels: int) -> None:
        self._matrices = _matrices()
        self._recent: Floats = np.zeros((channels, (RINGS_S + 1) * WAVE_HZ))

    def split(self, second: Floats) -> Floats:
        """By band (the slow one first), channel and sample."""
        self._recent = np.concatenate([self._recent[:, WAVE_HZ:], second], axis=1)
        return self._recent @ self._matrices
