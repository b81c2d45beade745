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

# Each curve over the lag, and the places at which the network sees it: at the candidate's lag, at fractions and
# multiples of it, a little to each side, at lag zero, at its best anywhere, and at its best inside the interval,
# which is high if the interval skips a beat. `recent` and `lasting` curves are means over time.
FEATURES = {
    "joint": "at best inside",
    "near": "half third",
    "strong": "",
    "outline": "at half",
    "high_outline": "at",
    "high": "at",
    "recent": "at best",
    "recent_strong": "at inside",
    "lasting": "at half best",
    "lasting_near": "at half third double best inside",
    "lasting_strong": "at best inside",
    "lasting_outline": "at half best inside",
    "lasting_high_outline": "at half best",
    "lasting_high": "at half best",
    "sharp": "at",
    "brief": "at inside",
    "low": "at",
    "around": "at half double shorter longer",
    "energy": "zero at half best inside",
}
_ROW = {name: row for row, name in enumerate(FEATURES)}
_TRACKED = _ROW["recent"]  # the curves above this one have means
_POINTS = ("at", "half", "third", "double", "shorter", "longer", "zero")


def _seen_at(*places: str) -> Ints:
    """Pairs of a curve's row and a place's number."""
    return np.array([(_ROW[n], places.index(p)) for n, seen in FEATURES.items() for p in seen.split() if p in places]).T


_POINT_ROWS, _POINT_PLACES = _seen_at(*_POINTS)
_BEST_ROWS, _INSIDE_ROWS = _seen_at("best")[0], _seen_at("inside")[0]
_LAGS = np.arange(MAX_LAG + 1, dtype=np.int32)
_SLOPE = 0.0006 * np.arange(MAX_LAG + 1, dtype=np.float32)  # prefers an interval to its multiples


class _RunningMean:
    """An exponential mean along the anchors."""

    def __init__(self, memory: float, curves: int, channels: int) -> None:
        age = np.arange(1, ANCHORS + 1)[:, None] - np.arange(ANCHORS + 1)
        self._weights = (np.where(np.arange(ANCHORS + 1), 1 - memory, 1) * memory**age * (age >= 0)).astype(np.float32)
        self._steps = np.zeros((curves, channels, ANCHORS + 1, MAX_LAG + 1), np.float32)

    def extend(self, curves: Floats, means: Floats) -> None:
        """`means` holds the last second's on entry."""
        self._steps[..., 0, :], self._steps[..., 1:, :] = means[..., -1, :], curves
        np.matmul(self._weights, self._steps, out=means)


@dataclass(frozen=True)
class Candidates:
    """Indexed by channel, anchor and candidate."""

    lag: Floats  # in samples, to a fraction
    features: Floats


class CandidateFinder:
    def __init__(self, channels: int) -> None:
        self._curves: Floats = np.zeros((len(FEATURES), channels, ANCHORS, MAX_LAG + 1), np.float32)
        self._curve = dict(zip(FEATURES, self._curves, strict=True))
        self._starts = np.arange(0, self._curves.size, MAX_LAG + 1).reshape(len(FEATURES), channels, ANCHORS, 1)
        self._recent = _RunningMean(0.775, 2, channels)  # about 0.8 s
        self._lasting = _RunningMean(0.96, _TRACKED, channels)  # about 5 s

    def find(self, maps: Similarity) -> Candidates:
        self._draw_curves(maps)
        joint, lasting = self._curve["joint"], self._curve["lasting"]
        rank = joint + 0.6 * self._curve["lasting_near"] + 0.3 * self._curve["lasting_high_outline"] - _SLOPE
        # Sorting whole numbers that carry their lag in the last byte is several times quicker than `argpartition`.
        keys = ((rank + 9) * is_peak(joint) * 65_536).astype(np.int32) << 8 | _LAGS
        lag = np.sort(np.sort(keys[..., MIN_LAG:MAX_LAG])[..., -CANDIDATES:] & 255).astype(np.intp)

        fits_twice = 2 * lag <= MAX_LAG
        points = [lag, (lag + 1) // 2, (lag + 1) // 3, 2 * lag * fits_twice, lag - 14, lag + 14, 0 * lag]
        at_points = self._curves.take(self._starts[_POINT_ROWS] + np.minimum(points, MAX_LAG)[_POINT_PLACES])
        before, at, after = (joint.take(self._starts[0] + lag + step) for step in (-1, 0, 1))
        ringing = [curve[..., RINGING_LAGS].max(axis=-1, keepdims=True) + 0 * at for curve in (joint, lasting)]
        plain = np.array([np.log(lag / 80), fits_twice, np.log(1.01 - np.minimum(at, 1)), *ringing], np.float32)
        features = np.concatenate([plain, at_points, *self._maxima(lag)])
        return Candidates(lag + vertex_offset(before, at, after), features.transpose(1, 2, 3, 0))

    def _draw_curves(self, maps: Similarity) -> None:
        curve, curves = self._curve, self._curves
        for name in ("sharp", "brief", "low", "outline", "high_outline"):
            curve[name][:] = getattr(maps, name)
        curve["joint"][:] = 0.5 * maps.sharp + 0.35 * maps.low + 0.15 * maps.high
        curve["near"][:] = widen(curve["joint"], 1, 2)
        curve["around"][:] = widen(curve["near"], 6)
        curve["high"][:] = widen(maps.high, 1)
        curve["energy"][:] = np.sqrt(maps.energy)
        # Cubed, so that a mean keeps the clear peaks of an uneven rhythm and loses the ripple between them.
        curve["strong"][:] = np.maximum(curve["near"], 0) * curve["near"] * curve["near"]
        self._recent.extend(curves[[_ROW["joint"], _ROW["strong"]]], curves[_ROW["recent"] : _ROW["lasting"]])
        self._lasting.extend(curves[:_TRACKED], curves[_ROW["lasting"] : _ROW["lasting"] + _TRACKED])

    def _maxima(self, lag: Ints) -> tuple[Floats, Floats]:
        """The best of some curves anywhere, and inside each candidate's interval. The lags must be in order."""
        best = self._curves[_BEST_ROWS, ..., MIN_LAG:].max(axis=-1, keepdims=True)
        ends = np.maximum(lag - BEAT_HALF_WIDTH - MIN_LAG, 0)
        curves = np.ascontiguousarray(self._curves[_INSIDE_ROWS, ..., MIN_LAG:])
        starts = np.arange(0, curves.size, curves.shape[-1]).reshape(*curves.shape[:-1], 1)
        edges = np.concatenate([starts, starts + ends], axis=-1)
        pieces = np.maximum.reduceat(curves.ravel(), edges.ravel()).reshape(edges.shape)[..., :-1]
        return np.repeat(best, CANDIDATES, axis=-1), np.maximum.accumulate(pieces, axis=-1) * (ends > 0)
