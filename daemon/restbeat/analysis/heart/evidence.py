"""Which peaks of the likeness could be the local interval, and the features by which a small network judges them.

The features describe repetition, never a beat's shape. That is why a network fitted on synthetic beats alone
carries over to real sensors.
"""

from dataclasses import dataclass

import numpy as np

from restbeat.analysis.heart.similarity import ANCHORS, MAX_LAG, MIN_LAG, Similarity
from restbeat.dsp import Floats, Ints
from restbeat.dsp.peaks import is_peak, vertex_offset, widen

CANDIDATES = 5  # for each channel and anchor
RINGING_LAGS = slice(7, MIN_LAG - 2)  # a likeness this soon is a tone, not a heart
BEAT_HALF_WIDTH = 16  # lags this close belong to the same beat

_LAGS = np.arange(MAX_LAG + 1)
_MEMORIES = np.array([0.88, 0.98], np.float32)[:, None, None]  # for each anchor: about 0.8 s and 5 s
_AGE = (np.arange(ANCHORS)[:, None] - np.arange(ANCHORS)).astype(np.float32)
_RUNNING_MEAN = ((1 - _MEMORIES) * _MEMORIES ** np.maximum(_AGE, 0) * (_AGE >= 0))[:, None]
_CARRIED = (_MEMORIES ** np.arange(1, ANCHORS + 1, dtype=np.float32)[:, None])[:, None]


@dataclass(frozen=True)
class Candidates:
    """Indexed by channel, anchor and candidate."""

    lag: Floats  # in samples, to a fraction
    features: Floats


class CandidateFinder:
    def __init__(self, channels: int) -> None:
        self._means: Floats = np.zeros((6, 2, channels, 1, MAX_LAG + 1), np.float32)
        self._row_start = (np.arange(channels * ANCHORS) * (MAX_LAG + 1)).reshape(channels, ANCHORS, 1)

    def find(self, maps: Similarity) -> Candidates:
        joint = 0.5 * maps.sharp + 0.35 * maps.low + 0.15 * maps.high
        near = widen(joint, 1, 2)
        # Cubed, so that a mean keeps the clear peaks of an uneven rhythm and loses the ripple between them.
        strong, high = np.maximum(near, 0), widen(maps.high, 1)
        tracked = np.stack([joint, near, strong * strong * strong, maps.outline, maps.high_outline, high])[:, None]
        means = _RUNNING_MEAN @ tracked + _CARRIED * self._means
        self._means = means[..., -1:, :]
        (recent, lasting), (_, lasting_near), (recent_strong, lasting_strong) = means[:3]
        lasting_outline, lasting_high_outline, lasting_high = means[3:, 1]

        # The slope prefers an interval to its multiples, which fill the list at high rates.
        promise = 0.6 * lasting_near + 0.3 * lasting_high_outline
        rank = np.where(is_peak(joint), joint + promise - 0.0006 * _LAGS, -9)[..., MIN_LAG:]
        lag = np.argpartition(-rank, CANDIDATES, axis=-1)[..., :CANDIDATES] + MIN_LAG
        lag = np.minimum(lag, MAX_LAG - 1)

        def at(curve: Floats, where: Ints = lag) -> Floats:
            return curve.take(self._row_start + where)

        def best(curve: Floats, lags: slice = slice(MIN_LAG, None)) -> Floats:
            return np.asarray(curve[..., lags].max(axis=-1, keepdims=True))

        def between(curve: Floats) -> Floats:
            """The most that any moment inside the interval reaches: high if the interval skips a beat."""
            running = np.maximum.accumulate(curve * (_LAGS >= MIN_LAG), axis=-1)
            return at(running, np.maximum(lag - BEAT_HALF_WIDTH, 0))

        half, third, double = (lag + 1) // 2, (lag + 1) // 3, np.minimum(2 * lag, MAX_LAG)
        fits_twice = 2 * lag <= MAX_LAG
        around = widen(near, 6)
        energy = np.sqrt(maps.energy)
        columns = [
            *(np.log(lag / 80), fits_twice),
            *(at(maps.sharp), at(maps.brief), at(maps.low), at(maps.outline), at(maps.outline, half)),
            *(at(high), at(maps.high_outline), at(lasting_high), at(lasting_high, half), best(lasting_high)),
            *(at(lasting_high_outline), at(lasting_high_outline, half), best(lasting_high_outline)),
            np.log(1.01 - at(joint)),
            *(best(joint), best(joint, RINGING_LAGS), between(joint), between(maps.brief)),
            *(at(around), at(around, half), at(near, half), at(near, third), at(around, double) * fits_twice),
            np.maximum(at(around, np.maximum(lag - 14, 0)), at(around, np.minimum(lag + 14, MAX_LAG))),
            *(at(recent), best(recent), at(recent_strong), between(recent_strong)),
            *(at(lasting), at(lasting, half), best(lasting), best(lasting, RINGING_LAGS)),
            *(at(lasting_near), at(lasting_near, half), at(lasting_near, third), between(lasting_near)),
            *(at(lasting_near, double) * fits_twice, best(lasting_near)),
            *(at(lasting_strong), best(lasting_strong), between(lasting_strong)),
            *(at(lasting_outline), at(lasting_outline, half), best(lasting_outline), between(lasting_outline)),
            *(energy[..., :1], at(energy), at(energy, half), between(energy), best(energy)),
        ]
        features = np.empty((len(columns), *lag.shape), np.float32)
        for row, column in zip(features, columns, strict=True):
            row[:] = column
        exact = lag + vertex_offset(at(joint, lag - 1), at(joint), at(joint, lag + 1))
        return Candidates(exact, np.moveaxis(features, 0, -1))
