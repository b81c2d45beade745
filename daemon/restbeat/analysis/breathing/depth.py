"""How deep the newest breath is against the person's usual one. It shows a pause long before a rate can."""

from dataclasses import dataclass

import numpy as np

from restbeat.analysis.breathing.rhythm import detrended
from restbeat.analysis.frame import SLOW_HZ, Frame
from restbeat.dsp import TINY, Flags, Floats
from restbeat.dsp.spectra import band_matrix

STOPPED_DEPTH = 0.2
LEARNING_RATE = 0.03  # a second
SETTLED_S = 20
FORMER_FADES = 0.002  # a second, and only while breaths have a rhythm
CARRIES = 0.4  # the share of recent seconds in which a channel that carries breathing has shown its rhythm
NEWCOMER_RISE = 2.0  # any other channel counts once it swings this much more than it used to
LARGEST_LEARNED = 3  # times the usual swing: a sigh is not the new usual
KEPT_IN_A_TURN_S = 3  # through a movement, so that the new posture is learned within seconds
SPAN_SHARE, SPAN_S = 0.75, (2.0, 8.0)  # of a breath, over which the swing is taken
VIEW_S = 16
LEAK_SHARE = 0.1  # of the pulse's size: an uneven heart alone makes swings this large
SHALLOW, WORST_LEAK = 0.5, 2  # a shallower swing is no breath unless it is this many times what a partner leaves
NEARLY_USUAL = 0.7  # a swing this deep is a breath, however faint beside the pulse


@dataclass(frozen=True)
class KeptDepth:
    usual: tuple[float, ...]
    rhythmic: tuple[float, ...]
    former: tuple[float, ...]
    learned_s: int


class Depth:
    def __init__(self, channels: int, kept: KeptDepth | None = None) -> None:
        self._usual: Floats = np.array(kept.usual) if kept else np.zeros(channels)
        self._rhythmic: Floats = np.array(kept.rhythmic) if kept else np.zeros(channels)
        self._former: Floats = np.array(kept.former) if kept else np.zeros(channels)
        self._swing: Floats = np.zeros(channels)
        self._learned_s = kept.learned_s if kept else 0
        self.span_s = 3.0
        self.beyond_leak = 0.0  # the last depth, of those channels whose swing the heart alone cannot have made
        # The usual depth follows breaths that shrink. This is against what they were before, in the same posture.
        self.of_former = 1.0
        self.may_be_partners = False  # no swing is larger than the other sleeper's breath may have left

    def kept(self) -> KeptDepth:
        usual, rhythmic, former = (tuple(each.tolist()) for each in (self._usual, self._rhythmic, self._former))
        return KeptDepth(usual, rhythmic, former, self._learned_s)

    def measure(self, frame: Frame, breath_hz: float, heart_hz: float | None = None) -> float | None:
        """None until a usual breath is known."""
        self.span_s = min(max(SPAN_SHARE / breath_hz, SPAN_S[0]), SPAN_S[1])
        # A slow heart reaches into this band, and must not pass for breathing.
        cutoff_hz = max(1.2 * breath_hz, min(2.5 * breath_hz, 0.6 * (heart_hz or frame.rhythm_hz or np.inf)), 0.2)
        smooth = frame.slow.last(VIEW_S * SLOW_HZ) @ band_matrix(VIEW_S * SLOW_HZ, SLOW_HZ, 0, round(cutoff_hz, 1))
        self._swing = np.ptp(detrended(smooth[:, -round(self.span_s * SLOW_HZ) - 3 : -3]), axis=1)
        if frame.moving:
            self._learned_s = min(self._learned_s, KEPT_IN_A_TURN_S)
        self.may_be_partners = bool((self._swing < frame.partner.breath_leak).all())
        carries = (self._rhythmic >= CARRIES) & frame.usable
        if not carries.any():
            return None
        ratio = self._swing / (self._usual + TINY)
        depths = np.where(carries, ratio, ratio - NEWCOMER_RISE)
        leak = WORST_LEAK * frame.partner.breath_leak
        depths[(self._swing < leak) & (leak < self._usual) & (depths < SHALLOW)] = 0
        counts = frame.usable & ((depths >= NEARLY_USUAL) | (self._swing > LEAK_SHARE * frame.pulse_spread))
        self.beyond_leak = float(depths[counts].max(initial=0))
        former = self._swing / (np.maximum(self._former, self._usual) + TINY)
        self.of_former = float(np.where(carries, former, former - NEWCOMER_RISE)[frame.usable].max())
        return float(depths[frame.usable].max())

    def learn(self, rhythmic: Flags, afresh: bool = False) -> None:
        """Take the swing just measured as a usual one."""
        self._learned_s = 1 if afresh else self._learned_s + 1
        share = max(LEARNING_RATE, 1 / self._learned_s)
        swing = self._swing if self._learned_s == 1 else np.minimum(self._swing, LARGEST_LEARNED * self._usual + TINY)
        self._usual = self._usual + share * (swing - self._usual)
        if self._learned_s > SETTLED_S:
            self._former = np.maximum((1 - FORMER_FADES) * self._former, self._usual)
        self._rhythmic = self._rhythmic + share * (rhythmic - self._rhythmic)

    def forget_posture(self) -> None:
        self._former[:] = 0

    def forget(self) -> None:
        self._rhythmic[:], self._learned_s = 0, 0
