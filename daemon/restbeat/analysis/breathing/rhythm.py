"""The rate of a slow, repeating signal, and how clearly it repeats."""

from functools import cache, lru_cache

import numpy as np

from restbeat.analysis.frame import SLOW_HZ
from restbeat.dsp import TINY, Floats, Ints
from restbeat.dsp.peaks import is_peak, vertex_offset
from restbeat.dsp.spectra import band_gain

SLOWEST_HZ, FASTEST_HZ = 2.6 / 60, 66 / 60
FFT_LENGTH = 512
FINE = 4  # lags are looked at this much finer than the samples: a fast breath is only five of them
FEWEST_BREATHS = 2.2
TWO_WAVES_HZ = 18 / 60  # anything faster may be two waves a breath
LEAST_BAND_SHARE = 0.15
LEAST_OWN_POWER = 0.05
NEAR_BEST = 0.8  # the shortest period that repeats this well, against the best, is the breath
DOUBLE_SLACK = 0.3  # of a lag, within which another counts as its double
SAME_PERIOD = 0.2  # one person's breaths vary by this much
DOUBLE_MARGINS = (-0.2, 0.03)  # by which the double must repeat better: where it is the expected one, and where not

_HZ = np.fft.rfftfreq(FFT_LENGTH, 1 / SLOW_HZ)
_BESIDE = np.array([[-1], [0], [1]])
_LOG_HZ = np.log(np.maximum(_HZ, 1e-3))


@cache
def _line_basis(length: int) -> Floats:
    basis = np.stack([np.ones(length), np.linspace(-1, 1, length)])
    basis /= np.linalg.norm(basis, axis=1, keepdims=True)
    return basis


@lru_cache(maxsize=16)
def _lags_until(stop: int) -> tuple[Ints, Ints, Ints]:
    """The fine lags, each in whole samples, and the bins between which its own frequency lies."""
    lags = np.arange(stop)
    bins = np.minimum(FINE * FFT_LENGTH / np.maximum(lags, 1) * np.array([[0.7], [1.3]]), len(_HZ) - 1)
    return lags, lags // FINE, bins.astype(int)


def detrended(signals: Floats) -> Floats:
    line = _line_basis(signals.shape[-1])
    return signals - signals @ line.T @ line


def find_rhythm(signals: Floats, fastest_hz: float, expected_hz: float = 0) -> tuple[Floats, Floats]:
    """Each row's frequency and its quality from 0 to 1, by autocorrelation."""
    length, rows = signals.shape[1], np.arange(len(signals))
    slowest_hz = max(SLOWEST_HZ, FEWEST_BREATHS * SLOW_HZ / length)
    gain = band_gain(FFT_LENGTH, SLOW_HZ, round(0.8 * slowest_hz, 2), round(fastest_hz, 1), 6)
    spectrum = np.fft.rfft(detrended(signals), FFT_LENGTH)
    passed = np.fft.irfft(spectrum * gain)[:, :length]
    # No filter is perfect: where a heart or a pump is all there is, its leakage must not pass for breathing.
    unfiltered = np.abs(spectrum) ** 2 * (slowest_hz < _HZ)
    audible = unfiltered[:, fastest_hz > _HZ].sum(axis=1) > LEAST_BAND_SHARE * unfiltered.sum(axis=1)
    # One sigh or twitch must not outweigh the breaths around it.
    passed = np.tanh(passed / (3 * np.sort(np.abs(passed), axis=1)[:, length // 2, None] + TINY))
    lags, whole_lags, bins = _lags_until(int(FINE * SLOW_HZ / slowest_hz) + 2)
    power = np.abs(np.fft.rfft(passed, FFT_LENGTH)) ** 2
    products = FINE * np.fft.irfft(power, FINE * FFT_LENGTH)[:, : len(lags)]
    energy = (passed**2).cumsum(axis=1)
    overlap = (energy[:, ::-1] + energy[:, -1:] - energy).take(whole_lags, axis=1)
    likeness = 2 * products / (overlap + TINY)
    dipped = np.minimum.accumulate(likeness, axis=1) < 0
    # Anything fast repeats at its multiples too, so a period counts only with power at its own frequency.
    below = power.cumsum(axis=1)
    own_power = (below.take(bins[1], axis=1) - below.take(bins[0], axis=1)) / (below[:, -1:] + TINY)
    peaks = np.where(
        is_peak(likeness) & dipped & (own_power > LEAST_OWN_POWER) & (lags >= FINE * SLOW_HZ / fastest_hz), likeness, 0
    )
    shortest = np.maximum((peaks >= NEAR_BEST * peaks.max(axis=1, keepdims=True)).argmax(axis=1), 1)
    lag = np.array([_whole_breath(*each, expected_hz) for each in zip(peaks, shortest.tolist(), strict=True)])
    exact = lag + vertex_offset(*likeness[rows, lag + _BESIDE])
    return FINE * SLOW_HZ / np.maximum(exact, 1), peaks[rows, lag].clip(0, 1) * audible


def _whole_breath(peaks: Floats, lag: int, expected_hz: float) -> int:
    """A piezo sensor feels change, so breathing in and breathing out can each make a wave. Then the two differ."""
    if lag >= FINE * SLOW_HZ / TWO_WAVES_HZ:
        return lag
    twice = int((peaks * (np.abs(np.arange(len(peaks)) / lag - 2) < DOUBLE_SLACK)).argmax())
    expected = abs(twice * expected_hz / (FINE * SLOW_HZ) - 1) < SAME_PERIOD
    return twice if twice and peaks[twice] - peaks[lag] > DOUBLE_MARGINS[0 if expected else 1] else lag


def counted_hz(signal: Floats, near_hz: float) -> float:
    """Breaths counted over the time they took, which is what a rate means when they are uneven."""
    gain = np.exp(-0.5 * ((_LOG_HZ - np.log(near_hz)) / 0.35) ** 2)
    wave = np.fft.irfft(np.fft.rfft(detrended(signal), FFT_LENGTH) * gain)[: len(signal)]
    edge = round(0.25 * SLOW_HZ / near_hz)
    wave = wave[edge : len(wave) - edge]
    spans = []
    for signed in (wave, -wave):
        before = ((signed[:-1] < 0) & (signed[1:] >= 0)).nonzero()[0].tolist()
        if len(before) > 1:
            first, last = (at + signed[at] / (signed[at] - signed[at + 1]) for at in (before[0], before[-1]))
            spans.append((len(before) - 1, last - first))
    hz = SLOW_HZ * sum(count for count, _ in spans) / sum(span for _, span in spans) if spans else near_hz
    return float(hz) if abs(hz / near_hz - 1) < SAME_PERIOD else near_hz
