"""Measures how hard the sensors shake, band by band, so that one humming machine cannot pass for a body."""

import numpy as np

from restbeat.analysis.batch import Batch, BatchMeasure
from restbeat.analysis.frame import WAVE_HZ
from restbeat.analysis.readings import Levels
from restbeat.dsp import TINY
from restbeat.dsp.kernels import spread
from restbeat.dsp.windows import windows

BAND_EDGES_HZ = (2, 4.5, 7, 10.5, 18)  # each is wide enough to hold a harmonic of a racing heart
LOOK = 3 * WAVE_HZ // 2  # samples: the second, and a quarter to each side over which it fades
EDGE = 5  # the newest samples, which filtering distorts
SWAY_S = 2
PATTERN_BINS = slice(3, 24)  # 2 to 16 Hz, taken three at a time: a source's pattern changes with frequency

_TAPER = np.sin(np.pi / 2 * np.clip(np.minimum(np.arange(LOOK), np.arange(LOOK)[::-1]) / (LOOK / 3), 0, 1))
_BANDS = np.digitize(np.fft.rfftfreq(LOOK, 1 / WAVE_HZ), BAND_EDGES_HZ) == np.arange(1, len(BAND_EDGES_HZ))[:, None]
_SLOW = np.hanning(WAVE_HZ) / np.hanning(WAVE_HZ).sum()  # passes nothing over 2 Hz


def _levels(batch: Batch) -> list[Levels]:
    spectra = np.fft.rfft(batch.pulse[..., -LOOK - EDGE : -EDGE] * _TAPER)
    power, narrow = np.abs(spectra) ** 2, spectra[..., PATTERN_BINS].reshape(*spectra.shape[:2], -1, 3).swapaxes(1, 2)
    cross = narrow @ narrow.conj().swapaxes(2, 3)
    slow = windows(batch.wave[..., -(SWAY_S + 1) * WAVE_HZ :], WAVE_HZ, WAVE_HZ // 4) @ _SLOW
    bands, whole = np.sqrt(_BANDS @ power.swapaxes(1, 2)), spread(batch.pulse[..., -WAVE_HZ:])
    return list(map(Levels, bands + TINY, whole + TINY, np.ptp(slow, axis=-1) + TINY, cross))


def level_meter() -> BatchMeasure[Levels]:
    return BatchMeasure(_levels)
