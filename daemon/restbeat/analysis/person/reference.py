"""How this person feels to the sensors in their present posture. It is learned only while their pulse is heard."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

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

    @cached_property
    def carries(self) -> list[bool]:
        return [bool(each) for each in self.quality >= CARRIES * self.quality.max()]

    @cached_property
    def band_weights(self) -> Floats:
        weights: Floats = np.sqrt(self.bands) / np.sqrt(self.bands).sum(axis=0)
        return weights


class Reference:
    def __init__(self) -> None:
        self.usual: Feel | None = None
        self._recent: deque[Floats] = deque(maxlen=2 * LOOK_S)  # rows of the bands, the whole and the sway
        self._lessons: Ring | None = None

    def note(self, levels: Levels) -> None:
        self._recent.append(np.concatenate([levels.bands, [levels.whole, levels.sway]]))

    def level(self, usable: Flags) -> float:
        """Against the usual one. The bands are averaged as ratios, so a machine that fills one cannot hold it up."""
        if self.usual is None:
            return 1.0
        ratios = np.log(np.maximum.reduce(list(self._recent)[-LOOK_S:])[:-2] / self.usual.bands)
        return self._best(np.exp((self.usual.band_weights * ratios).sum(axis=0)), usable)

    def size(self, rhythm: Rhythm, usable: Flags) -> float:
        """Of these beats against the usual ones, on the channels that show them."""
        if self.usual is None:
            return 1.0
        showing = usable & (rhythm.quality >= CARRIES * rhythm.quality.max())
        return self._best((rhythm.sizes / (self.usual.sizes + TINY)).max(axis=0) * showing, usable)

    def learn(self, readings: Readings, rhythm: Rhythm, anew: bool) -> None:
        """`anew` says that the pulse has just been found again, perhaps in another posture."""
        if anew and self._feels_different(rhythm, readings.usable):
            self._lessons = None
        # The quieter of two looks, so that the edge of a movement is not taken for the heartbeat.
        seconds = np.array(self._recent)
        quieter = np.minimum(seconds[:LOOK_S].max(axis=0), seconds[-LOOK_S:].max(axis=0))
        rows = np.concatenate([quieter, rhythm.sizes, [rhythm.quality]])
        lessons = self._lessons = self._lessons or Ring(rows.shape, MEMORY_S)
        lessons.push(rows[..., None])
        if lessons.total <= SETTLED_S or lessons.total % EVERY_S == 0:
            held = lessons.last(lessons.total)
            *bands, whole, sway, height, level, quality = np.sort(held)[..., int(QUANTILE * held.shape[-1])]
            self.usual = Feel(np.array(bands), whole, sway, np.array([height, level]), quality)

    def _feels_different(self, rhythm: Rhythm, usable: Flags) -> bool:
        size, level = self.size(rhythm, usable), self.level(usable)
        return max(size, 1 / (size + TINY), 1 / (level + TINY)) > NEW_POSTURE

    def _best(self, ratios: Floats, usable: Flags) -> float:
        assert self.usual
        channels = [each for each in zip(ratios.tolist(), self.usual.carries, usable.tolist(), strict=True) if each[2]]
        rise = NEWCOMER_RISE if any(carries for _, carries, _ in channels) else 0
        return float(max((ratio if carries else ratio - rise for ratio, carries, _ in channels), default=1.0))
