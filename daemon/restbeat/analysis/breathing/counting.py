"""Counts breaths one by one. It gives a rate where they are too uneven to repeat."""

from dataclasses import dataclass

import numpy as np

from restbeat.analysis.breathing.rhythm import FFT_LENGTH, detrended
from restbeat.analysis.frame import SLOW_HZ
from restbeat.dsp import TINY, Floats
from restbeat.dsp.peaks import is_peak
from restbeat.dsp.spectra import band_gain

FEWEST_BREATHS = 4
PITCH_WIDTH = 0.22  # in log frequency: the spectrum is smoothed this much, as uneven breaths smear their line
PASSED_WIDTH = 0.5  # and this much is kept around it, enough for a breath half as long again as the rest
CHECKED_WIDTH = 1.2  # below it, to check the count
LEAST_SHARE = 0.6  # of the slow signal's power lies there, when it is breathing and not noise
SMALLEST_BREATH = 0.3  # of the larger ones beside it
MOST_SCATTER, LONGEST_BREATH = 0.3, 1.9  # against the mean length; beyond them a breath was missed or invented
UNFINISHED_WEIGHT = 1.5  # a breath that the window cuts off was longer than its visible part

_HZ = np.fft.rfftfreq(FFT_LENGTH, 1 / SLOW_HZ)
_LOG_HZ = np.log(np.maximum(_HZ, 1e-3))
_SMOOTHING = np.exp(-0.5 * ((_LOG_HZ[:, None] - _LOG_HZ) / PITCH_WIDTH) ** 2).round(9)


@dataclass(frozen=True)
class Count:
    hz: float
    quality: float
    size: float  # of the breathing alone, as a standard deviation


def count_breaths(signal: Floats, fastest_hz: float, near_hz: float = 0) -> Count | None:
    """`near_hz` is the rate of late, if there is one. It settles whether two waves are one breath."""
    slowest_hz = FEWEST_BREATHS * SLOW_HZ / len(signal)
    level = detrended(signal)
    limit = 6 * np.median(np.abs(level)) + TINY  # one sigh must not outweigh the breaths around it
    gain = band_gain(FFT_LENGTH, SLOW_HZ, round(0.5 * slowest_hz, 2), round(fastest_hz, 1), 6)
    spectrum = np.fft.rfft(limit * np.tanh(level / limit), FFT_LENGTH) * gain
    power = np.abs(spectrum) ** 2
    leaning = 1 + (np.exp(-0.5 * ((_LOG_HZ - np.log(near_hz)) / PITCH_WIDTH) ** 2) if near_hz else 0)
    pitch = _LOG_HZ[(power @ _SMOOTHING * leaning).argmax()]
    kept = np.exp(-0.5 * ((_LOG_HZ - pitch) / PASSED_WIDTH) ** 2)
    share = float(power @ kept / (power.sum() + TINY))
    wave = np.fft.irfft(spectrum * kept)[: len(signal)]
    turns = _turning_points(wave)
    if share < LEAST_SHARE or len(turns) < 2 * FEWEST_BREATHS:
        return None
    # The narrow band rings on through the rest between slow breaths, so a wide one must show the same count.
    wide = np.exp(-0.5 * ((_LOG_HZ - pitch) / np.where(pitch > _LOG_HZ, CHECKED_WIDTH, PASSED_WIDTH)) ** 2)
    if abs(len(_turning_points(np.fft.irfft(spectrum * wide)[: len(signal)])) - len(turns)) > 1:
        return None
    lengths = (turns[2:] - turns[:-2]) / SLOW_HZ
    mean_s = float(lengths.mean())
    scatter, unfinished_s = float(lengths.std()) / mean_s, max(turns[0], len(wave) - turns[-1]) / SLOW_HZ
    if scatter > MOST_SCATTER or max(lengths.max(), UNFINISHED_WEIGHT * unfinished_s) > LONGEST_BREATH * mean_s:
        return None
    return Count(1 / mean_s, share * (1 - scatter), float(wave.std()))


def _turning_points(wave: Floats) -> Floats:
    """The tops and bottoms of breaths. The smallest wiggles are taken out in pairs."""
    turns = np.flatnonzero(is_peak(wave) | is_peak(-wave))
    while len(turns) > 2:
        steps = np.abs(np.diff(wave[turns]))
        smallest = int(steps.argmin())
        if steps[smallest] >= SMALLEST_BREATH * np.sort(steps)[len(steps) * 2 // 3]:
            break
        turns = np.delete(turns, [smallest, smallest + 1])
    return turns.astype(float)
