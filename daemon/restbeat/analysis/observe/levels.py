"""Measures how each sensor shakes in one second: how hard, in which bands, and how evenly."""

import numpy as np

from restbeat.analysis.batch import Batch, BatchMeasure
from restbeat.analysis.frame import WAVE_HZ
from restbeat.analysis.readings import Levels
from restbeat.dsp import TINY, Floats
from restbeat.dsp.kernels import spread
from restbeat.dsp.spectra import band_gain
from restbeat.dsp.windows import windows

BAND_EDGES_HZ = (2, 4.5, 7, 10.5, 18)  # each is wide enough to hold a harmonic of a racing heart
LOOK = 3 * WAVE_HZ // 2  # samples: the second, and a quarter to each side over which it fades
EDGE = 5  # the newest samples, which filtering distorts
SWAY_S = 2
SLICES = 5  # of a second: the quietest lie between two beats
PATTERN_BINS = slice(3, 24)  # 2 to 16 Hz, taken three at a time: a source's pattern changes with frequency
JERK_HZ = (1.3, 7.0)  # slower may be a heart close to the sensor, and faster is a motor
JERK_VIEW = 4 * WAVE_HZ
NEAR_BEST = 0.85  # the shortest period that repeats this well, against the best, is the jerks' own

# The rows of `Levels.sizes`, after one for each band.
BANDS = slice(len(BAND_EDGES_HZ) - 1)
WHOLE, FLOOR, SWAY, HEAVE, TOP, HISS = range(BANDS.stop, BANDS.stop + 6)

_TAPER = np.sin(np.pi / 2 * np.clip(np.minimum(np.arange(LOOK), np.arange(LOOK)[::-1]) / (LOOK / 3), 0, 1))
_BANDS = np.digitize(np.fft.rfftfreq(LOOK, 1 / WAVE_HZ), BAND_EDGES_HZ) == np.arange(1, len(BAND_EDGES_HZ))[:, None]
_SLOW = np.hanning(WAVE_HZ) / np.hanning(WAVE_HZ).sum()  # passes nothing over 2 Hz
_PADDED = JERK_VIEW * 3 // 2
_LAGS = np.arange(round(WAVE_HZ / JERK_HZ[1]), round(WAVE_HZ / JERK_HZ[0]))
_SLOW_ENOUGH = band_gain(_PADDED, WAVE_HZ, *JERK_HZ, 8) ** 2
_OVERLAP = 1 - np.arange(2 * _LAGS[-1] + 1) / JERK_VIEW


def _repeats(signal: Floats) -> Floats:
    """By second: how like itself it is one and two jerks later, as a wave and as bursts of ringing, and that period."""
    size = np.abs(signal)
    power = np.abs(np.fft.rfft(np.stack([signal, size - size.mean(axis=1, keepdims=True)], 1), _PADDED)) ** 2
    products = np.fft.irfft(power * _SLOW_ENOUGH)[..., : len(_OVERLAP)] / _OVERLAP
    likeness = products / (np.sqrt(np.abs(products[..., :1]) * power.mean(axis=2, keepdims=True)) + TINY)
    repeats = np.minimum(likeness[..., _LAGS], likeness[..., 2 * _LAGS])
    either = repeats.max(axis=1)
    period_s = _LAGS[(either >= NEAR_BEST * either.max(axis=1, keepdims=True)).argmax(axis=1)] / WAVE_HZ
    return np.column_stack([repeats.max(axis=2), period_s])


def _levels(batch: Batch) -> list[Levels]:
    spectra = np.fft.rfft(batch.pulse[..., -LOOK - EDGE : -EDGE] * _TAPER)
    power, narrow = np.abs(spectra) ** 2, spectra[..., PATTERN_BINS].reshape(*spectra.shape[:2], -1, 3).swapaxes(1, 2)
    cross = narrow @ narrow.conj().swapaxes(2, 3)
    slow = np.vecdot(windows(batch.wave[..., -(SWAY_S + 1) * WAVE_HZ :], WAVE_HZ, WAVE_HZ // 4), _SLOW)
    slices = batch.pulse[..., -2 * WAVE_HZ :].reshape(*power.shape[:2], 2 * SLICES, -1)
    slices = np.sqrt(np.vecdot(slices, slices) / slices.shape[-1])
    whole = spread(batch.pulse[..., -WAVE_HZ:])
    rows = [
        whole,
        np.sort(slices)[..., 1],
        np.ptp(slow, axis=-1),
        np.abs(np.diff(slow[..., -6:], 2)).max(axis=-1),
        slices[..., SLICES:].max(axis=-1),
        spread(np.diff(batch.wave[..., -WAVE_HZ:], 2)),
    ]
    bands = np.sqrt(np.vecdot(_BANDS[:, None], power[:, None]) / (LOOK**2 / 3))
    sizes = np.concatenate([bands, np.stack(rows, axis=1)], axis=1) + TINY
    tone = (power[..., 1:] + power[..., :-1]).max(axis=-1) / (power.sum(axis=-1) + TINY)
    repeats = _repeats(batch.pulse[np.arange(len(whole)), whole.argmax(axis=1), -JERK_VIEW:])
    return list(map(Levels, sizes, tone, cross, repeats.tolist()))


def level_meter() -> BatchMeasure[Levels]:
    return BatchMeasure(_levels)
