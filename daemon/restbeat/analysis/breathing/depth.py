"""How deep the newest breath is against the person's usual one. It shows a pause long before a rate can."""

from dataclasses import dataclass
from functools import lru_cache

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


@lru_cache(maxsize=64)
def _smoothing(cutoff_hz: float, length: int) -> Floats:
    """A matrix that low-passes the view, and gives that many of its newest samples without their trend."""
    return detrended(band_matrix(VIEW_S * SLOW_HZ, SLOW_HZ, 0, cutoff_hz)[:, -length - 3 : -3])


class Depth:
    def __init__(self, channels: int, kept: KeptDepth | None = None) -> None:
        self._usual: Floats = np.array(kept.usual) if kept else np.zeros(channels)
        self.rhythmic: Floats = np.array(kept.rhythmic) if kept else np.zeros(channels)
        self._former: Floats = np.array(kept.former) if kept else np.zeros(channels)
        self.swing: Floats = np.zeros(channels)
        self._learned_s = kept.learned_s if kept else 0
        self.span_s = 3.0
        self.beyond_leak = 0.0  # the last depth, of those channels whose swing the heart alone cannot have made
        # The usual depth follows breaths that shrink. This is against what they were before, in the same posture.
        self.of_former = 1.0
        self.may_be_partners = False  # no swing is larger than the other sleeper's breath may have left

    def kept(self) -> KeptDepth:
        usual, rhythmic, former = (tuple(each.tolist()) for each in (self._usual, self.rhythmic, self._former))
        return KeptDepth(usual, rhythmic, former, self._learned_s)

    def measure(self, frame: Frame, breath_hz: float, heart_hz: float | None) -> float | None:
        """None until a usual breath is known."""
        self.span_s = min(max(SPAN_SHARE / breath_hz, SPAN_S[0]), SPAN_S[1])
        # A slow heart reaches into this band, and must not pass for breathing.
        cutoff_hz = max(1.2 * breath_hz, min(2.5 * breath_hz, 0.6 * (heart_hz or np.inf)), 0.2)
        smooth = frame.slow.last(VIEW_S * SLOW_HZ) @ _smoothing(round(cutoff_hz, 1), round(self.span_s * SLOW_HZ))
        self.swing = smooth.max(axis=1) - smooth.min(axis=1)
        if frame.moving:
            self._learned_s = min(self._learned_s, KEPT_IN_A_TURN_S)
        self.may_be_partners = max(self.swing.tolist()) < frame.partner.breath_leak
        usable = frame.usable.nonzero()[0].tolist()
        if not any(self.rhythmic[channel] >= CARRIES for channel in usable):
            return None
        by_channel = (self._on(channel, frame) for channel in usable)
        depth, beyond_leak, self.of_former = map(max, zip(*by_channel, strict=True))
        self.beyond_leak = max(beyond_leak, 0.0)
        return float(depth)

    def _on(self, channel: int, frame: Frame) -> tuple[float, float, float]:
        """Its depth, that again if the heart alone cannot have made it, and its depth against the former one."""
        swing, usual, former = self.swing.item(channel), self._usual.item(channel), self._former.item(channel)
        rise = 0 if self.rhythmic[channel] >= CARRIES else NEWCOMER_RISE
        depth = swing / (usual + TINY) - rise
        if swing < WORST_LEAK * frame.partner.breath_leak < usual and depth < SHALLOW:
            depth = 0.0
        counts = depth >= NEARLY_USUAL or swing > LEAK_SHARE * frame.pulse_spread[channel]
        return depth, depth if counts else 0.0, swing / (max(former, usual) + TINY) - rise

    def learn(self, rhythmic: Flags, afresh: bool = False) -> None:
        """Take the swing just measured as a usual one."""
        self._learned_s = 1 if afresh else self._learned_s + 1
        share = max(LEARNING_RATE, 1 / self._learned_s)
        swing = self.swing if self._learned_s == 1 else np.minimum(self.swing, LARGEST_LEARNED * self._usual + TINY)
        self._usual = self._usual + share * (swing - self._usual)
        if self._learned_s > SETTLED_S:
            self._former = np.maximum((1 - FORMER_FADES) * self._former, self._usual)
        self.rhythmic = self.rhythmic + share * (rhythmic - self.rhythmic)

    def forget_posture(self) -> None:
        self._former[:] = 0

    def forget(self) -> None:
        self.rhythmic[:], self._learned_s = 0, 0
