"""Looks for the person's breathing pace in the slow signal, however faint it is and whatever else is there."""

import math

import numpy as np

from restbeat.analysis.breathing.rhythm import detrended
from restbeat.analysis.frame import SLOW_HZ
from restbeat.dsp import TINY, Floats

VIEW = 14 * SLOW_HZ  # samples: three breaths, and short enough to show a pause before its alarm is due
PACES_HZ = np.arange(0.1, 0.8, 0.025)
NEAR = 0.2  # of the usual pace

_WAVES = np.exp(2j * np.pi * PACES_HZ[:, None] * np.arange(VIEW) / SLOW_HZ) * np.hanning(VIEW) ** 0.5 / VIEW
_TRANSFORM = np.vstack([detrended(_WAVES.real), detrended(_WAVES.imag)]).T


def slow_rhythm(slow: Floats, weights: Floats, usual_hz: float, usual_swing: Floats) -> list[float]:
    """The share of the power at its strongest pace, the logarithm of that pace, and the usual pace's share and size."""
    parts = (slow[:, -VIEW:] @ _TRANSFORM / usual_swing[:, None]) ** 2
    power = weights @ (parts[:, : len(PACES_HZ)] + parts[:, len(PACES_HZ) :])
    total, best = float(power.sum()) + TINY, int(power.argmax())
    own = float(power @ (np.abs(PACES_HZ - usual_hz) <= max(NEAR * usual_hz, 0.04)))
    return [
        4 * power.item(best) / total,
        math.log(PACES_HZ[best] / usual_hz),
        own / total,
        math.log(own + TINY) / 2 + 1,
    ]
