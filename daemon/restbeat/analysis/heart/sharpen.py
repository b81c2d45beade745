"""The film method's detector: filter, scale and raise to a power until beats stand out like R waves."""

import numpy as np

from restbeat.analysis.frame import WAVE_DELAY_S, WAVE_HZ, Cycle, Frame
from restbeat.analysis.heart.tracker import HOLD_S, LATEST_S
from restbeat.analysis.heart.waves import VIEW_S, peak_times
from restbeat.config.analysis import HeartSettings
from restbeat.dsp import TINY, Flags, Floats
from restbeat.dsp.spectra import band_pass

MOST_PASSES = 6
NEAR_S, LEAST_HEIGHT = 0.65, 0.5
SHORTEST_S, LONGEST_S = 0.24, 2.2
FEWEST_INTERVALS, EVEN = 3, 0.2  # for a median, and how far from it breathing alone takes an interval


class SharpeningDetector:
    def __init__(self, settings: HeartSettings) -> None:
        self._settings = settings
        hz = np.fft.rfftfreq(VIEW_S * WAVE_HZ, 1 / WAVE_HZ)
        self._in_band = (hz >= settings.sharpen_band_hz[0]) & (hz <= settings.sharpen_band_hz[1])
        self._last_t = -np.inf

    def detect(self, frame: Frame, channels: Flags) -> list[Cycle]:
        start_t = frame.t - WAVE_DELAY_S - VIEW_S
        beats = [self._beat_times(signal, start_t) for signal in frame.wave.last(VIEW_S * WAVE_HZ)]
        # The method has no measure of quality, so the evenness of a channel's intervals stands in for one.
        evenness = np.array([_evenness(times) for times in beats]) * channels
        if not evenness.any():
            return []
        cycles = []
        for t in beats[int(evenness.argmax())]:
            if max(self._last_t + SHORTEST_S, frame.t - LATEST_S) <= t <= frame.t - HOLD_S:
                interval_s = np.array([_interval_near(times, t) for times in beats])
                cycles.append(
                    Cycle(float(t), interval_s, evenness * ~np.isnan(interval_s), t - self._last_t < LONGEST_S)
                )
                self._last_t = t
        return cycles

    def _beat_times(self, signal: Floats, start_t: float) -> Floats:
        for _ in range(MOST_PASSES):
            signal = band_pass(signal, WAVE_HZ, *self._settings.sharpen_band_hz, order=2)
            spectrum = np.abs(np.fft.rfft(signal))
            if spectrum[~self._in_band].max() < self._settings.sharpen_stop_share * spectrum[self._in_band].max():
                break
        # The sensor may be wired either way round.
        return max((self._standing_out(signed, start_t) for signed in (signal, -signal)), key=_evenness)

    def _standing_out(self, signal: Floats, start_t: float) -> Floats:
        times, tops = peak_times(signal, start_t)
        if not len(tops):
            return times
        # A breath changes the beats' height, so each wave is judged against the tallest near it.
        tallest = (tops * (np.abs(times - times[:, None]) < NEAR_S)).max(axis=1)
        beat_height = np.maximum(tallest, LEAST_HEIGHT * np.median(tallest)) + TINY
        sharp = np.maximum(tops / beat_height, 0) ** self._settings.sharpen_power
        is_beat: Flags = sharp >= self._settings.sharpen_threshold
        return times[is_beat]


def _evenness(times: Floats) -> float:
    intervals_s = np.diff(times)
    if len(intervals_s) < FEWEST_INTERVALS:
        return 0.0
    return float(np.mean(np.abs(intervals_s / np.median(intervals_s) - 1) < EVEN))


def _interval_near(times: Floats, t: float) -> float:
    nearest = int(np.abs(times - t).argmin()) if len(times) else 0
    interval_s = float(times[nearest] - times[nearest - 1]) if nearest else np.nan
    return interval_s if SHORTEST_S <= interval_s <= LONGEST_S else np.nan
