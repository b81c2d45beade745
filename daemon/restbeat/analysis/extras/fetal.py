"""The fetal heart and movements: what is left at the waist once the mother's chest signal is taken out of it.

It must never be used for reassurance; docs/pregnancy.md says why.
"""

from collections import deque
from statistics import fmean

import numpy as np

from restbeat.analysis.frame import WAVE_HZ, Analysis, Frame
from restbeat.config import Settings
from restbeat.dsp import TINY, Floats
from restbeat.dsp.block import Stream
from restbeat.dsp.ring import Ring
from restbeat.dsp.spectra import band_gain, band_pass, correlation
from restbeat.dsp.windows import windows
from restbeat.errors import InputError
from restbeat.events import Event, Fetal, HeartRate

EVERY_S, WINDOW_S = 5, 24
BPM = (100, 180)
HIGHEST_HZ = 13
TAPS_TO_EACH_SIDE = 30  # the same beat reaches the two sensors up to 0.3 s apart, in different shapes
MARGIN = 50
FINE = 4  # lags are looked at this much finer than the samples
MEMORY = 0.95  # of the canceller, from second to second
LEAST_LIKENESS, KEPT_LIKENESS = 0.13, 0.09  # to find a rhythm, and to go on following it
MOTHER_MARGIN = 0.022  # a rate this close to a multiple of the mother's is hers, as far as anyone can tell
MOTHER_STEADY = 1.35
MOTHER_REMAINS = 0.42
AGREEMENT = 0.05  # with the last estimate
KICK_LEVEL, KICK_PAUSE_S, COUNTED_S = 6, 3, 3600
LEAST_LEVELS = 6  # seconds, for a usual level to compare a kick with
MOTHER_MOVES = 2  # times the chest's usual level: then the jolt is hers, and no kick


class Canceller:
    """The filter that best turns the chest's signal into the waist's, refitted every second."""

    def __init__(self) -> None:
        taps = 2 * TAPS_TO_EACH_SIDE + 1
        self._own, self._cross, self._weights = np.zeros((taps, taps)), np.zeros(taps), np.zeros(taps)

    def rest_of(self, chest: Floats, waist: Floats) -> Floats:
        """`chest` reaches TAPS_TO_EACH_SIDE further than `waist` at both ends."""
        rest: Floats = waist - windows(chest, len(self._weights)) @ self._weights
        return rest

    def learn(self, chest: Floats, waist: Floats) -> None:
        stretches = np.ascontiguousarray(windows(chest, len(self._weights)))
        self._own = MEMORY * self._own + stretches.T @ stretches
        self._cross = MEMORY * self._cross + stretches.T @ waist
        steadied = self._own + (1e-4 * self._own[0, 0] + TINY) * np.eye(len(self._weights))
        self._weights = np.linalg.solve(steadied, self._cross)


def repeating_rate(rest: Floats) -> tuple[float, float]:
    """The rate in the fetal range at which a signal repeats best, and how well."""
    length = 2 * len(rest)
    power = np.abs(np.fft.rfft(np.tanh(rest / (3 * np.median(np.abs(rest)) + TINY)), length)) ** 2
    smooth = np.convolve(power, np.hanning(5 * length // WAVE_HZ), "same")  # over 5 Hz, wider than a harmonic
    # Ringing repeats too. Flattening the spectrum leaves only a true rhythm's evenly spaced harmonics.
    flat = power / (smooth + 0.3 * smooth.max() + TINY) * band_gain(length, WAVE_HZ, 2, HIGHEST_HZ)
    likeness = np.fft.irfft(flat, FINE * length)[: 2 * FINE * WAVE_HZ]
    likeness /= likeness[0] + TINY
    lags = np.arange(60 * WAVE_HZ / BPM[1] - 1.5, 60 * WAVE_HZ / BPM[0] + 2, 0.125)
    once, twice = (np.interp(times * lags * FINE, np.arange(len(likeness)), likeness) for times in (1, 2))
    # Half the mother's interval is alike at two periods only, so the weaker of the two limits the score.
    scores = np.minimum((once + twice) / 2, 1.5 * np.minimum(once, twice))
    return float(60 * WAVE_HZ / lags[scores.argmax()]), float(scores.max())


def _is_like_mother(bpm: float, mother_bpm: list[float]) -> bool:
    if max(mother_bpm) > MOTHER_STEADY * min(mother_bpm):
        return True  # her multiples have swept the whole range
    ratio = bpm / fmean(mother_bpm)
    # At her own rate the margin is wider: her whole beat, not just a harmonic, may be left over.
    margins = {0.5: 3, 1: 3, 2 / 3: 1, max(round(ratio), 2): 1}
    return any(abs(ratio / times - 1) < slack * MOTHER_MARGIN for times, slack in margins.items())


def _mother_remains(rest: Floats, waist: Floats) -> bool:
    """What is left swells with her beats, and the waves within one of them can repeat as a child's heart would."""
    swells = np.array([np.convolve(np.abs(each), np.hanning(WAVE_HZ // 5), "valid") for each in (rest, waist)])
    return bool(correlation(*(swells - swells.mean(axis=1, keepdims=True))) > MOTHER_REMAINS)


class FetalMonitor(Analysis[Frame]):
    def __init__(self, stream: Stream, settings: Settings) -> None:
        chest, waist = (settings.input.with_role(role, stream.channels) for role in ("chest", "waist"))
        self._pair = [(chest or [0])[0], (waist or [len(stream.channels) - 1])[0]]
        if self._pair[0] == self._pair[1]:
            raise InputError("The fetal heart needs two channels. Give one the role chest and another the role waist.")
        self._split_hz = settings.fetal.split_hz
        self._canceller, self._seen = Canceller(), Ring((2,), WINDOW_S * WAVE_HZ)
        self._levels: deque[Floats] = deque(maxlen=30)
        self._mother_bpm: deque[float] = deque(maxlen=WINDOW_S)
        self._kicks: deque[float] = deque()
        self._since_t, self._last_bpm, self._following = 0.0, 0.0, False

    def update(self, frame: Frame) -> list[Event]:
        reason = frame.why_no_vitals() or (None if frame.usable[self._pair].all() else "no_sensor")
        if reason:
            self._since_t = frame.t + 1
        else:
            self._cancel(frame)
        self._mother_bpm.append(frame.found(HeartRate)[0].bpm or 0)
        while self._kicks and self._kicks[0] < frame.t - COUNTED_S:
            self._kicks.popleft()
        if frame.t % EVERY_S:
            return []
        bpm, quality, reason = (None, 0.0, reason) if reason else self._rate(frame.t)
        return [Fetal(frame.t, bpm, quality, len(self._kicks), reason)]

    def _cancel(self, frame: Frame) -> None:
        reach = MARGIN + TAPS_TO_EACH_SIDE
        both = band_pass(frame.wave.last(WAVE_HZ + 2 * reach)[self._pair], WAVE_HZ, self._split_hz, HIGHEST_HZ)
        chest, waist = both[0, MARGIN:-MARGIN], both[1, reach:-reach]
        levels = np.array([chest.std(), self._canceller.rest_of(chest, waist).std()])
        usual = np.median(self._levels, axis=0) + TINY if len(self._levels) >= LEAST_LEVELS else None
        chest_rise, rest_rise = (1, 1) if usual is None else levels / usual
        self._levels.append(levels)
        if rest_rise < KICK_LEVEL:
            self._canceller.learn(chest, waist)
        elif chest_rise < MOTHER_MOVES and not (self._kicks and frame.t - self._kicks[-1] <= KICK_PAUSE_S):
            self._kicks.append(frame.t)
        self._seen.push(np.stack([self._canceller.rest_of(chest, waist), waist]) * (rest_rise < KICK_LEVEL))

    def _rate(self, t: float) -> tuple[float | None, float, str | None]:
        mother = [bpm for bpm in self._mother_bpm if bpm]
        if t - self._since_t < WINDOW_S / 2 or len(mother) < WINDOW_S / 3:
            return None, 0.0, "mother_unknown"
        rest, waist = self._seen.last(round(min(t - self._since_t, WINDOW_S)) * WAVE_HZ)
        bpm, likeness = repeating_rate(rest)
        agrees = abs(bpm - self._last_bpm) < AGREEMENT * bpm
        clear = likeness >= (KEPT_LIKENESS if self._following else LEAST_LIKENESS) and BPM[0] - 2 <= bpm <= BPM[1] + 2
        self._last_bpm, self._following = bpm * clear, False
        if not (clear and agrees):
            return None, 0.0, "poor_signal"
        if _is_like_mother(bpm, mother) or _mother_remains(rest, waist):
            return None, 0.0, "like_mother"
        self._following = True
        return bpm, min(likeness / (3 * LEAST_LIKENESS), 1), None
