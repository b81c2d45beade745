"""How deep the newest breath is against the person's usual one. It shows a pause long before a rate can."""

import numpy as np

from restbeat.analysis.breathing.rhythm import detrended
from restbeat.analysis.frame import SLOW_HZ, Frame
from restbeat.dsp import TINY, Flags, Floats
from restbeat.dsp.spectra import band_matrix

STOPPED_DEPTH = 0.2
LEARNING_RATE = 0.03  # a second
CARRIES = 0.4  # the share of recent seconds in which a channel that carries breathing has shown its rhythm
NEWCOMER_RISE = 2.0  # any other channel counts once it swings this much more than it used to
LARGEST_LESSON = 3  # times the usual swing: a sigh is not the new usual
LESSONS_KEPT = 3  # through a movement, so that the new posture is learned within seconds
SPAN_SHARE, SPAN_S = 0.75, (2.0, 8.0)  # of a breath, over which the swing is taken
VIEW_S = 16
LEAK_SHARE = 0.1  # of the pulse's size: an uneven heart alone makes swings this large
NEARLY_USUAL = 0.7  # a swing this deep is a breath, however faint beside the pulse


class Depth:
    def __init__(self, channels: int) -> None:
        self._usual: Floats = np.zeros(channels)
        self._rhythmic: Floats = np.zeros(channels)
        self._swing: Floats = np.zeros(channels)
        self._lessons = 0
        self.span_s = 3.0
        self.beyond_leak = 0.0  # the last depth, of those channels whose swing the heart alone cannot have made

    def measure(self, frame: Frame, breath_hz: float, heart_hz: float | None = None) -> float | None:
        """None until a usual breath is known."""
        self.span_s = min(max(SPAN_SHARE / breath_hz, SPAN_S[0]), SPAN_S[1])
        # A slow heart reaches into this band, and must not pass for breathing.
        cutoff_hz = max(1.2 * breath_hz, min(2.5 * breath_hz, 0.6 * (heart_hz or frame.rhythm_hz or np.inf)), 0.2)
        smooth = frame.slow.last(VIEW_S * SLOW_HZ) @ band_matrix(VIEW_S * SLOW_HZ, SLOW_HZ, 0, round(cutoff_hz, 1))
        self._swing = np.ptp(detrended(smooth[:, -round(self.span_s * SLOW_HZ) - 3 : -3]), axis=1)
        if frame.moving:
            self._lessons = min(self._lessons, LESSONS_KEPT)
        carries = (self._rhythmic >= CARRIES) & frame.usable
        if not carries.any():
            return None
        ratio = self._swing / (self._usual + TINY)
        depths = np.where(carries, ratio, ratio - NEWCOMER_RISE)
        counts = frame.usable & ((depths >= NEARLY_USUAL) | (self._swing > LEAK_SHARE * frame.pulse_spread))
        self.beyond_leak = float(depths[counts].max(initial=0))
        return float(depths[frame.usable].max())

    def learn(self, rhythmic: Flags, afresh: bool = False) -> None:
        """Take the swing just measured as a usual one."""
        self._lessons = 1 if afresh else self._lessons + 1
        share = max(LEARNING_RATE, 1 / self._lessons)
        swing = self._swing if self._lessons == 1 else np.minimum(self._swing, LARGEST_LESSON * self._usual + TINY)
        self._usual = self._usual + share * (swing - self._usual)
        self._rhythmic = self._rhythmic + share * (rhythmic - self._rhythmic)

    def forget(self) -> None:
        self._rhythmic[:], self._lessons = 0, 0
