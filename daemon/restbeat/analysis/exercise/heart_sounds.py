"""Finds each first heart sound on the breastbone: after the ECG's R wave, or from the sound itself."""

from dataclasses import dataclass

import numpy as np

from restbeat.analysis.clean.bands import Bridge
from restbeat.dsp import TINY, Floats, Ints
from restbeat.dsp.peaks import is_peak, widen
from restbeat.dsp.resample import Resampler
from restbeat.dsp.ring import Ring
from restbeat.dsp.spectra import band_pass

RATE_HZ, CUTOFF_HZ, DELAY_S = 250, 85, 0.1
VIEW_S, HOLD_S = 6, 1.0
SOUND_HZ, QRS_HZ = (18, 80), (8, 25)
SHORTEST_S, LONGEST_S = 0.28, 1.7
SYSTOLE_S = 0.32  # times the root of the interval: from the first sound to the second
GATE_SHARE = 0.55  # of systole, so that the gate is shut before the second sound
UNEVEN_COST = 12.0
SILENT_SHARE = 0.02  # of the loudest part of the view, under which a part holds no beat
LEAST_R_WAVE, LEAST_SOUND = 0.45, 0.2  # of a usual beat: a T wave stays under the first, and noise under the second
EXPECTED_BONUS, SAME_PERIOD = 0.4, 0.2  # for a period this close to the last one, as a heart speeds up slowly
EARLIEST = 0.6  # of a period: anything sooner is the same beat's second sound


@dataclass(frozen=True)
class FirstSound:
    t: float
    size: float


def _envelope(signal: Floats, smooth_hz: float) -> Floats:
    """Scaled so that a usual beat is about 1, with knocks held down to not much more."""
    envelope = np.maximum(band_pass(np.abs(signal), RATE_HZ, 0, smooth_hz, 2), 0)
    tops = envelope.reshape(4, -1).max(axis=1)
    usual = np.sort(tops[tops > SILENT_SHARE * tops.max()] if tops.any() else tops)
    scaled: Floats = 1.5 * np.tanh(envelope / (1.2 * usual[(len(usual) - 1) // 2] + TINY))
    return scaled


def r_waves(ecg: Floats) -> Ints:
    envelope = _envelope(band_pass(ecg, RATE_HZ, *QRS_HZ), 12)
    alone = envelope >= widen(envelope, 1, 3, 9, 27, 20)  # the largest for 0.24 s to each side
    return np.flatnonzero(is_peak(envelope) & alone & (envelope > LEAST_R_WAVE))


def _period(envelope: Floats, expected: int | None) -> int:
    level = band_pass(envelope, RATE_HZ, 0, 7, 2)
    level -= level.mean()
    likeness = np.fft.irfft(np.abs(np.fft.rfft(level, 2 * len(level))) ** 2)[: int(LONGEST_S * RATE_HZ)]
    lags = np.arange(len(likeness))
    likeness *= is_peak(likeness) * (lags >= SHORTEST_S * RATE_HZ)
    best = int(likeness.argmax()) or RATE_HZ
    if not expected:
        return best
    kept = int((likeness * (1 + EXPECTED_BONUS * (np.abs(lags / expected - 1) < SAME_PERIOD))).argmax()) or best
    return best if abs(kept / best - 2) < SAME_PERIOD else kept  # the bonus must not hold on to every other beat


def first_sounds(envelope: Floats, period: int) -> Ints:
    """The best run of loud moments about one period apart, each with a second sound one systole after it."""
    peaks = np.flatnonzero(is_peak(envelope) & (envelope > LEAST_SOUND))
    systole = round(SYSTOLE_S * RATE_HZ * (period / RATE_HZ) ** 0.5)
    second = widen(envelope, 1, 3, 5)[np.minimum(peaks + systole, len(envelope) - 1)]
    own = 1.6 * np.sqrt(envelope[peaks] * second) + 0.2 * envelope[peaks] - 0.4  # either sound may be the louder
    best, before = own.copy(), np.full(len(peaks), -1)
    for at in range(1, len(peaks)):
        gaps = (peaks[at] - peaks[:at]) / period
        options = np.where(gaps > EARLIEST, best[:at] - np.minimum(UNEVEN_COST * np.log(gaps) ** 2, 1.5), -np.inf)
        if options.max() > 0:
            best[at], before[at] = own[at] + options.max(), options.argmax()
    run = [int(best.argmax())] if len(peaks) else []
    while run and before[run[-1]] >= 0:
        run.append(int(before[run[-1]]))
    return peaks[run[::-1]]


class HeartSounds:
    """Takes one second at a time: the breastbone's row, and under it the ECG's if there is one."""

    def __init__(self, rate_hz: float, has_ecg: bool) -> None:
        rows = 1 + has_ecg
        self._bridge, self._resampler = Bridge(rows), Resampler(rate_hz, RATE_HZ, CUTOFF_HZ, DELAY_S)
        self._view = Ring((rows,), VIEW_S * RATE_HZ)
        self._period: int | None = None
        self._last_t = -np.inf

    def add(self, raw: Floats) -> list[FirstSound]:
        self._view.push(self._resampler.process(self._bridge.process(raw), RATE_HZ))
        return self.decide(HOLD_S) if self._view.total >= VIEW_S * RATE_HZ else []

    def decide(self, hold_s: float) -> list[FirstSound]:
        sternum, *ecg = self._view.last(self._view.capacity)
        sound = band_pass(sternum, RATE_HZ, *SOUND_HZ)
        if ecg and len(opens := r_waves(ecg[0])) > 1:
            self._period = int(np.median(np.diff(opens)))
        else:
            envelope = _envelope(sound, 14)
            self._period = _period(envelope, self._period)
            opens = first_sounds(envelope, self._period) - RATE_HZ // 20
            hold_s *= 1.5  # a sound is known as the first only by what follows it
        gate = round(GATE_SHARE * SYSTOLE_S * RATE_HZ * (self._period / RATE_HZ) ** 0.5)
        start_t, sounds = self._view.total / RATE_HZ - VIEW_S - DELAY_S, []
        for at in opens[(opens >= 0) & (opens < len(sound) - max(hold_s * RATE_HZ, gate))].tolist():
            t = start_t + (at + int(np.abs(sound[at : at + gate]).argmax())) / RATE_HZ
            if t > max(self._last_t + EARLIEST * self._period / RATE_HZ, 0):
                sounds.append(FirstSound(t, float(np.ptp(sound[at : at + gate]))))
                self._last_t = t
        return sounds
