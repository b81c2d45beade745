"""The seat method's whole chain, fed one second of cardiac waveform at a time."""

import numpy as np

from restbeat.analysis.frame import WAVE_HZ
from restbeat.analysis.learned import Profile
from restbeat.analysis.seat import series
from restbeat.analysis.seat.signs import Stages, heart_sign, pressure_sign
from restbeat.config.methods import SeatSettings
from restbeat.dsp import Floats
from restbeat.dsp.ring import Ring
from restbeat.events import Condition, Event, RestingBaseline

RESTING_SHARE = 0.95  # of a window's seconds must be still and clear for it to serve as the baseline


class Chain:
    def __init__(self, settings: SeatSettings, profile: Profile) -> None:
        self._settings, self._profile = settings, profile
        self._resting_power = profile.resting_power
        self._hz = np.array([settings.function_hz, settings.fatigue_hz, settings.activity_hz])
        self._seconds: list[Floats | None] = []
        self._last: Floats | None = None
        self._frequencies = Ring((), settings.slope_s // settings.frequency_s, np.nan)
        self._extremes = Ring((2,), settings.slope_s, np.nan)
        self._slopes = Ring((), max(settings.shares_s, settings.load_s) // settings.step_s, np.nan)
        self._clear = Ring((), settings.load_s + settings.slope_s)
        self._stages = Stages(settings)
        self._shares: Floats | None = None
        self._pressure_slopes: tuple[float, float] | None = None
        self._systolic_row: int | None = None

    def add(self, t: float, waveform: Floats | None) -> list[Event]:
        """`waveform` is None for a second that movement or a poor signal has spoiled."""
        extremes = [np.nan, np.nan]
        if waveform is not None and self._last is not None:  # two seconds hold a beat at any rate
            extremes = [max(waveform.max(), self._last.max()), -min(waveform.min(), self._last.min())]
        self._extremes.push(np.array(extremes)[:, None])
        self._clear.push(np.array([waveform is not None], float))
        self._seconds.append(waveform)
        self._last = waveform
        if len(self._seconds) == self._settings.frequency_s:
            self._frequencies.push(np.array([self._frequency_hz()]))
            self._seconds = []
        return self._judge(t) if t % self._settings.step_s == 0 else []

    def _frequency_hz(self) -> float:
        clear = [second for second in self._seconds if second is not None]
        if len(clear) < len(self._seconds):
            return np.nan
        intervals = np.diff(series.falling_crossings(np.concatenate(clear)))
        return float(np.mean(WAVE_HZ / intervals)) if len(intervals) else np.nan

    def _judge(self, t: float) -> list[Event]:
        settings, frequencies = self._settings, self._frequencies.last(self._frequencies.capacity)
        fit = series.mean_and_slope(settings.frequency_s * np.arange(len(frequencies), dtype=float), frequencies)
        self._slopes.push(np.array([fit[1] if fit and self._extremes.total >= settings.slope_s else np.nan]))
        shares_window, load_window = (self._full_window(seconds) for seconds in (settings.shares_s, settings.load_s))
        shares = None if shares_window is None else series.shares(shares_window, settings.step_s, self._hz)
        power = None if load_window is None else series.dominant_power(load_window, settings.step_s)
        means, slopes = self._pressures()

        events: list[Event] = []
        rested = self._clear.last(self._clear.capacity).mean() >= RESTING_SHARE
        if self._resting_power is None and power and means and rested:
            self._resting_power = power
            events.append(RestingBaseline(t, power, *means))
        load = power / self._resting_power if power is not None and self._resting_power else None
        heart, pressure = (
            heart_sign(self._shares, shares, settings.balanced),
            pressure_sign(self._pressure_slopes, slopes),
        )
        self._shares, self._pressure_slopes = shares, slopes
        scale = self._profile.mmhg_per_index
        reason = "too_little_signal" if shares is None or not means else "no_baseline" if load is None else None
        function, fatigue, activity = (None, None, None) if shares is None else shares.tolist()
        condition = Condition(
            t,
            self._stages.step(t, heart, pressure, load),
            function,
            fatigue,
            activity,
            systolic_index=means[0] if means else None,
            diastolic_index=means[1] if means else None,
            systolic_slope=slopes[0] if slopes else None,
            diastolic_slope=slopes[1] if slopes else None,
            systolic_mmhg=means[0] * scale[0] if means and scale else None,
            diastolic_mmhg=means[1] * scale[1] if means and scale else None,
            load=load,
            heart_sign=heart,
            pressure_sign=pressure,
            reason=reason or (None if scale else "no_cuff"),
        )
        return [*events, condition]

    def _full_window(self, seconds: int) -> Floats | None:
        full = self._extremes.total >= seconds + self._settings.slope_s
        return self._slopes.last(seconds // self._settings.step_s) if full else None

    def _pressures(self) -> tuple[tuple[float, float] | None, tuple[float, float] | None]:
        """The systolic and diastolic means, and their slopes a minute."""
        extremes = self._extremes.last(self._extremes.capacity)
        up, down = (series.mean_and_slope(np.arange(len(row)) / 60, row) for row in extremes)
        if not (up and down):
            return None, None
        if self._systolic_row is None:  # a sensor may be wired either way round, and systole is the larger
            self._systolic_row = int(down[0] > up[0])
        systolic, diastolic = (down, up) if self._systolic_row else (up, down)
        return (systolic[0], diastolic[0]), (systolic[1], diastolic[1])
