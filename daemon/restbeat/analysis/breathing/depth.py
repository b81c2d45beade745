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
AFTER_MOVEMENT = 0.6  # a new posture may couple less
VIEW_S = 16


class Depth:
    def __init__(self, channels: int) -> None:
        self._usual: Floats = np.zeros(channels)
        self._rhythmic: Floats = np.zeros(channels)
        self._swing: Floats = np.zeros(channels)
        self._lessons = 0
        self._moved = False
        self.span_s = 3.0

    def measure(self, frame: Frame, breath_hz: float) -> float | None:
        """None until a usual breath is known."""
        self.span_s = min(max(0.75 / breath_hz, 2.0), 8.0)
        # A slow heart reaches into this band, and must not pass for breathing.
        cutoff_hz = max(1.2 * breath_hz, min(2.5 * breath_hz, 0.6 * (frame.rhythm_hz or np.inf)))
        smooth = frame.slow.last(VIEW_S * SLOW_HZ) @ band_matrix(VIEW_S * SLOW_HZ, SLOW_HZ, 0, round(cutoff_hz, 1))
        self._swing = np.ptp(detrended(smooth[:, -round(self.span_s * SLOW_HZ) - 3 : -3]), axis=1)
        self._moved |= frame.moving
        carries = (self._rhythmic >= CARRIES) & frame.usable
        if not carries.any():
            return None
        ratio = self._swing / (self._usual * (AFTER_MOVEMENT if self._moved else 1) + TINY)
        return float(np.where(carries, ratio, ratio - NEWCOMER_RISE)[frame.usable].max())

    def learn(self, rhythmic: Flags, afresh: bool = False) -> None:
        """Take the swing just measured as a usual one."""
        if afresh:
            self._lessons = 0
        elif self._moved:
            self._lessons = min(self._lessons, 3)
        self._moved = False
        self._lessons += 1
        share = max(LEARNING_RATE, 1 / self._lessons)
        swing = self._swing if self._lessons == 1 else np.minimum(self._swing, 3 * self._usual + TINY)
        self._usual = self._usual + share * (swing - self._usual)
        self._rhythmic = self._rhythmic + share * (rhythmic - self._rhythmic)

    def forget(self) -> None:
        self._rhythmic[:], self._lessons = 0, 0
