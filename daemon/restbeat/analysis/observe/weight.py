"""Whether weight is on the bed, from a load cell or mat in any unit, or from another sensor's word.

Nobody comes or goes without moving the bed. So a reading that changes while the bed is still is the scale's own doing:
creep, a glitch, or a scale that zeroes itself. Both levels move with it, and the verdict stays.

Weight that is on can only raise an alarm. Weight that has gone can end the watch, so it counts only when it was seen
to go since the pulse was last heard: a stuck or stale source never does that.
"""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median

import numpy as np

from restbeat.dsp import Floats
from restbeat.safety.observation import Motion, Sign, Weight

LAG_S = 2  # a reading is judged this late, as it may change just before the movement shows
SETTLES_S = 10  # after a movement, in which a slow scale may still be following it
TOLD_LAG_S = 60  # another sensor may take this long to report an exit
NOISE_MARGIN = 6  # two levels are apart when they differ by this many times the reading's own ripple
NEAR = 0.35  # of the way from one level to the other
STAYED = 0.5  # with no empty level known: of the reading's usual swing during the movement
FOLLOWING = 0.1  # of the way to the present ripple, each second

# A force sensor that has never felt a pulse takes a large, lasting rise for a person.
LOAD_RISE_S, LOAD_SETTLED_S = 30, 4  # creep and drift take far longer than lying down does
LOAD_RIPPLES, LOAD_STEADY = 50, 0.2  # times the ripple; and the share of the rise by which it may still wander


@dataclass(frozen=True)
class WeightLevels:
    empty: float | None = None
    occupied: float | None = None

    def shifted(self, change: float) -> "WeightLevels":
        empty, occupied = (None if level is None else level + change for level in (self.empty, self.occupied))
        return WeightLevels(empty, occupied)


class Scale:
    """Learns its two levels from what vibration says on its own."""

    def __init__(self, levels: WeightLevels, is_force: bool) -> None:
        self.levels, self._is_force = levels, is_force
        self._readings: deque[float] = deque(maxlen=LOAD_RISE_S)  # since the last gap, one a second
        self._swings: deque[float] = deque(maxlen=LOAD_RISE_S)  # of the seconds of the last movement
        self._ripple = 0.0

    @property
    def _reading(self) -> float | None:
        return self._readings[-1 - LAG_S] if len(self._readings) > LAG_S else None

    def says_on(self, samples: Floats | None, may_change: bool, moves: bool) -> bool | None:
        known = np.empty(0) if samples is None else samples[~np.isnan(samples)]
        if not len(known):
            self._readings.clear()
            return None
        before = self._reading
        self._readings.append(float(np.median(known)))
        if moves:
            self._swings.append(float(np.ptp(known)))
        if self._is_force and self.levels.occupied is None:
            self._look_for_a_load(float(known.std()))
        if not may_change and before is not None and self._reading is not None:
            self.levels = self.levels.shifted(self._reading - before)
            # A median, which the edge of a glitch cannot raise.
            self._ripple += FOLLOWING * (float(np.median(np.abs(known - self._readings[-1]))) - self._ripple)
        return self._verdict()

    @property
    def is_off_now(self) -> bool:
        """By the two newest readings, which nothing has confirmed yet."""
        empty, occupied = self.levels.empty, self.levels.occupied
        if occupied is None or len(self._readings) < 2:
            return False
        noise, newest = NOISE_MARGIN * self._ripple + 1e-9 * abs(occupied), (self._readings[-1], self._readings[-2])
        if empty is None:
            return all(abs(each - occupied) > max(NOISE_MARGIN * noise, NEAR * abs(occupied)) for each in newest)
        return abs(occupied - empty) > noise and all(
            abs(each - empty) < NEAR * abs(occupied - empty) for each in newest
        )

    def learn(self, occupied: bool) -> None:
        if (reading := self._reading) is None:
            return
        self._swings.clear()
        empty = self.levels.empty
        if occupied:
            self.levels = WeightLevels(empty, reading)
        else:  # a bag or a blanket is no part of the person's load
            self.levels = WeightLevels(reading, self.levels.shifted(0 if empty is None else reading - empty).occupied)

    def _verdict(self) -> bool | None:
        empty, occupied, reading = self.levels.empty, self.levels.occupied, self._reading
        if occupied is None or reading is None:
            return None
        noise = NOISE_MARGIN * self._ripple + 1e-9 * abs(occupied)
        if empty is None:
            return abs(reading - occupied) <= max(noise, STAYED * median(self._swings or [0])) or None
        if abs(occupied - empty) <= noise:
            return None
        share = (reading - empty) / (occupied - empty)
        return True if share > 1 - NEAR else False if abs(share) < NEAR else None

    def _look_for_a_load(self, ripple: float) -> None:
        """The pulse may be too faint to teach the levels, and then the person would count as nobody."""
        settled, lowest = [*self._readings][-LOAD_SETTLED_S:], min(self._readings)
        rise = min(settled) - lowest
        if ripple and rise > LOAD_RIPPLES * ripple and max(settled) - min(settled) < LOAD_STEADY * rise:
            self.levels = WeightLevels(lowest, settled[-1])


class WeightJudge:
    def __init__(self, levels: WeightLevels, is_force: bool = False) -> None:
        self.scale = Scale(levels, is_force)
        self.told: bool | None = None  # by the `occupancy` command
        self._was_on = [False, False]  # each source, since the pulse was last heard
        self._unmoved_s = math.inf
        self.has_shifted = False  # the scale was on, and now reads something that it does not know
        self.is_lifted = False
        self._heart = Sign.HIDDEN  # as it was last seen, or seen to be absent

    def judge(self, samples: Floats | None, heart: Sign, motion: Motion) -> Weight:
        self._heart = self._heart if heart is Sign.HIDDEN else heart
        # A gasp lifts nobody off the bed.
        moves = motion is not Motion.STILL and (motion is not Motion.SMALL or self._heart is not Sign.ABSENT)
        self._unmoved_s = 0 if moves else self._unmoved_s + 1
        says = [self.scale.says_on(samples, self._unmoved_s <= SETTLES_S, moves), self.told]
        pulse_heard = heart is Sign.SEEN and self._unmoved_s > SETTLES_S
        self._was_on = [bool(on) or (was and not pulse_heard) for on, was in zip(says, self._was_on, strict=True)]
        self.has_shifted = self._was_on[0] and says[0] is None and self.scale.levels.empty is None
        told_gone = self._was_on[1] and self.told is False and heart is not Sign.SEEN
        self.is_lifted = (self._unmoved_s <= SETTLES_S or self.is_lifted) and (self.scale.is_off_now or told_gone)
        if any(says):
            return Weight.ON
        went = [was and on is False for on, was in zip(says, self._was_on, strict=True)]
        return Weight.GONE if went[0] or (went[1] and self._unmoved_s < TOLD_LAG_S) else Weight.UNKNOWN

    def judge_unseen(self, samples: Floats | None) -> Weight:
        """With no sensor to say whether the bed moved, a change may be real, and proves no exit."""
        is_on = self.scale.says_on(samples, may_change=True, moves=False)
        self._was_on[0] = bool(is_on)
        return Weight.ON if is_on or self.told else Weight.UNKNOWN

    def take_as_empty(self) -> None:
        """A carer has looked."""
        self.scale.levels, self.told, self._was_on = WeightLevels(), None, [False, False]
