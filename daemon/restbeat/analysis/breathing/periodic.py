"""Periodic (Cheyne-Stokes) breathing: breaths that swell and fade, in even cycles of about a minute.

Obstructive apnoea comes in cycles too, but its breaths return all at once, and are soon over.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from restbeat.analysis.frame import Analysis, Second
from restbeat.dsp import Floats
from restbeat.events import Event, PeriodicBreathing

CYCLE_S = (40, 130)  # sleep laboratories score it from 40 s,
FEWEST_CYCLES = 3  # and from three in a row
EVEN = 1.4  # the longest of those against the shortest
SMOOTH_S = 5  # about a breath
TROUGH, CREST = 0.35, 0.7  # of the recent peaks
LEAST_WAVE_S, LEAST_RISE_S = 20, 4  # above a quarter of the wave's height, and from there to three quarters
TWITCH_S = 3  # a longer movement changes what the sensors feel


class _Cycle(NamedTuple):
    from_t: float
    to_t: float


def _swells_and_fades(sizes: Floats) -> bool:
    """From one trough to the next."""
    height = (sizes - sizes.min()) / np.ptp(sizes)
    wave, top = np.flatnonzero(height > 0.25), np.flatnonzero(height > 0.75)
    return len(wave) >= LEAST_WAVE_S and min(top[0] - wave[0], wave[-1] - top[-1]) >= LEAST_RISE_S


class PeriodicFinder(Analysis[Second]):
    def __init__(self) -> None:
        self._newest: deque[float] = deque(maxlen=SMOOTH_S)
        self._sizes: deque[float] = deque(maxlen=CYCLE_S[1])
        self._cycles: deque[_Cycle] = deque(maxlen=FEWEST_CYCLES)
        self._trough_t, self._has_crested = -np.inf, False
        self._told_t, self._unfelt_s = -np.inf, 0

    def update(self, second: Second) -> list[Event]:
        size = None if second.moving or not second.present else second.breath_size
        self._unfelt_s = self._unfelt_s + 1 if size is None else 0
        if self._unfelt_s > TWITCH_S or (size is None and not self._newest):
            self._newest.clear()
            self._sizes.clear()
            self._trough_t, self._has_crested = -np.inf, False
            return []
        self._newest.append(self._newest[-1] if size is None else size)
        self._sizes.append(now := sum(self._newest) / len(self._newest))
        peak = max(self._sizes)
        self._has_crested |= now > CREST * peak
        if not (self._has_crested and now < TROUGH * peak):
            return []
        cycle, self._trough_t, self._has_crested = _Cycle(self._trough_t, second.t), second.t, False
        return self._judge(cycle)

    def _judge(self, cycle: _Cycle) -> list[Event]:
        """It ends as the breaths fade, so the last seconds of its wave stand at its start."""
        length_s = cycle.to_t - cycle.from_t
        if CYCLE_S[0] <= length_s <= CYCLE_S[1]:
            sizes = np.array(self._sizes)[-round(length_s) :]
            if _swells_and_fades(np.roll(sizes, -int(sizes.argmin()))):
                self._cycles.append(cycle)
                return self._tell(cycle.to_t)
        self._cycles.clear()
        return []

    def _tell(self, t: float) -> list[Event]:
        lengths_s = [each.to_t - each.from_t for each in self._cycles]
        if len(lengths_s) < FEWEST_CYCLES or max(lengths_s) > EVEN * min(lengths_s):
            return []
        from_t, self._told_t = max(self._cycles[0].from_t, self._told_t), t
        return [PeriodicBreathing(t, from_t, t, lengths_s[-1])]
