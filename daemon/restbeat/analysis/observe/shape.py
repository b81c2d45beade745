"""Looks for the shape of the person's beat in the last seconds, whatever the beat finder is following."""

import math

import numpy as np

from restbeat.analysis.frame import WAVE_HZ
from restbeat.analysis.observe.running_mean import RECENT_S, USUAL_S, RunningMean
from restbeat.dsp import TINY, Floats

BEAT, VIEW, EDGE = 6 * WAVE_HZ // 10, 32 * WAVE_HZ // 10, 5  # in samples


class BeatShape:
    def __init__(self, channels: int) -> None:
        self.usual, self.recent = RunningMean((channels, BEAT), USUAL_S), RunningMean((channels, BEAT), RECENT_S)
        self._padded: Floats = np.zeros((3, channels, VIEW))
        self._best: list[Floats] = []  # the stretch that is most like each

    def learn(self) -> None:
        for shape, stretch in zip((self.usual, self.recent), self._best, strict=True):
            shape.learn(stretch)

    def compare(self, pulse: Floats, weights: Floats) -> list[float]:
        """For each shape: its likeness and the logarithm of its size where it is strongest, and its best likeness."""
        signal, padded = pulse[:, -VIEW - EDGE : -EDGE], self._padded
        padded[0], padded[1, :, :BEAT], padded[2, :, :BEAT] = signal, self.usual.values, self.recent.values
        spectra, squares = np.fft.rfft(padded), weights @ padded**2
        products = np.fft.irfft(weights @ (spectra[0] * spectra[1:].conj()))[:, : VIEW - BEAT]
        summed, energies = squares[0].cumsum(), squares[1:].sum(axis=1) + TINY
        local = summed[BEAT:] - summed[:-BEAT]
        likeness = products / np.sqrt(energies[:, None] * (np.abs(local) + 1e-6 * summed[-1]) + TINY)
        found: list[float] = []
        self._best = []
        for at, shape in enumerate((self.usual, self.recent)):
            best = int((products[at] if shape.learned_s else local).argmax())
            self._best.append(signal[:, best : best + BEAT])
            size = math.log(max(products.item(at, best) / energies.item(at), TINY))
            found += [likeness.item(at, best), size, float(likeness[at].max())] if shape.learned_s else [0.0] * 3
        return found
