"""How this person feels to the sensors in their present posture. It is learned only while their pulse is heard."""

import math
from collections import deque
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from restbeat.analysis.observe.levels import BAND_EDGES_HZ
from restbeat.analysis.observe.sources import SourcePattern
from restbeat.analysis.readings import Levels, Readings, Rhythm
from restbeat.dsp import TINY, Flags, Floats
from restbeat.dsp.ring import Ring

MEMORY_S = 120  # long enough that a pulse which fades away over a minute is not followed down
SETTLED_S, EVERY_S = 12, 5  # after the first seconds the figures barely change
LOOK_S = 3  # a level is the highest of this many seconds, which hold a beat even at 20 a minute
QUANTILE = 0.4  # a little under the middle, since fidgeting only ever adds
SWAY_QUANTILE = 0.7  # over the middle, since a pause in breathing only ever takes away
FOLLOWING = 0.03  # of the way to the present breathing rate, each second
NEW_POSTURE = 1.6  # times more or less than before; within this, what was learned still holds
CARRIES = 0.5  # of the best channel's quality, for a channel to count as showing this heart
NEWCOMER_RISE = 1.5  # any other channel counts by how far it has risen beyond this


@dataclass(frozen=True)
class BodyLevels:
    """Arrays are by channel."""

    bands: Floats
    whole: Floats
    sizes: Floats
    quality: Floats

    @cached_property
    def carries(self) -> list[bool]:
        return [bool(each) for each in self.quality >= CARRIES * self.quality.max()]

    @cached_property
    def band_weights(self) -> Floats:
        weights: Floats = np.sqrt(self.bands) / np.sqrt(self.bands).sum(axis=0)
        return weights


REFERENCE_ROWS = len(BAND_EDGES_HZ) + 3
Table = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class KeptReference:
    rows: Table  # of the bands, the whole, the two sizes and the quality, each by channel
    sway: tuple[float, ...] | None
    interval_s: float
    per_min: float | None


def _levels_of(rows: Floats) -> BodyLevels:
    *bands, whole, height, level, quality = rows
    return BodyLevels(np.array(bands), whole, np.array([height, level]), quality)


class _RunningQuantile:
    """One quantile of the last minutes' values."""

    def __init__(self, quantile: float) -> None:
        self._quantile = quantile
        self._held: Ring | None = None

    def forget(self) -> None:
        self._held = None

    def add(self, values: Floats) -> Floats | None:
        """The quantile, when it is due to be taken again."""
        ring = self._held = self._held or Ring(values.shape, MEMORY_S)
        ring.push(values[..., None])
        if ring.total > SETTLED_S and ring.total % EVERY_S:
            return None
        held = ring.last(ring.total)
        return np.sort(held)[..., int(self._quantile * held.shape[-1])]


class Reference:
    def __init__(self, kept: KeptReference | None = None) -> None:
        self.usual = _levels_of(np.array(kept.rows)) if kept else None
        self.sway: Floats | None = np.array(kept.sway) if kept and kept.sway else None  # of a breath, by channel
        self.interval_s = kept.interval_s if kept else 0.0  # of the heart, when it was last heard at rest
        self.per_min = kept.per_min if kept else None  # of the breath
        self._looks: deque[Floats] = deque(maxlen=LOOK_S + 1)  # rows of the bands, the whole and the sway
        self._seconds: Floats | None = None  # those rows for the last LOOK_S in which each channel worked
        self.pattern = SourcePattern()
        self._levels, self._sways = _RunningQuantile(QUANTILE), _RunningQuantile(SWAY_QUANTILE)

    def kept(self) -> KeptReference | None:
        if (usual := self.usual) is None:
            return None
        rows = np.vstack([usual.bands, usual.whole, usual.sizes, usual.quality]).tolist()
        sway = None if self.sway is None else tuple(self.sway.tolist())
        return KeptReference(tuple(map(tuple, rows)), sway, self.interval_s, self.per_min)

    def note(self, levels: Levels, usable: Flags) -> None:
        """A second that a channel has lost is left out, or it would pass for silence."""
        rows = np.concatenate([levels.bands, [levels.whole, levels.sway]])
        if self._seconds is None:  # a restart must not begin with a fall
            usual = rows if self.usual is None else np.vstack([self.usual.bands, self.usual.whole, levels.sway])
            self._seconds = np.array([usual] * LOOK_S)
        self._seconds = np.where(usable, np.concatenate([self._seconds[1:], [rows]]), self._seconds)
        self._looks.append(self._seconds.max(axis=0))
        self.pattern.note(levels.cross)

    def newest_level(self, usable: Flags, seconds: float) -> float:
        """Of the whole band over fewer seconds than `level` takes, so that it shows a fall sooner."""
        if self.usual is None or self._seconds is None:
            return 1.0
        return self._best(self._seconds[-math.ceil(seconds) :, -2].max(axis=0) / self.usual.whole, usable)

    def breath_size(self, usable: Flags) -> float:
        """Of the slow signal against the usual breath, on the channel that shows most of that."""
        if self.sway is None:
            return 1.0
        best = int((self.sway * usable).argmax())
        return float(self._looks[-1][-1, best] / self.sway[best])

    def level(self, usable: Flags) -> float:
        """Against the usual one. The bands are averaged as ratios, so a machine that fills one cannot hold it up."""
        if self.usual is None:
            return 1.0
        ratios = np.log(self._looks[-1][:-2] / self.usual.bands)
        return self._best(np.exp((self.usual.band_weights * ratios).sum(axis=0)), usable)

    def size(self, rhythm: Rhythm, usable: Flags) -> float:
        """Of these beats against the usual ones, on the channels that show them."""
        if self.usual is None:
            return 1.0
        showing = usable & (rhythm.quality >= CARRIES * max(rhythm.quality.tolist()))
        return self._best((rhythm.sizes / (self.usual.sizes + TINY)).max(axis=0) * showing, usable)

    def learn(self, readings: Readings, rhythm: Rhythm, anew: bool) -> None:
        """`anew` says that the pulse has just been found again, perhaps in another posture."""
        self.interval_s = rhythm.interval_s
        self.pattern.learn(anew)
        if anew and self._differs(rhythm, readings.usable):
            self._levels.forget()
            self._sways.forget()
        rows = self._levels.add(np.concatenate([self._quieter()[:-1], rhythm.sizes, [rhythm.quality]]))
        if rows is not None:
            self.usual = _levels_of(rows)

    def learn_breath(self, per_min: float | None) -> None:
        if per_min:
            self.per_min = per_min + (1 - FOLLOWING) * ((self.per_min or per_min) - per_min)
        if (sway := self._sways.add(self._quieter()[-1])) is not None:
            self.sway = sway

    def _quieter(self) -> Floats:
        """Of two looks, so that the edge of a movement is not learned."""
        return np.minimum(self._looks[0], self._looks[-1])

    def _differs(self, rhythm: Rhythm, usable: Flags) -> bool:
        size, level = self.size(rhythm, usable), self.level(usable)
        return max(size, 1 / (size + TINY), 1 / (level + TINY)) > NEW_POSTURE

    def _best(self, ratios: Floats, usable: Flags) -> float:
        assert self.usual
        own: list[float] = []
        others: list[float] = []
        for ratio, carries in compress(zip(ratios.tolist(), self.usual.carries, strict=True), usable.tolist()):
            (own if carries else others).append(ratio)
        return max(*own, max(others, default=-math.inf) - NEWCOMER_RISE) if own else max(others, default=1.0)
