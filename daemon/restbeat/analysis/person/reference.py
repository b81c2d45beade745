"""How this person feels to the sensors in their present posture. It is learned only while their pulse is heard."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from restbeat.analysis.readings import Levels, Readings, Rhythm
from restbeat.dsp import TINY, Flags, Floats
from restbeat.dsp.ring import Ring

MEMORY_S = 120  # long enough that a pulse which fades away over a minute is not followed down
SETTLED_S, EVERY_S = 12, 5  # after the first seconds the figures barely change
LOOK_S = 3  # a level is the highest of this many seconds, which hold a beat even at 20 a minute
QUANTILE = 0.4  # a little under the middle, since fidgeting only ever adds
NEW_POSTURE = 1.6  # times more or less than before; within this, what was learned still holds
CARRIES = 0.5  # of the best channel's quality, for a channel to count as showing this heart
NEWCOMER_RISE = 1.5  # any other channel counts by how far it has risen beyond this


@dataclass(frozen=True)
class Feel:
    """Arrays are by channel."""

    bands: Floats
    whole: Floats
    sway: Floats
    sizes: Floats
    quality: Floats


class Reference:
    def __init__(self) -> None:
        self.usual: Feel | None = None
        self._recent: deque[Levels] = deque(maxlen=2 * LOOK_S)
        self._lessons: Ring | None = None

    def note(self, levels: Levels) -> None:
        self._recent.append(levels)

    def level(self, usable: Flags) -> float:
        """Against the usual one. The bands are averaged as ratios, so a machine that fills one cannot hold it up."""
        if self.usual is None:
            return 1.0
        weights = np.sqrt(self.usual.bands)
        ratios = np.log(np.maximum.reduce([each.bands for each in self._recent][-LOOK_S:]) / self.usual.bands)
        by_channel = np.exp((weights * ratios).sum(axis=0) / weights.sum(axis=0))
        return self._best(by_channel, usable)

    def size(self, rhythm: Rhythm, usable: Flags) -> float:
        """Of these beats against the usual ones, on the channels that show them."""
        if self.usual is None:
            return 1.0
        showing = usable & (rhythm.quality >= CARRIES * rhythm.quality.max())
        return self._best((rhythm.sizes / (self.usual.sizes + TINY)).max(axis=0) * showing, usable)

    def learn(self, readings: Readings, rhythm: Rhythm, anew: bool) -> None:
        """`anew` says that the pulse has just been found again, perhaps in another posture."""
        size, level = self.size(rhythm, readings.usable), self.level(readings.usable)
        if anew and (max(size, 1 / (size + TINY), 1 / (level + TINY)) > NEW_POSTURE):
            self._lessons = None
        # The quieter of two looks, so that the edge of a movement is not taken for the heartbeat.
        seconds = np.array([np.vstack([each.bands, each.whole, each.sway]) for each in self._recent])
        quieter = np.minimum(seconds[:LOOK_S].max(axis=0), seconds[-LOOK_S:].max(axis=0))
        rows = np.vstack([quieter, rhythm.sizes, rhythm.quality])
        lessons = self._lessons = self._lessons or Ring(rows.shape, MEMORY_S)
        lessons.push(rows[..., None])
        if lessons.total <= SETTLED_S or lessons.total % EVERY_S == 0:
            held = lessons.last(lessons.total)
            *bands, whole, sway, height, level, quality = np.sort(held)[..., int(QUANTILE * held.shape[-1])]
            self.usual = Feel(np.array(bands), whole, sway, np.array([height, level]), quality)

    def _best(self, ratios: Floats, usable: Flags) -> float:
        assert self.usual
        carries = usable & (self.usual.quality >= CARRIES * self.usual.quality.max())
        if not carries.any():
            return float(ratios[usable].max(initial=0)) if usable.any() else 1.0
        return float(np.where(carries, ratios, ratios - NEWCOMER_RISE)[usable].max())
