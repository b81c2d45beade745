"""Stress as a departure from the person's own rest: a faster heart, with less swing and quicker breaths."""

from collections import deque
from typing import NamedTuple

import numpy as np

from restbeat.dsp import Floats
from restbeat.events import Rest

WINDOWS_PER_MIN = 2
# All three signs in one unit, the per cent by which the heart is faster. The other two stray much further at rest.
WEIGHTS = 100 * np.array([1, -1 / 12, 1 / 10])
MOST_HELP_PCT = 7  # from those two, so that it always takes a faster heart
LEAST_STRESS_PCT, SPREADS = 10, 2.5  # a rise is stress from the larger of this, and that many of their own spreads
POSTURE_PCT = 15  # the most that lying or sitting differently explains
FEWEST_WINDOWS, MOST_WINDOWS = 4, 960  # two minutes, and a night
WAITING_WINDOWS = 4  # a window is learned once those that overlap it have been judged
STRESSED_WEIGHT = 0.1  # so a level that lasts for days, as on a new medicine, does become their rest


class Signs(NamedTuple):
    bpm: float
    swing_ms: float
    sway_per_min: float


class OwnRest:
    def __init__(self, kept: Rest | None = None) -> None:
        self._logs: Floats = np.log([kept.bpm, kept.swing_ms, kept.sway_per_min]) if kept else np.zeros(len(WEIGHTS))
        self._variance = kept.spread_pct**2 if kept else 0.0
        self._windows = kept.minutes * WINDOWS_PER_MIN if kept else 0.0
        self._waiting: deque[Floats] = deque()
        self._posture_pct = 0.0

    def kept(self, t: float) -> Rest | None:
        if self._windows < FEWEST_WINDOWS:
            return None
        bpm, swing_ms, sway_per_min = np.exp(self._logs).tolist()
        return Rest(t, bpm, swing_ms, sway_per_min, self._variance**0.5, self._windows / WINDOWS_PER_MIN)

    def note_movement(self) -> None:
        """The rise that the next still window shows is the new posture's."""
        self._posture_pct = POSTURE_PCT

    def distrust_the_last_minutes(self) -> None:
        self._waiting.clear()

    def level(self, signs: Signs) -> float | None:
        """From 0 to 1, where 0.5 is stress. None until their rest is known."""
        self._waiting.append(logs := np.log(signs))
        level = None
        if self._windows >= FEWEST_WINDOWS:
            rise_pct = max(self._rise_pct(logs), 0)
            self._posture_pct = min(self._posture_pct, rise_pct)
            level = min((rise_pct - self._posture_pct) / self._limit_pct / 2, 1)
        if len(self._waiting) > WAITING_WINDOWS:
            self._learn(self._waiting.popleft(), STRESSED_WEIGHT if (level or 0) >= 0.5 else 1)
        return level

    @property
    def _limit_pct(self) -> float:
        return max(LEAST_STRESS_PCT, SPREADS * float(self._variance**0.5))

    def _rise_pct(self, logs: Floats) -> float:
        heart, *others = (WEIGHTS * (logs - self._logs)).tolist()
        return float(heart + min(max(sum(others), -MOST_HELP_PCT), MOST_HELP_PCT))

    def _learn(self, logs: Floats, weight: float) -> None:
        rise_pct = min(abs(self._rise_pct(logs)), self._limit_pct) if self._windows else 0
        self._windows = min(self._windows + weight, MOST_WINDOWS)
        self._variance += weight / self._windows * (rise_pct**2 - self._variance)
        self._logs = self._logs + weight / self._windows * (logs - self._logs)
