"""Which peaks of the likeness could be the local interval, and the features by which a small network judges them.

The features describe repetition, never a beat's shape. That is why a network fitted on synthetic beats alone
carries over to real sensors.
"""

from dataclasses import dataclass

import numpy as np

from restbeat.analysis.heart.similarity import ANCHORS, MAX_LAG, MIN_LAG, Similarity
from restbeat.dsp import Floats, Ints
from restbeat.dsp.kernels import maxima_until, running_means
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
RECENT, LASTING = 0.775, 0.96  # kept from one anchor to the next: about 0.8 s, and 5 s
MEANS = {  # the curve that each is a mean of, and its memory
    "recent": ("joint", RECENT),
    "recent_strong": ("strong", RECENT),
    "lasting": ("joint", LASTING),
} | {f"lasting_{name}": (name, LASTING) for name in ("near", "strong", "outline", "high_outline", "high")}
_ROW = {name: row for row, name in enumerate(FEATURES)}
_POINTS = ("at", "half", "third", "double", "shorter", "longer", "zero")


def _seen_at(*places: str) -> Ints:
    """Pairs of a curve's row and a place's number."""
    return np.array([(_ROW[n], places.index(p)) for n, seen in FEATURES.items() for p in seen.split() if p in places]).T


_POINT_ROWS, _POINT_PLACES = _seen_at(*_POINTS)
_BEST_ROWS, _INSIDE_ROWS = _seen_at("best")[0], _seen_at("inside")[0]
_LAGS = np.arange(MAX_LAG + 1, dtype=np.int32)
_SLOPE = 0.0006 * np.arange(MAX_LAG + 1, dtype=np.float32)  # prefers an interval to its multiples


@dataclass(frozen=True)
class Candidates:
    """Indexed like the maps, with candidates in place of lags."""

    lag: Floats  # in samples, to a fraction
    features: Floats


class CandidateFinder:
    def __init__(self, channels: int) -> None:
        self._channels = channels
        self._last_means = np.zeros((len(MEANS), channels, MAX_LAG + 1), np.float32)

    def find(self, maps: Similarity) -> Candidates:
        curves = self._draw_curves(maps)
        curve, starts = dict(zip(FEATURES, curves, strict=True)), _row_starts(curves)
        joint, lasting = curve["joint"], curve["lasting"]
        rank = joint + 0.6 * curve["lasting_near"] + 0.3 * curve["lasting_high_outline"] - _SLOPE
        # Sorting whole numbers that carry their lag in the last byte is several times quicker than `argpartition`.
        keys = ((rank + 9) * is_peak(joint) * 65_536).astype(np.int32) << 8 | _LAGS
        lag = np.sort(np.sort(keys[..., MIN_LAG:MAX_LAG])[..., -CANDIDATES:] & 255).astype(np.intp)

        fits_twice = 2 * lag <= MAX_LAG
        points = [lag, (lag + 1) // 2, (lag + 1) // 3, 2 * lag * fits_twice, lag - 14, lag + 14, 0 * lag]
        at_points = curves.take(starts[_POINT_ROWS] + np.minimum(points, MAX_LAG)[_POINT_PLACES])
        before, at, after = (joint.take(starts[0] + lag + step) for step in (-1, 0, 1))
        ringing = [each[..., RINGING_LAGS].max(axis=-1, keepdims=True) + 0 * at for each in (joint, lasting)]
        plain = np.array([np.log(lag / 80), fits_twice, np.log(1.01 - np.minimum(at, 1)), *ringing], np.float32)
        features = np.concatenate([plain, at_points, *_maxima(curves, lag)])
        return Candidates(lag + vertex_offset(before, at, after), np.moveaxis(features, 0, -1))

    def _draw_curves(self, maps: Similarity) -> Floats:
        curves = np.empty((len(FEATURES), *maps.sharp.shape), np.float32)
        curve = dict(zip(FEATURES, curves, strict=True))
        for name in ("sharp", "brief", "low", "outline", "high_outline"):
            curve[name][:] = getattr(maps, name)
        curve["joint"][:] = 0.5 * maps.sharp + 0.35 * maps.low + 0.15 * maps.high
        curve["near"][:] = widen(curve["joint"], 1, 2)
        curve["around"][:] = widen(curve["near"], 6)
        curve["high"][:] = widen(maps.high, 1)
        np.sqrt(maps.energy, out=curve["energy"])
        # Cubed, so that a mean keeps the clear peaks of an uneven rhythm and loses the ripple between them.
        curve["strong"][:] = np.maximum(curve["near"], 0) * curve["near"] * curve["near"]
        seconds = curves.reshape(len(FEATURES), -1, self._channels, ANCHORS, MAX_LAG + 1)
        for (name, (source, memory)), last in zip(MEANS.items(), self._last_means, strict=True):
            running_means(seconds[_ROW[source]], last, memory, seconds[_ROW[name]])
        return curves


def _row_starts(curves: Floats) -> Ints:
    return np.arange(0, curves.size, curves.shape[-1]).reshape(*curves.shape[:-1], 1)


def _maxima(curves: Floats, lag: Ints) -> tuple[Floats, Floats]:
    """The best of some curves anywhere, and inside each candidate's interval. The lags must be in order."""
    ends = np.maximum(lag - BEAT_HALF_WIDTH, MIN_LAG)
    stops = np.concatenate([ends, np.full_like(ends[..., :1], MAX_LAG + 1)], axis=-1)
    until = {row: maxima_until(curves[row], MIN_LAG, stops) for row in {*_BEST_ROWS, *_INSIDE_ROWS}}
    best, inside = (np.array([until[row] for row in rows]) for rows in (_BEST_ROWS, _INSIDE_ROWS))
    return best[..., -1:].repeat(CANDIDATES, axis=-1), np.where(ends > MIN_LAG, inside[..., :-1], 0)
