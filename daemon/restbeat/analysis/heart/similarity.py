"""How much each moment of a signal resembles the moments up to one slow beat before it.

A beat has no fixed shape, but it looks like the beat before it. So the likeness of two stretches, as a function
of the lag between them, peaks at the local interval.
"""

from dataclasses import dataclass

import numpy as np

from restbeat.dsp import TINY, Floats
from restbeat.dsp.kernels import likeness
from restbeat.dsp.spectra import band_gain
from restbeat.dsp.windows import windows

RATE_HZ = 100
WINDOW = 480  # samples looked at each second
ANCHOR_STEP = 20  # the likeness is measured at anchors this many samples apart
ANCHORS = RATE_HZ // ANCHOR_STEP  # new ones each second
MIN_LAG, MAX_LAG = 22, 225  # 270 to 27 a minute: 240 and 30 with room to vary
HALF_SPAN = 36  # half of the stretch compared; a beat rings for about 0.7 s
EDGE = 4  # the newest samples, which filtering distorts
NEWEST_ANCHOR = WINDOW - 1 - EDGE - HALF_SPAN
ANCHOR_AT = NEWEST_ANCHOR - ANCHOR_STEP * np.arange(ANCHORS)[::-1]

TAP_STEPS = (1, 1, 2, 3, 3)  # for the whitened, high and low bands and two envelopes: a slow one needs fewer samples
WHITENING_FLOOR = 0.02  # parts of the spectrum weaker than this share of its peak are not lifted further
SPECTRUM_MEMORY = 0.75  # kept from one second to the next

_OLDEST = ANCHOR_AT[0] - MAX_LAG
_MOMENTS = NEWEST_ANCHOR - _OLDEST + 1  # those that any anchor is compared with
_RUN = _MOMENTS // 6  # which divides it
_SPAN = slice(_OLDEST - HALF_SPAN, NEWEST_ANCHOR + HALF_SPAN + 1)
_OFFSETS = np.arange(-HALF_SPAN, HALF_SPAN + 1)


class _Taper:
    """Weights over a stretch."""

    def __init__(self, reach: int) -> None:
        weights = np.cos(np.pi / 2 * np.minimum(abs(_OFFSETS) / reach, 1)).astype(np.float32)
        self._thinned = {step: weights[::step] / weights[::step].sum() for step in TAP_STEPS}
        self._sliding = np.stack([np.pad(weights / weights.sum(), (at, _RUN - 1 - at)) for at in range(_RUN)], axis=1)

    def power(self, spans: Floats) -> Floats:
        """Around each moment. The matrix slides the weights along a run of moments, and stays in the cache."""
        runs = windows(spans * spans, len(self._sliding), _RUN).reshape(*spans.shape[:-2], -1, len(self._sliding))
        return np.reshape(runs @ self._sliding, (*spans.shape[:-1], _MOMENTS))

    def likeness(self, span: Floats, power: Floats, step: int) -> Floats:
        """By anchor and lag, from every `step`th sample."""
        return likeness(span, 1 / np.sqrt(power + 1e-12), self._thinned[step], step, MAX_LAG, ANCHOR_STEP)


_WHOLE, _MIDDLE = _Taper(HALF_SPAN + 1), _Taper(17)
_HZ = np.fft.rfftfreq(WINDOW, 1 / RATE_HZ)
# Smoother than the harmonics of a beat, so whitening flattens the mattress's resonance and keeps the rhythm.
_SMOOTHING = np.exp(-0.5 * ((_HZ[:, None] - _HZ) / (0.9 + 0.04 * _HZ)) ** 2)
_SMOOTHING = (_SMOOTHING / _SMOOTHING.sum(axis=0)).round(9).astype(np.float32)  # denormal numbers are slow
_WIDE_GAIN = band_gain(WINDOW, RATE_HZ, 2.0, 26.0).astype(np.float32)
_ENVELOPE_GAIN = band_gain(WINDOW, RATE_HZ, 0.4, 6.0, 2).astype(np.float32)
_HIGH_GAIN = band_gain(WINDOW, RATE_HZ, 11.0, 34.0, 5).astype(np.float32)
_LOW_GAIN = (band_gain(WINDOW, RATE_HZ, 2.0, 11.0) / np.maximum(_HZ, 0.1) ** 0.5).astype(np.float32)


@dataclass(frozen=True)
class Similarity:
    """Maps are indexed by channel, anchor and lag, and before those by second where there are several."""

    sharp: Floats  # likeness in the whitened band
    brief: Floats  # the same over the middle of the stretch only
    low: Floats  # likeness in the trunk's own band
    high: Floats  # likeness in the heart sounds' band, which may be clear under a noisy trunk
    outline: Floats  # likeness of the whitened band's envelope, which outlasts a change of shape
    high_outline: Floats
    energy: Floats  # of the whitened band at the earlier moment, against its mean


class SimilarityMeter:
    def __init__(self, channels: int) -> None:
        self._spectrum: Floats = np.zeros((channels, len(_HZ)), np.float32)

    def measure(self, window: Floats) -> Similarity:
        """Take the last WINDOW samples of each channel, for the next second or for each of the next seconds."""
        slope = np.zeros(window.shape)
        slope[..., 1:] = window[..., 1:] - window[..., :-1]
        slope /= np.abs(slope).max(axis=-1, keepdims=True) + TINY
        spectrum = np.fft.rfft(slope.astype(np.float32))
        wide = spectrum * _WIDE_GAIN
        bands = np.fft.irfft(
            np.array([wide * self._whitening(np.abs(wide)), spectrum * _HIGH_GAIN, spectrum * _LOW_GAIN])
        )
        envelopes = np.fft.irfft(np.fft.rfft(np.abs(bands[:2])) * _ENVELOPE_GAIN)
        spans = np.concatenate([bands[..., _SPAN], envelopes[..., _SPAN]])
        power = _MIDDLE.power(spans[0])
        sharp, high, low, outline, high_outline = map(_WHOLE.likeness, spans, _WHOLE.power(spans), TAP_STEPS)
        brief = _MIDDLE.likeness(spans[0], power, TAP_STEPS[0])
        energy = power / (power.sum(axis=-1, keepdims=True) / _MOMENTS + TINY)
        return Similarity(sharp, brief, low, high, outline, high_outline, _by_lag(energy))

    def _whitening(self, magnitude: Floats) -> Floats:
        power = magnitude**2 @ _SMOOTHING
        # Each second counts the same however loud it is, or one movement would set the filter for a minute.
        power /= power.max(axis=-1, keepdims=True) + TINY
        for second in power.reshape(-1, *self._spectrum.shape):
            second += SPECTRUM_MEMORY * self._spectrum
            self._spectrum = second
        gain: Floats = 1 / np.sqrt(power + (WHITENING_FLOOR * power.max(axis=-1, keepdims=True) + 1e-6))
        return gain


def _by_lag(by_moment: Floats) -> Floats:
    """A view that runs back in time from each anchor."""
    return windows(by_moment, MAX_LAG + 1, ANCHOR_STEP)[..., ::-1]
