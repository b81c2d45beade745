"""How one sleeper's signal crosses to the other's sensors. It is learned from the two signals alone.

What crosses to a sensor is predicted from the clearest sensor of the other side. Each step regresses what is left on
one side on what is left on the other, so a sleeper's own signal is not taken for a crossing. The moments in which a
side is quiet count most, as only the crossing is in them: between its beats, and all the time once its heart stops.
This is independent component analysis by iterative source steering (Scheibler and Ono, 2020).
"""

from dataclasses import dataclass

import numpy as np

from restbeat.analysis.frame import SLOW_HZ, WAVE_HZ
from restbeat.dsp import TINY, Complex, Floats, Ints
from restbeat.dsp.windows import windows

FIT_HZ = 50  # taps this dense cover the heartbeat's band
STRIDE = WAVE_HZ // FIT_HZ
EARLY_TAPS, TAPS = 6, 24  # a beat may reach the far sensor 0.12 s before the near one has rung up, and ring 0.36 s on
LATE_TAPS = TAPS - 1 - EARLY_TAPS
BEAT_VIEW_S, BREATH_VIEW_S = 30, 120
BEAT_LEVEL = np.hanning(17) / np.hanning(17).sum()  # follows a level within a beat, and not within one swing
BREATH_LOOK, BREATH_HOP = 12 * SLOW_HZ, 2 * SLOW_HZ  # three breaths: enough to tell two rates apart
BREATH_BINS = slice(2, 9)  # 10 to 40 a minute, and what the window lets in beside them
QUIETEST = 0.03  # of a side's whole level. No moment counts as quieter, so that a few cannot decide alone
BREATH_FLOOR = 0.03  # of a look's mean power: the window spreads that much over every rate
BEAT_CAUTION, BREATH_CAUTION = 300, 30  # against the evidence for a step: a faint regressor must not make a large one
TAP_CAUTION = np.exp(np.abs(np.arange(TAPS) - LATE_TAPS + 1) / 5)  # a crossing comes soon, and dies away
MOST_THERE_AND_BACK = 0.6  # the two crossings multiplied. At 1 the sides would be alike, and beyond it swapped

_BREATH_BASIS = np.fft.rfft(np.diag(np.hanning(BREATH_LOOK + 2)[1:-1]))[:, BREATH_BINS]
_BREATH_BASIS -= _BREATH_BASIS.mean(axis=0)


@dataclass(frozen=True)
class Side:
    channels: Ints
    clearest: int  # the one that shows its own sleeper best


class BeatCrossing:
    """A short filter for each sensor. Signals are by channel and time, at FIT_HZ."""

    def __init__(self, channels: int) -> None:
        self.filters: Floats = np.zeros((channels, TAPS))

    def left_on(self, channel: int, other: Side, signal: Floats) -> Floats:
        """It is shorter than the signal by the filter's length."""
        crossed = np.correlate(signal[other.clearest], self.filters[channel])
        left: Floats = signal[channel, LATE_TAPS:-EARLY_TAPS] - crossed
        return left

    def improve(self, own: Side, other: Side, signal: Floats, weights: Floats, other_is_alone: bool) -> None:
        """One step for the sensors of `own`. `weights` say how much each moment counts."""
        inner = slice(LATE_TAPS, -EARLY_TAPS)
        theirs = signal[other.clearest, inner] if other_is_alone else self.left_on(other.clearest, own, signal)
        left = np.array([self.left_on(channel, other, signal)[inner] for channel in own.channels])
        power = np.convolve(np.square(left).sum(axis=0), BEAT_LEVEL)[len(BEAT_LEVEL) // 2 :][: left.shape[1]]
        weights = weights[inner][inner]
        whole = weights @ np.square(signal[own.channels, inner][:, inner]).sum(axis=0) / (weights.sum() + TINY)
        taps = windows(theirs, TAPS)
        weighted = taps.T * (weights / (power + QUIETEST**2 * whole + TINY))
        filters, caution = self.filters[own.channels], BEAT_CAUTION * TAP_CAUTION
        step = np.linalg.solve(weighted @ taps + np.diag(caution), weighted @ left.T - (caution * filters).T)
        self.filters[own.channels] = filters + step.T
        there, back = np.abs(np.fft.rfft(self.filters[[own.clearest, other.clearest]], 2 * TAPS))
        if not other_is_alone and (there_and_back := (there * back).max()) > MOST_THERE_AND_BACK:
            self.filters *= np.sqrt(MOST_THERE_AND_BACK / there_and_back)


def breath_spectra(slow: Floats) -> Complex:
    """By channel, look and rate. The last look ends with the signal."""
    return windows(slow[:, (slow.shape[1] - BREATH_LOOK) % BREATH_HOP :], BREATH_LOOK, BREATH_HOP) @ _BREATH_BASIS


class BreathCrossing:
    """One share for each sensor, as a breath is too slow for the mattress to ring. It works on `breath_spectra`."""

    def __init__(self, channels: int) -> None:
        self.shares: Floats = np.zeros(channels)
        self.expected: Floats = np.zeros(channels)  # where there is no evidence, as just after a turn

    def improve(self, own: Side, other: Side, spectra: Complex, weights: Floats, other_is_alone: bool) -> None:
        theirs = spectra[other.clearest] - (not other_is_alone) * self.shares[other.clearest] * spectra[own.clearest]
        left = spectra[own.channels] - self.shares[own.channels, None, None] * spectra[other.clearest]
        power = np.square(np.abs(left)).sum(axis=0)
        whole = weights @ np.square(np.abs(spectra[own.channels])).sum(axis=0).mean(axis=1) / (weights.sum() + TINY)
        spread = (power + power.mean(axis=1, keepdims=True) * BREATH_FLOOR) + QUIETEST**2 * whole + TINY
        weighted = theirs.conj() * weights[:, None] / spread
        evidence = (weighted * theirs).real.sum()
        pull = (weighted * left).real.sum(axis=(1, 2)) - BREATH_CAUTION * (self.shares - self.expected)[own.channels]
        self.shares[own.channels] += pull / (evidence + BREATH_CAUTION)
        there_and_back = abs(self.shares[own.clearest] * self.shares[other.clearest])
        if not other_is_alone and there_and_back > MOST_THERE_AND_BACK:
            self.shares *= np.sqrt(MOST_THERE_AND_BACK / there_and_back)

    def change_source(self, channels: Ints, old: Floats, new: Floats) -> None:
        """Another sensor stands for the other side. Both are its slow signals, and they differ by a factor."""
        old, new = np.diff(old), np.diff(new)
        self.shares[channels] *= old @ new / (new @ new + TINY)
        self.expected[channels] = self.shares[channels]
