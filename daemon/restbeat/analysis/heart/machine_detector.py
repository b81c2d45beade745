"""Tells the rhythm of something alive from that of a machine."""

import math

from restbeat.analysis.heart.recent_beats import EXACT_RUNS
from restbeat.analysis.readings import Rhythm

LIVING_SCATTER_S = 0.004  # a rhythm with no breathing beside it must vary this much to count as a heart
SAME_HEART = 0.06  # or else keep this close to the interval that it had while it showed life
RACING_S = 0.46  # a heart this fast can be as exact as any pump, so breathing beside it is proof enough
PAUSE_S = 60  # and stays so through an apnoea
FOLLOWING = 0.15  # of the way to the present interval, each second


class MachineDetector:
    def __init__(self) -> None:
        self._living_s: float | None = None
        self._raced_t = -math.inf

    def is_alive(self, rhythm: Rhythm, breathes: bool) -> bool:
        if rhythm.interval_s < RACING_S and (breathes or rhythm.last_t - self._raced_t < PAUSE_S):
            self._raced_t = rhythm.last_t if breathes else self._raced_t
            return True
        # Even a paced heart swells and ebbs with the breath, so beside breathing the run must span a few breaths.
        if rhythm.exact_beats >= (max(EXACT_RUNS) if breathes else min(EXACT_RUNS)):
            return False
        if breathes or rhythm.scatter_s > LIVING_SCATTER_S:
            before_s = self._living_s or rhythm.interval_s
            self._living_s = before_s + FOLLOWING * (rhythm.interval_s - before_s)
            return True
        # When a heart stops beside a pump, the pump's strokes are all that is left to follow.
        return self._living_s is not None and abs(self._living_s / rhythm.interval_s - 1) <= SAME_HEART
