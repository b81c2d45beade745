"""The chair method's view of a beat: the largest wave at the trunk's resonance, and how far it stands out."""

from dataclasses import dataclass, replace

import numpy as np

from restbeat.analysis.frame import WAVE_DELAY_S, WAVE_HZ, Cycle, Frame
from restbeat.dsp import TINY, Floats
from restbeat.dsp.peaks import is_peak, vertex_offset
from restbeat.dsp.spectra import band_pass

RESONANCE_HZ = (4.0, 10.0)
VIEW_S = 8


@dataclass(frozen=True)
class Wave:
    t: float
    height: float
    before: float  # the heights of its two neighbours
    after: float

    def clarity(self, both_neighbours: bool = True) -> float:
        return self.height / (((self.before + self.after) / 2 if both_neighbours else self.before) + TINY)


def recent_band(frame: Frame, band_hz: tuple[float, float]) -> tuple[Floats, float]:
    """The last VIEW_S of every channel in a band, and the time of the first sample."""
    return band_pass(frame.wave.last(VIEW_S * WAVE_HZ), WAVE_HZ, *band_hz), frame.t - WAVE_DELAY_S - VIEW_S


def peak_times(signal: Floats, start_t: float) -> tuple[Floats, Floats]:
    """The times and values of one channel's local maxima."""
    tops = np.flatnonzero(is_peak(signal))
    return start_t + (tops + vertex_offset(signal[tops - 1], signal[tops], signal[tops + 1])) / WAVE_HZ, signal[tops]


def largest_waves(frame: Frame, t: float, length_s: float) -> list[Wave | None]:
    """Each channel's largest wave in the cycle around `t`. A wave is a maximum less the minimum before it."""
    band, start_t = recent_band(frame, RESONANCE_HZ)
    waves: list[Wave | None] = []
    for signal in band:
        times, tops = peak_times(signal, start_t)
        low_times, lows = peak_times(-signal, start_t)
        heights = tops + np.r_[0, lows][np.searchsorted(low_times, times)]
        inside = np.flatnonzero(np.abs(times[1:-1] - t) <= length_s / 2) + 1
        n = inside[heights[inside].argmax()] if len(inside) else None
        waves.append(None if n is None else Wave(times[n], heights[n], heights[n - 1], heights[n + 1]))
    return waves


def timed_by_largest_wave(frame: Frame, cycle: Cycle) -> Cycle:
    """The same cycle, with each channel's interval taken from one largest wave to the next."""
    length_s = cycle.length_s
    pairs = zip(
        largest_waves(frame, cycle.t - length_s, length_s), largest_waves(frame, cycle.t, length_s), strict=True
    )
    interval_s = np.array([this.t - last.t if last and this else np.nan for last, this in pairs])
    measured = ~np.isnan(interval_s) & frame.usable
    return replace(cycle, interval_s=interval_s, quality=cycle.quality.max() * measured)
