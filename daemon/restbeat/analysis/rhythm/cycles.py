"""Apnoea as the heart shows it: it slows while the airway is shut, and surges when breathing returns.

A model judges each minute. The minutes that it marks are then cut into episodes, one for each surge.
"""

import numpy as np

from restbeat.analysis.models import Network
from restbeat.analysis.rhythm.epochs import EPOCH_S, GRID_HZ, Epoch
from restbeat.dsp import Floats
from restbeat.dsp.windows import windows

MINUTE_S = 60
SHORTEST_S, LONGEST_S = 10, 90
SURGE_REACH_S = 16  # a surge is the fastest moment this far to each side
RECOVERY_S = 8  # of breathing after a surge, before the next episode can begin


def apnoea_features(context: Floats) -> Floats:
    return context.ravel()


class CyclicPattern:
    def __init__(self, model: Network) -> None:
        self._model = model
        self._half: tuple[Epoch, Floats | None] | None = None
        self._curve: Floats = np.zeros(0)  # of the marked minutes, since the last episode
        self._from_t = 0.0

    def add(self, epoch: Epoch, context: Floats | None) -> list[tuple[float, float]]:
        if epoch.from_t % MINUTE_S < EPOCH_S:
            self._half = epoch, context
            return []
        halves, self._half = [self._half, (epoch, context)] if self._half else [], None
        known = [apnoea_features(each) for half, each in halves if each is not None and half.present]
        if not known or self._model.logits(np.mean(known, axis=0))[0] <= 0:
            return self.flush()
        if not len(self._curve):
            self._from_t = halves[0][0].from_t
        self._curve = np.concatenate([self._curve, *(half.curve for half, _ in halves)])
        return self._cut(keep_s=SURGE_REACH_S)

    def flush(self) -> list[tuple[float, float]]:
        episodes = self._cut(keep_s=0)
        self._curve = self._curve[:0]
        return episodes

    def _cut(self, keep_s: int) -> list[tuple[float, float]]:
        episodes, reach = [], SURGE_REACH_S * GRID_HZ
        while len(self._curve) >= (SHORTEST_S + keep_s) * GRID_HZ:
            curve = np.fmin(self._curve, np.inf)  # no surge where nothing is known
            last = min(len(curve) - keep_s * GRID_HZ, LONGEST_S * GRID_HZ)
            fastest = windows(np.concatenate([np.full(reach, np.inf), curve, np.full(reach, np.inf)]), 2 * reach)
            surges = np.flatnonzero((curve[:last] <= fastest[:last].min(axis=1)) & (curve[:last] < np.inf)).tolist()
            end = next((at for at in surges if at >= SHORTEST_S * GRID_HZ), None)
            if end is None and last < LONGEST_S * GRID_HZ and (keep_s or last < 2 * SHORTEST_S * GRID_HZ):
                break
            end = end or last
            episodes.append((self._from_t, self._from_t + end / GRID_HZ))
            used = min(end + RECOVERY_S * GRID_HZ, len(curve))
            self._curve, self._from_t = self._curve[used:], self._from_t + used / GRID_HZ
        return episodes
