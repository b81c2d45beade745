"""What movements do to the person: whether they have turned, and whether they are about to get up.

A turn that is not there keeps a carer away, and one that is missed only wakes someone. So a movement counts only if
the sensors feel the body differently afterwards.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from restbeat.analysis.observe.lie import Lie
from restbeat.analysis.readings import Readings, Source
from restbeat.safety.observation import Motion, Observation, Rising, Sign

# Chosen on the validation part of the made nights of care, and never on the sealed part.
TURN_S = 4  # of shaking in a row, with the mattress's ringing. A twitch or a cough is shorter
KNOWN_S, JUDGED_S = 8, 10  # of stillness: for a lie to be known, and to judge the next
UNLIKE, LEVEL_CHANGE, LEVEL_SHIFT = 0.2, 0.7, 0.25  # of the shape, and of the logs of the levels: together, and apart
SIT_S = 4  # over which the levels are taken
SITS = (0.9, 0.7)  # by which the upper level has fallen against the lower: from the first, and then down to the second
UPPER_FALLS, LOWER_FALLS = 0.5, 0.7  # at least, and at most
RUN_S, RUN_MOVEMENTS = 90, 3  # long ones within that time
WOKEN = 1.2  # times the heart rate of before
LONG_S = 10
GONE_S = 6  # a body that sits is felt so faintly that it may seem gone for a moment


class Bearing:
    def __init__(self, upper: list[int], lower: list[int]) -> None:
        """Those are the channels under the chest and under the hips or legs. With one sensor there are none."""
        self._upper, self._lower = upper, lower
        self._before: Lie | None = None  # a movement that has yet to be judged
        self._now, self._lying = Lie(), Lie()  # since the last long movement, and when they last lay
        self._shaking: deque[int] = deque([0], maxlen=RUN_S)  # for how long in a row, at each of the last seconds
        self._calm_bpm: float | None = None
        self._sits, self._absent_s = False, 0

    def follow(self, readings: Readings, seen: Observation) -> Observation:
        self._absent_s = self._absent_s + 1 if seen.body is Sign.ABSENT else 0
        if self._absent_s >= GONE_S:
            self._before, self._now, self._lying, self._sits = None, Lie(), Lie(), False
            self._shaking.extend([0] * RUN_S)
            return seen
        is_theirs = readings.source is Source.OWN and not seen.is_blind
        shakes = is_theirs and (readings.moving or seen.motion is Motion.LARGE)
        self._shaking.append(self._shaking[-1] + 1 if shakes else 0)
        if self._shaking[-1] == TURN_S:
            self._before = self._before or (self._now if len(self._now) >= KNOWN_S else None)
            self._now = Lie()
        if is_theirs and not shakes and seen.is_still:
            self._now.take(readings)
            self._sits = self._has_sat_up(readings)
        has_turned = self._before is not None and self._judge(self._before, readings, seen)
        rising = self._rising(seen) if self._sits or any(self._shaking) else Rising.NO
        if len(self._now) >= KNOWN_S and not self._sits:
            self._lying = self._now
        if readings.t % KNOWN_S == 0 and not any(self._shaking):
            self._calm_bpm = self._now.bpm
        return replace(seen, has_turned=has_turned, rising=rising) if has_turned or rising else seen

    def _judge(self, before: Lie, readings: Readings, seen: Observation) -> bool:
        now = self._now
        if len(now) < JUDGED_S or not seen.shows_life:
            return False
        self._before, change = None, (now.levels() - before.levels())[readings.usable]
        if not len(change):
            return False
        unlike = before.unlikeness(now, readings.usable) if before.has_a_shape else 0
        return bool(
            max(unlike, 0) / UNLIKE + (change.mean() / LEVEL_CHANGE) ** 2 + (np.ptp(change) / LEVEL_SHIFT) ** 2 >= 1
        )

    def _has_sat_up(self, readings: Readings) -> bool:
        upper, lower = ([at for at in group if readings.usable[at]] for group in (self._upper, self._lower))
        if self._lying is self._now or not (upper and lower and len(self._lying)):
            return False
        fall = self._lying.levels() - self._now.levels(SIT_S)
        upper_fall, lower_fall = fall[upper].min(), fall[lower].min()
        return bool(
            upper_fall - lower_fall >= SITS[self._sits] and upper_fall >= UPPER_FALLS and lower_fall <= LOWER_FALLS
        )

    def _rising(self, seen: Observation) -> Rising:
        if self._sits:
            return Rising.SITS
        movements = self._shaking.count(TURN_S)
        has_woken = bool(self._calm_bpm and (seen.counted_bpm or 0) >= WOKEN * self._calm_bpm)
        if movements >= RUN_MOVEMENTS and has_woken:
            return Rising.ROUSED
        return Rising.STIRS if movements >= RUN_MOVEMENTS - 1 or self._shaking[-1] >= LONG_S else Rising.NO
