"""Holds a breathing rate back until it can be trusted.

Uneven breaths can repeat at half or twice their rate for a while. A real change stays, and is clear.
"""

import math

from restbeat.analysis.breathing.rate import CLEAR_QUALITY, SAME_RATE, USUAL_HZ, Estimate

AGREEING_S = 2  # a rate is given once it has held for this long
SURPRISE, KNOWN_S = 0.3, 60  # a rate this far from one given this recently needs clear breaths
PATIENCE = 0.005  # the quality asked of a surprise falls by this for each second that it holds
COUNTED_SURPRISE_S = 20  # a count is never clear, so its surprise must hold this long
HALVED_S = 9  # deep and shallow breaths in turn repeat clearly at half the rate, but not for this long
FOLLOWING = 0.2  # of the way to each new rate


class Steadiness:
    def __init__(self) -> None:
        self._agreed_s, self.last_hz = 0, 0.0
        self._given_t, self._given_hz = -math.inf, 0.0

    def known_hz(self, t: float) -> float:
        """The rate of late, or 0."""
        return self._given_hz if t - self._given_t < KNOWN_S else 0

    def expects(self, t: float, hz: float) -> bool:
        known_hz = self.known_hz(t)
        return abs(hz / known_hz - 1) < SURPRISE if known_hz else USUAL_HZ[0] < hz < USUAL_HZ[1]

    def passes(self, t: float, estimate: Estimate | None) -> bool:
        hz, known_hz = estimate.hz if estimate else 0, self.known_hz(t)
        self._agreed_s = self._agreed_s + 1 if abs(hz - self.last_hz) < SAME_RATE * hz else 0
        self.last_hz = hz
        if estimate is None:
            return False
        expected = self.expects(t, hz)
        if estimate.source == "count":
            proven = self._agreed_s >= COUNTED_SURPRISE_S
        elif abs(2 * hz - known_hz) < SAME_RATE * known_hz and self._agreed_s < HALVED_S:
            proven = False
        else:
            proven = estimate.quality >= CLEAR_QUALITY - PATIENCE * self._agreed_s
        continues = t - self._given_t <= AGREEING_S and abs(hz / known_hz - 1) < SAME_RATE
        if not (continues or (self._agreed_s >= AGREEING_S and (expected or proven))):
            return False
        self._given_t, self._given_hz = t, known_hz + FOLLOWING * (hz - known_hz) if expected and known_hz else hz
        return True
