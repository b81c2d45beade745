"""Gives a heartbeat that both sides feel to one of them. Two hearts never keep in step from beat to beat."""

from bisect import bisect
from collections import deque
from statistics import median

from restbeat.analysis.frame import TRUSTED_CYCLE, Cycle
from restbeat.analysis.readings import Rhythm

KEPT_S = 20
NEWEST, FEWEST = 12, 8  # beats that are compared
IN_STEP_S = 0.005  # between the intervals of one heart on two sensors. Those of two hearts differ by 15 ms or more
MOSTLY_TAKEN_OUT = 0.25  # of a side's level. Such a remainder need only have the other's pace to be the other's
SAME_PACE = 0.06
NOTHING_LEFT = 0.07  # and one this small is the other's whatever it looks like


class BeatOwners:
    def __init__(self) -> None:
        self._beats: tuple[deque[Cycle], ...] = deque(), deque()

    def note(self, side: int, t: float, cycles: tuple[Cycle, ...]) -> None:
        beats = self._beats[side]
        beats.extend(cycle for cycle in cycles if cycle.best_quality >= TRUSTED_CYCLE)
        while beats and beats[0].t < t - KEPT_S:
            beats.popleft()

    def is_the_others(self, side: int, own: Rhythm | None, other: Rhythm | None, share: float) -> bool:
        """`share` is what was left of this side's level without the other's part."""
        if share < NOTHING_LEFT:
            return True
        if own is None:
            return False
        if share < MOSTLY_TAKEN_OUT and (other is None or abs(own.interval_s / other.interval_s - 1) < SAME_PACE):
            return True
        return other is not None and own.sizes[1].max() < other.sizes[1].max() and self._are_in_step(side)

    def _are_in_step(self, side: int) -> bool:
        own, others = list(self._beats[side])[-NEWEST:], self._beats[1 - side]
        if min(len(own), len(others)) < FEWEST:
            return False
        # The two sides may mark different waves of one beat, so the match is tried on either side of each.
        times, before, after, nearest = [other.t for other in others], [], [], []
        for beat in own:
            at = bisect(times, beat.t)
            earlier, later = others[max(at - 1, 0)], others[min(at, len(others) - 1)]
            before.append(abs(beat.length_s - earlier.length_s))
            after.append(abs(beat.length_s - later.length_s))
            nearest.append(before[-1] if beat.t - earlier.t < later.t - beat.t else after[-1])
        return min(map(median, (before, after, nearest))) < IN_STEP_S
