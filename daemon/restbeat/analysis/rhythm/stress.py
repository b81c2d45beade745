"""Heart rate variability with the chair method's index LF/HF, and the verdict on stress."""

from dataclasses import replace

import numpy as np

from restbeat.analysis.frame import Analysis, Second
from restbeat.analysis.rhythm.own_rest import OwnRest, Signs
from restbeat.analysis.rhythm.pattern import Fibrillation
from restbeat.analysis.rhythm.tachogram import Intervals, Tachogram
from restbeat.config.analysis import StressSettings
from restbeat.dsp import Floats
from restbeat.dsp.uneven import band_limited
from restbeat.events import Apnoea, Beat, Event, Rest, Stress

EVERY_S = 30
FIRST_AFTER_S = 114  # two minutes, less the seconds for which a beat is held
LF_HZ, HF_HZ = (0.04, 0.15), (0.15, 0.4)
SWAY_HZ = (0.12, 0.5)  # 7 to 30 breaths a minute
SURGE_S = 10
TWITCH_S = 2  # a movement this brief neither raises the heart nor changes the posture
TELLS_REST_EVERY_S = 600
GRID_HZ = 2
COUNTING_PERIOD_S = 1.0
LEAST_COVERED = 0.75  # of the window, by normal intervals
IRREGULAR = 0.17  # RMSSD over the mean interval; beyond it the sinus node is not setting the pace
FFT_LENGTH = 4096
LEAST_HF_MS2 = 0.1  # under this the heart is paced, and the ratio would be one rounding error over another

_HZ = np.fft.rfftfreq(FFT_LENGTH, 1 / GRID_HZ)


def _powers(series: Floats) -> Floats:
    """At each of `_HZ`."""
    ramp, window = np.arange(len(series)) - (len(series) - 1) / 2, np.hanning(len(series))
    level = series - series.mean() - ramp * (ramp @ series) / (ramp @ ramp)
    return np.array(2 * np.abs(np.fft.rfft(level * window, FFT_LENGTH)) ** 2 / (FFT_LENGTH * (window @ window)))


def _band(band_hz: tuple[float, float]) -> slice:
    return slice(*np.searchsorted(_HZ, band_hz))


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


def measure(t: float, intervals: Intervals, span_s: float, method: str) -> tuple[Stress, Signs | None]:
    """The variability, with no verdict on it."""
    normal_s, steps_s = intervals.length_s[intervals.normal], intervals.steps_s()
    if normal_s.sum() < LEAST_COVERED * span_s or len(steps_s) < len(normal_s) / 2:
        return Stress(t, reason="too_few_beats"), None
    rmssd_s = float(np.sqrt(np.mean(steps_s**2)))
    if rmssd_s > IRREGULAR * normal_s.mean():
        return Stress(t, reason="irregular"), None
    series_ms = 1000 * even_series_s(intervals, method)
    powers = _powers(series_ms)
    lf, hf = (float(powers[_band(band_hz)].sum()) for band_hz in (LF_HZ, HF_HZ))
    spread = 1000 * rmssd_s, 1000 * float(normal_s.std(ddof=1))
    if hf < LEAST_HF_MS2:
        return Stress(t, None, lf, hf, *spread, reason="no_variability"), None
    # The median leaves a passing surge out.
    middle_ms = np.median(np.convolve(series_ms, np.ones(SURGE_S * GRID_HZ) / (SURGE_S * GRID_HZ), "valid"))
    sway_hz = np.average(_HZ[_band(SWAY_HZ)], weights=powers[_band(SWAY_HZ)])
    return Stress(t, lf / hf, lf, hf, *spread), Signs(60_000 / float(middle_ms), (lf * hf) ** 0.25, 60 * float(sway_hz))


class StressMeter(Analysis[Second]):
    def __init__(self, settings: StressSettings, rest: Rest | None = None) -> None:
        self._settings, self._rest = settings, OwnRest(rest)
        self._tachogram = Tachogram(settings.window_s)
        self._fibrillation = Fibrillation()
        self._first_beat_t: float | None = None
        self._issued_t = self._told_rest_t = -np.inf
        self._upset: tuple[float, str] = -np.inf, ""  # when the heart last had another reason to race, and which
        self._moving_s = 0
        self._absent = False

    def update(self, second: Second) -> list[Event]:
        self._tachogram.add(second)
        self._fibrillation.note(second)
        self._note_upsets(second)
        self._absent = not second.present
        if self._first_beat_t is None and (beats := second.found(Beat)):
            self._first_beat_t = beats[0].t
        return self._issue(second.t) if second.t % EVERY_S == 0 else []

    def flush(self, t: float) -> list[Event]:
        return self._issue(t) if self._issued_t < 0 else []

    def _note_upsets(self, second: Second) -> None:
        self._moving_s = self._moving_s + 1 if second.moving else 0
        if self._moving_s > TWITCH_S:
            self._upset = second.t, "movement"
            self._rest.note_movement()
        if any(each.basis == "breathing" for each in second.found(Apnoea)):
            self._upset = second.t, "apnoea"
        if second.is_in_trouble:
            self._rest.distrust_the_last_minutes()

    def _issue(self, t: float) -> list[Event]:
        if self._first_beat_t is None or t - self._first_beat_t < FIRST_AFTER_S:
            return []
        self._issued_t = t
        if self._absent:
            return [Stress(t, reason="absent")]
        span_s = min(self._settings.window_s, t - self._first_beat_t)
        if self._fibrillation.between(t - span_s, t):
            return [Stress(t, reason="irregular")]
        stress, signs = measure(t, self._tachogram.between(t - span_s, t + 1), span_s, self._settings.method)
        if signs is None:
            return [stress]
        is_upset = self._upset[0] > t - span_s
        level = None if is_upset else self._rest.level(signs)
        if level is None:
            stress = replace(stress, reason=self._upset[1] if is_upset else "rest_not_known")
        else:
            stress = replace(stress, level=level, stressed=level >= 0.5)
        if self._settings.follows_lf_hf:
            stress = replace(stress, stressed=(stress.lf_hf or 0) >= self._settings.stressed_at)
        return [stress, *self._rest_if_due(t)]

    def _rest_if_due(self, t: float) -> list[Event]:
        if t - self._told_rest_t < TELLS_REST_EVERY_S or not (rest := self._rest.kept(t)):
            return []
        self._told_rest_t = t
        return [rest]
