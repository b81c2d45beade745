"""Whether weight is on the bed, from a load cell or mat in any unit, or from another sensor's word.

Weight that is on can only raise an alarm. Weight that has gone can end the watch, so it counts only when it was seen
to go since the pulse was last heard: a stuck or stale source never does that.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from restbeat.dsp import Floats
from restbeat.safety.observation import Weight

FOLLOWING = 0.05  # of the way to the present reading, each second: creep and bedding are followed
NOISE_MARGIN = 6  # two levels are apart when they differ by this many times the reading's own unrest
NEAR = 0.35  # of the way from one level to the other
STAYED = 0.5  # with no empty level known: of the largest swing during the movement

# A force sensor that has never felt a pulse takes a large, lasting rise for a person.
LOAD_RISE_S, LOAD_SETTLED_S = 30, 4  # creep and drift take far longer than lying down does
LOAD_RIPPLES, LOAD_STEADY = 50, 0.2  # times the ripple; and the share of the rise by which it may still wander


@dataclass(frozen=True)
class WeightLevels:
    empty: float | None = None
    occupied: float | None = None


class Scale:
    """Learns its two levels from what vibration says on its own."""

    def __init__(self, levels: WeightLevels) -> None:
        self.levels = levels
        self._reading, self._unrest, self._swing = math.nan, 0.0, 0.0
        self._recent: deque[float] = deque(maxlen=LOAD_RISE_S)

    def look_for_a_load(self, samples: Floats) -> None:
        """The pulse may be too faint to teach the levels, and then the person would count as nobody."""
        known = samples[~np.isnan(samples)]
        if self.levels.occupied is not None or not len(known):
            return
        self._recent.append(float(np.median(known)))
        settled = [*self._recent][-LOAD_SETTLED_S:]
        rise, ripple = min(settled) - min(self._recent), float(known.std())
        if ripple and rise > LOAD_RIPPLES * ripple and max(settled) - min(settled) < LOAD_STEADY * rise:
            self.levels = WeightLevels(min(self._recent), settled[-1])

    def says_on(self, samples: Floats) -> bool | None:
        known = samples[~np.isnan(samples)]
        self._reading = float(np.median(known)) if len(known) else math.nan
        empty, occupied = self.levels.empty, self.levels.occupied
        if occupied is None or not len(known):
            return None
        self._swing = max(self._swing, float(np.abs(known - occupied).max()))
        if empty is None:
            return (
                True
                if abs(self._reading - occupied) <= max(NOISE_MARGIN * self._unrest, STAYED * self._swing)
                else None
            )
        if abs(occupied - empty) <= NOISE_MARGIN * self._unrest:
            return None
        share = (self._reading - empty) / (occupied - empty)
        return True if share > 1 - NEAR else False if abs(share) < NEAR else None

    def learn(self, occupied: bool) -> None:
        if math.isnan(self._reading):
            return
        before = self.levels.occupied if occupied else self.levels.empty
        step = 0.0 if before is None else self._reading - before
        level = self._reading - (1 - FOLLOWING) * step
        if occupied:
            self._swing, self._unrest = (
                0.0,
                self._unrest + FOLLOWING * (min(abs(step), 2 * self._unrest + abs(step) / 50) - self._unrest),
            )
        self.levels = replace(self.levels, occupied=level) if occupied else replace(self.levels, empty=level)


class WeightJudge:
    def __init__(self, levels: WeightLevels) -> None:
        self.scale = Scale(levels)
        self.told: bool | None = None  # by the `occupancy` command
        self._was_on = [False, False]  # each source, since the pulse was last heard

    def judge(self, samples: Floats | None, pulse_heard: bool) -> Weight:
        says = [None if samples is None else self.scale.says_on(samples), self.told]
        self._was_on = [bool(on) or (was and not pulse_heard) for on, was in zip(says, self._was_on, strict=True)]
        if any(says):
            return Weight.ON
        went = any(was and on is False for on, was in zip(says, self._was_on, strict=True))
        return Weight.GONE if went else Weight.UNKNOWN
