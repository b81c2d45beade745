"""Heart rate variability, and the chair method's stress index LF/HF."""

import numpy as np

from restbeat.analysis.frame import Analysis, Second
from restbeat.analysis.rhythm.pattern import Fibrillation
from restbeat.analysis.rhythm.tachogram import Intervals, Tachogram
from restbeat.config.analysis import StressSettings
from restbeat.dsp import Floats
from restbeat.dsp.uneven import band_limited
from restbeat.events import Beat, Event, Stress

EVERY_S = 30
FIRST_AFTER_S = 114  # two minutes, less the seconds for which a beat is held
LF_HZ, HF_HZ = (0.04, 0.15), (0.15, 0.4)
GRID_HZ = 2
COUNTING_PERIOD_S = 1.0
LEAST_COVERED = 0.75  # of the window, by normal intervals
IRREGULAR = 0.17  # RMSSD over the mean interval; beyond it the sinus node is not setting the pace
FFT_LENGTH = 4096
LEAST_HF_MS2 = 0.1  # under this the heart is paced, and the ratio would be one rounding error over another

_HZ = np.fft.rfftfreq(FFT_LENGTH, 1 / GRID_HZ)


def _band_powers(series: Floats, *bands_hz: tuple[float, float]) -> list[float]:
    ramp, window = np.arange(len(series)) - (len(series) - 1) / 2, np.hanning(len(series))
    level = series - series.mean() - ramp * (ramp @ series) / (ramp @ ramp)
    spectrum = np.fft.rfft(level * window, FFT_LENGTH)
    bands = (spectrum[slice(*np.searchsorted(_HZ, band_hz))] for band_hz in bands_hz)
    return [float(2 * np.vdot(band, band).real / (FFT_LENGTH * (window @ window))) for band in bands]


def even_series_s(intervals: Intervals, method: str) -> Floats:
    t, length_s = intervals.t[intervals.normal], intervals.length_s[intervals.normal]
    grid = np.arange(t[0], t[-1], 1 / GRID_HZ)
    if method == "linear":
        return np.array(np.interp(grid, t, length_s))
    if method == "counted":
        # Beats and parts of beats in each fixed period; across a gap the rate is taken to go on.
        counts = np.r_[0, np.cumsum(np.diff(t) / length_s[1:])]
        starts = grid[grid <= t[-1] - COUNTING_PERIOD_S]
        counted: Floats = np.interp(starts + COUNTING_PERIOD_S, t, counts) - np.interp(starts, t, counts)
        return COUNTING_PERIOD_S / counted
    # Straight lines between beats lose a third of HF at a resting rate; this loses none.
    return band_limited(t, length_s, grid, min(0.5 / float(length_s.mean()), 0.7))


def measure(t: float, intervals: Intervals, span_s: float, settings: StressSettings) -> Stress:
    normal_s, steps_s = intervals.length_s[intervals.normal], intervals.steps_s()
    if normal_s.sum() < LEAST_COVERED * span_s or len(steps_s) < len(normal_s) / 2:
        return Stress(t, reason="too_few_beats")
    rmssd_s = float(np.sqrt(np.mean(steps_s**2)))
    if rmssd_s > IRREGULAR * normal_s.mean():
        return Stress(t, reason="irregular")
    series_ms = 1000 * even_series_s(intervals, settings.method)
    lf, hf = _band_powers(series_ms, LF_HZ, HF_HZ)
    spread = 1000 * rmssd_s, 1000 * float(normal_s.std(ddof=1))
    if hf < LEAST_HF_MS2:
        return Stress(t, None, lf, hf, *spread, reason="no_variability")
    return Stress(t, lf / hf, lf, hf, *spread, lf / hf >= settings.stressed_at)


class StressMeter(Analysis[Second]):
    def __init__(self, settings: StressSettings) -> None:
        self._settings = settings
        self._tachogram = Tachogram(settings.window_s)
        self._fibrillation = Fibrillation()
        self._first_beat_t: float | None = None
        self._issued_t = -np.inf
        self._absent = False

    def update(self, second: Second) -> list[Event]:
        self._tachogram.add(second)
        self._fibrillation.note(second)
        self._absent = not second.present
        if self._first_beat_t is None and (beats := second.found(Beat)):
            self._first_beat_t = beats[0].t
        return self._issue(second.t) if second.t % EVERY_S == 0 else []

    def flush(self, t: float) -> list[Event]:
        return self._issue(t) if self._issued_t < 0 else []

    def _issue(self, t: float) -> list[Event]:
        if self._first_beat_t is None or t - self._first_beat_t < FIRST_AFTER_S:
            return []
        self._issued_t = t
        if self._absent:
            return [Stress(t, reason="absent")]
        span_s = min(self._settings.window_s, t - self._first_beat_t)
        if self._fibrillation.between(t - span_s, t):
            return [Stress(t, reason="irregular")]
        return [measure(t, self._tachogram.between(t - span_s, t + 1), span_s, self._settings)]
