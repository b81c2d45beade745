"""Looks for a second rhythm in the swelling and ebbing of the signal, as two hearts make."""

import math

import numpy as np

from restbeat.analysis.frame import WAVE_HZ
from restbeat.dsp import TINY, Floats
from restbeat.dsp.ring import Ring

RATE_HZ, LONGEST_S, SHORTEST_S, EVERY_S = 20, 24, 8, 2
PADDED, BINS = 1024, 400  # up to 8 Hz
PACES_HZ = np.geomspace(0.65, 2.2, 80)
HARMONICS = np.arange(1, 5)
WIDTH = 0.03  # of a harmonic's frequency: a heart's pace wanders by this much
NOTHING_KNOWN = [0.0] * 4

_HZ = np.fft.rfftfreq(PADDED, 1 / RATE_HZ)[:BINS]
_LINES_HZ = PACES_HZ[:, None, None] * HARMONICS[:, None]
_COMBS = np.exp(-0.5 * ((_HZ - _LINES_HZ) / (WIDTH * _LINES_HZ + 0.01)) ** 4).max(axis=1)


class TwoRhythms:
    def __init__(self) -> None:
        self._envelope, self._found = Ring((), LONGEST_S * RATE_HZ), NOTHING_KNOWN
        self._found_at_s = 0  # of stillness

    def remember(self, pulse: Floats, weights: Floats) -> None:
        power = weights @ pulse[:, -WAVE_HZ - WAVE_HZ // 10 : -WAVE_HZ // 10] ** 2
        self._envelope.push(np.sqrt(power.reshape(RATE_HZ, -1).sum(axis=1) / (weights.sum() + TINY)))

    def measure(self, pulse: Floats, weights: Floats, still_s: int, recent_hz: float | None) -> list[float]:
        """How far the strongest pace, a second one and the recent one stand out, and over how long that was seen."""
        self.remember(pulse, weights)
        if still_s < SHORTEST_S:
            self._found, self._found_at_s = NOTHING_KNOWN, 0
        elif still_s >= self._found_at_s + EVERY_S:
            self._found_at_s = still_s
            self._found = self._paces(min(still_s - 1, LONGEST_S), recent_hz)
        return self._found

    def _paces(self, seconds: int, recent_hz: float | None) -> list[float]:
        envelope = self._envelope.last(seconds * RATE_HZ)
        size = np.abs(np.fft.rfft(envelope - envelope.sum() / len(envelope), PADDED)[:BINS])
        size *= 0.8 * PACES_HZ[0] < _HZ
        power = size**2 / (size @ size + TINY)
        shares = _COMBS @ power
        first = int(shares.argmax())
        rest = power * (1 - _COMBS[first])
        second = float((_COMBS @ rest).max() / (rest.sum() + TINY))
        recent = float(np.interp(recent_hz, PACES_HZ, shares)) if recent_hz else 0.0
        return [shares.item(first), second, recent, math.sqrt(seconds / LONGEST_S)]
