"""What this heart has done of late, which the second look sees too few seconds to know."""

import math
from collections import deque
from itertools import pairwise

import numpy as np

from restbeat.analysis.frame import TRUSTED_CYCLE, Cycle
from restbeat.dsp import Floats

REMEMBERED = 30  # intervals
JUMP = 0.25  # from one interval to the next, on the log: more than a breath does
SHARES, EARLY_LOG_ODDS = (0.1, 0.3), (0, 0.8)  # one false beat makes two or three jumps, and must not invite the next
SLOW_S = 2.0  # the view then holds two or three beats, and a lone thump may be anything
DUE_S, DUE_LOG_ODDS = 0.15, 2.5
DUE_BEATS = (-2, -1, 0, 1, 2)  # from the last sure one: no further, as the heart may have stopped


class BeatPrior:
    def __init__(self) -> None:
        self._lengths_s: deque[float] = deque(maxlen=REMEMBERED + 1)
        self._last_t = 0.0
        self._jumps = 0

    @property
    def uneven(self) -> bool:
        return self._jumps > SHARES[0] * REMEMBERED

    def follow(self, cycles: list[Cycle]) -> None:
        if trusted := [cycle for cycle in cycles if cycle.best_quality >= TRUSTED_CYCLE]:
            self._lengths_s += [cycle.length_s for cycle in trusted]
            self._last_t = trusted[-1].t
            self._jumps = sum(abs(math.log(b / a)) > JUMP for a, b in pairwise(self._lengths_s))

    def log_odds(self, times: Floats) -> Floats | float:
        """How much likelier a beat is at these times: early beats recur, and a slow heart keeps its pace."""
        early = float(np.interp(self._jumps / REMEMBERED, SHARES, EARLY_LOG_ODDS))
        if len(self._lengths_s) < 2 or min(self._lengths_s[-1], self._lengths_s[-2]) < SLOW_S:
            return early
        due_t = self._last_t + self._lengths_s[-1] * np.array(DUE_BEATS)
        return np.where(np.abs(times[:, None] - due_t).min(axis=1) < DUE_S, DUE_LOG_ODDS, early)
