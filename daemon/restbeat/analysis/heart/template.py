"""This person's beat as each sensor shows it, and how well every moment of a signal matches it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from restbeat.analysis.heart.similarity import RATE_HZ
from restbeat.dsp import TINY, Floats
from restbeat.dsp.peaks import widen
from restbeat.dsp.spectra import band_gain, correlation

VIEW = 640  # samples: two beats of the slowest heart
BEFORE, AFTER = 30, 66  # samples of a beat on each side of its loudest moment
REMEMBERED_BEATS = 14  # a few breaths, since each breath bends the shape
WHITENING_FLOOR = 0.01  # parts of the spectrum weaker than this share of its peak are not lifted further
SPECTRUM_MEMORY = 0.8  # kept from one second to the next
PLAIN_MATCH = 0.5  # a match this large is a whole beat, and its ringing is taken out before looking again
SEED_INTERVAL_S = 0.7  # assumed until one is measured: short, so that an early beat stays out of the template
BANDS = 3  # whitened, the trunk's, and the heart sounds'
CURVES = 19  # what `match` gives for each moment

_HZ = np.fft.rfftfreq(VIEW, 1 / RATE_HZ)
_SMOOTHING = np.exp(-0.5 * ((_HZ[:, None] - _HZ) / (0.9 + 0.04 * _HZ)) ** 2)
_SMOOTHING = (_SMOOTHING / _SMOOTHING.sum(axis=0)).round(9).astype(np.float32)
_WIDE = band_gain(VIEW, RATE_HZ, 2.0, 30.0).astype(np.float32)
_LOW = (band_gain(VIEW, RATE_HZ, 2.0, 11.0) / np.maximum(_HZ, 0.1) ** 0.5).astype(np.float32)
_HIGH = band_gain(VIEW, RATE_HZ, 10.0, 34.0, 5).astype(np.float32)
_OUTLINE = band_gain(VIEW, RATE_HZ, 0, 7.0, 2).astype(np.float32)
_TO_MIDDLE = np.exp(2j * np.pi * _HZ * BEFORE / RATE_HZ).astype(np.complex64)
_OFFSETS_S = np.arange(-BEFORE, AFTER) / RATE_HZ


@dataclass(frozen=True)
class View:
    """The last VIEW samples. Arrays are by band, channel, and moment or frequency."""

    slope: Floats  # by channel only: the signal's change, which leaves breathing out
    gains: Floats
    spectra: Floats
    bands: Floats
    outlines: Floats


def _power(spectra: Floats) -> Floats:
    power: Floats = np.vecdot(spectra, spectra).real[..., None] * (2 / VIEW) + TINY
    return power


def _outline(signals: Floats) -> Floats:
    return np.fft.irfft(np.fft.rfft(np.abs(signals)) * _OUTLINE)


class BeatTemplate:
    def __init__(self, channels: int) -> None:
        self.beats = 0  # learned since the last `forget`
        self._spectrum: Floats = np.zeros((channels, len(_HZ)), np.float32)
        self._unit: Floats = np.ones((channels, 1))  # keeps any signal within the range of 32-bit numbers
        self._slope: Floats = np.zeros((channels, BEFORE + AFTER), np.float32)
        self._shapes: Floats = np.zeros((2 * BANDS, channels, BEFORE + AFTER), np.float32)  # bands, then outlines
        self._fits: Floats = np.zeros((2 * BANDS, channels, 1), np.float32)  # how well each has foretold a beat
        self._interval_s = 1.0

    @property
    def fit(self) -> Floats:
        """How well the beats repeat on each channel, from 0 to 1."""
        fit: Floats = np.maximum((self._fits[0, :, 0] + self._fits[BANDS, :, 0]) / 2, 0)
        return fit

    def forget(self) -> None:
        self.beats = 0

    def view(self, window: Floats) -> View:
        slope = np.zeros(window.shape)
        slope[:, 1:] = window[:, 1:] - window[:, :-1]
        if not self.beats:
            self._unit = np.abs(slope).max(axis=1, keepdims=True) + TINY
        slope = (slope / self._unit).clip(-1e4, 1e4).astype(np.float32)
        spectrum = np.fft.rfft(slope)
        power = np.abs(spectrum * _WIDE) ** 2 @ _SMOOTHING
        self._spectrum = SPECTRUM_MEMORY * self._spectrum + power / (power.max(axis=1, keepdims=True) + TINY)
        whitening = _WIDE / np.sqrt(
            self._spectrum / (self._spectrum.max(axis=1, keepdims=True) + TINY) + WHITENING_FLOOR
        )
        gains: Floats = np.empty((BANDS, *whitening.shape), np.float32)
        gains[0], gains[1], gains[2] = whitening, _LOW, _HIGH
        spectra: Floats = gains * np.asarray(spectrum)
        bands = np.fft.irfft(spectra)
        return View(slope, gains, spectra, bands, _outline(bands))

    def learn(self, view: View, at: int, interval_s: float) -> None:
        """Take the beat whose loudest moment is sample `at` of the view."""
        part = np.s_[..., at - BEFORE : at + AFTER]
        shapes = np.concatenate([view.bands[part], view.outlines[part]])
        self.beats += 1
        share = 1 / min(self.beats, REMEMBERED_BEATS)
        self._interval_s += share * (interval_s - self._interval_s)
        taper = self._taper()
        if self.beats > 1:
            fits = correlation(self._centred(shapes, taper), self._centred(self._shapes, taper))[..., None]
            self._fits += (fits - self._fits) / min(self.beats - 1, REMEMBERED_BEATS // 2)
        else:
            self._fits[:] = 0
        self._slope += share * (view.slope[part] - self._slope)
        self._shapes += share * (shapes - self._shapes)

    def seed(self, view: View, until_beats: int, span: int = VIEW) -> None:
        """Learn from the loudest thump in the newest `span` samples, and from the moments most like it."""
        loudness = (view.outlines[1] / (view.outlines[1].mean(axis=1, keepdims=True) + TINY)).mean(axis=0)
        free = np.zeros(VIEW, bool)
        free[max(VIEW - AFTER - span, BEFORE) : VIEW - AFTER] = True
        while self.beats < until_beats:
            likeness = self.match(view)[[0, 1, BANDS]].mean(axis=0) if self.beats else loudness
            at = int((likeness * free).argmax())
            if likeness[at] * free[at] < PLAIN_MATCH:
                return
            self.learn(view, at, SEED_INTERVAL_S)
            free[max(at - AFTER, 0) : at + AFTER] = False

    def aligned(self, view: View, near: int, reach: int, curves: Floats | None = None) -> int:
        """The sample within `reach` of `near` where the beat fits best, or for the first beat the loudest."""
        first, last = max(near - reach, BEFORE), min(near + reach, VIEW - AFTER)
        if not self.beats:
            loudness = (view.outlines[0] / (view.outlines[0].mean(axis=1, keepdims=True) + TINY)) ** 2
            return first + int(loudness[:, first : last + 1].sum(axis=0).argmax())
        curves = self.match(view) if curves is None else curves
        return first + int((curves[0] + curves[BANDS])[first : last + 1].argmax())

    def match(self, view: View, usable: ArrayLike = True) -> Floats:
        """CURVES rows along the view, with the channels joined. A usual beat is 1 in each match."""
        taper = self._taper()
        beat = np.fft.rfft(self._slope * taper, VIEW) * _TO_MIDDLE * view.gains
        outline = np.fft.rfft(self._centred(self._shapes, taper)[BANDS:], VIEW) * _TO_MIDDLE
        # Dividing by the beat's own spectrum turns its ringing back into one sharp peak.
        own = np.abs(beat[0]) ** 2
        sharpening = beat[0].conj() / (own + 0.15 * own.max(axis=1, keepdims=True) + TINY)
        filters = beat.conj() / _power(beat)
        spectra = [
            view.spectra * filters,
            np.fft.rfft(view.outlines) * outline.conj() / _power(outline),
            [view.spectra[0] * sharpening / ((beat[0] * sharpening).real.sum(axis=1, keepdims=True) * 2 / VIEW + TINY)],
        ]
        odds = np.clip(self._fits, 0.05, 0.97) ** 2
        weights = odds * odds / (1 - odds) * np.asarray(usable, float).reshape(-1, 1)
        weights = (weights / (weights.sum(axis=1, keepdims=True) + TINY)).astype(np.float32)
        matches = np.fft.irfft((np.concatenate(spectra) * weights[[0, 1, 2, 3, 4, 5, 0]]).sum(axis=1))

        both = matches[0] + matches[1]
        plain = (both >= widen(both, 1, 3, 9, 14)) & (both > 2 * PLAIN_MATCH)
        rest = view.spectra[:2] - np.fft.rfft(matches[:2] * plain)[:, None] * beat[:2]
        rest_matches = np.fft.irfft((rest * filters[:2] * weights[:2]).sum(axis=1))
        heights = self._shapes[BANDS:].max(axis=2, keepdims=True) + TINY
        loudness = (view.outlines * (weights[BANDS:] / heights)).sum(axis=1)
        rest_loudness = _outline((np.abs(np.fft.irfft(rest)) * (weights[:2] / heights[:2])).sum(axis=1))
        trust = (self._fits * weights).sum(axis=1)[[0, 1, 2, 3, 5]].repeat(VIEW, axis=1)
        curves = np.concatenate([matches, rest_matches, loudness, rest_loudness, trust])
        bounded: Floats = np.clip(curves, -3, 3)
        return bounded

    def _taper(self) -> Floats:
        """A fast heart's next beat must stay out of the template."""
        reach_s = np.where(_OFFSETS_S < 0, min(0.32, 0.42 * self._interval_s), min(0.68, 0.75 * self._interval_s))
        taper: Floats = np.clip(3 - 3 * np.abs(_OFFSETS_S) / reach_s, 0, 1).astype(np.float32)
        return taper

    @staticmethod
    def _centred(shapes: Floats, taper: Floats) -> Floats:
        centred: Floats = (shapes - (shapes @ taper)[..., None] / taper.sum()) * taper
        return centred
