"""The default detector: steps from beat to beat along the path of intervals."""

from itertools import repeat
from typing import NamedTuple

import numpy as np

from restbeat.analysis.batch import Batch, BatchMeasure
from restbeat.analysis.frame import WAVE_DELAY_S, Cycle, Frame
from restbeat.analysis.heart.evidence import CANDIDATES, CandidateFinder
from restbeat.analysis.heart.path import KEPT, SAME_LAG, IntervalPath, fuse
from restbeat.analysis.heart.similarity import ANCHORS, NEWEST_ANCHOR, RATE_HZ, WINDOW, SimilarityMeter
from restbeat.analysis.models import load_network, sigmoid
from restbeat.dsp import Flags, Floats
from restbeat.dsp.ring import Ring

# A beat waits this long for later evidence. With up to a second until the next frame, it is out within 3 s.
HOLD_S = 1.65
LATEST_S = 2.8
ANCHOR_AGES_S = WAVE_DELAY_S + (WINDOW - NEWEST_ANCHOR) / RATE_HZ + np.arange(KEPT)[::-1] / ANCHORS
REACH_S = 0.17  # how far from the last beat the next interval may begin
START_CHANCE = 0.3
PROFILE_OFFSETS_S = np.arange(-50, 51, 2) / 100
_PROFILE_DISTANCES_S = np.abs(PROFILE_OFFSETS_S)
PROFILE_MEMORY = 0.8
NUDGE_S = 0.02  # the most that one beat is moved toward the loudest part of the cycle
EARLIEST = 0.6  # of an interval: anything sooner is still the last beat
WORTH_A_NUDGE = 1.05  # times the loudness here; less is chance, and would make the beats wander


class _Candidates(NamedTuple):
    """A second's candidates, and what the channels say together."""

    candidates: Floats  # lag and chance, each by channel, anchor and rank
    energies: Floats  # by channel and anchor
    energy: Floats
    hypotheses: Floats


def _fused(lag: Floats, chance: Floats, energies: Floats) -> list[_Candidates]:
    """Each is by second."""
    trust = (chance.max(axis=-1).sum(axis=-1, keepdims=True) / ANCHORS) ** 2 + 1e-6
    energy = (trust * energies).sum(axis=1) / trust.sum(axis=1)
    return list(map(_Candidates, np.stack([lag, chance], axis=1), energies, energy, fuse(lag, chance)))


def _agreeing(lags: list[float], chances: list[float], with_lag: float) -> tuple[float, float]:
    """One channel's interval and its quality, from those of its candidates that lie at this lag."""
    total = weighted = 0.0
    for lag, chance in zip(lags, chances, strict=True):
        if abs(lag - with_lag) <= SAME_LAG:
            total, weighted = total + chance, weighted + chance * lag
    return weighted / total / RATE_HZ if total else np.nan, min(total, 1.0)


class BeatTracker:
    def __init__(self, channels: int) -> None:
        self._meter, self._finder, self._path = SimilarityMeter(channels), CandidateFinder(channels), IntervalPath()
        self._network, self._batch_measure = load_network("beats"), BatchMeasure(self._find_candidates)
        self._candidates = Ring((2, channels, CANDIDATES), KEPT)  # lag and chance
        self._energy = Ring((), KEPT)
        self._profile: Floats = np.zeros(len(PROFILE_OFFSETS_S))
        self._last_t = -np.inf
        self._following = False

    def detect(self, frame: Frame, channels: Flags) -> list[Cycle]:
        seen = frame.measured(self._batch_measure)
        if not channels.all():
            lag, chance = seen.candidates[:, None]
            (seen,) = _fused(lag, chance * channels[:, None, None], seen.energies[None])
        self._candidates.push(seen.candidates.swapaxes(2, 3))
        self._energy.push(seen.energy)
        lag, path_chance = self._path.follow(seen.hypotheses)
        return self._step(frame.t, lag, path_chance, frame.t - HOLD_S)

    def interval_at(self, now: float, t: float, interval_s: float, within_s: float) -> Cycle | None:
        """What the channels have measured of an interval about this long that ends at `t`, on the path or off it."""
        anchors = np.flatnonzero(np.abs(now - ANCHOR_AGES_S - t) <= REACH_S)
        lags, chances = self._candidates.last(KEPT)[..., anchors]
        chances = chances * (np.abs(lags - interval_s * RATE_HZ) <= within_s * RATE_HZ)
        if not chances.any():
            return None
        best = np.unravel_index(chances.argmax(), chances.shape)
        return self._cycle(int(anchors[best[-1]]), float(lags[best]), True)

    def _find_candidates(self, stretch: Batch) -> list[_Candidates]:
        maps = self._meter.measure(stretch.wave[..., -WINDOW:])
        found = self._finder.find(maps)
        features = np.ascontiguousarray(found.features).reshape(len(found.lag), -1, found.features.shape[-1])
        chance = sigmoid(self._network.logits(features)).reshape(found.lag.shape)
        return _fused(found.lag, chance, maps.energy[..., 0])

    def _step(self, now: float, lag: Floats, chance: Floats, until_t: float) -> list[Cycle]:
        times = now - ANCHOR_AGES_S
        begins_t, chances = (times - lag / RATE_HZ).tolist(), chance.tolist()
        cycles: list[Cycle] = []
        while True:
            anchor = self._next_anchor(begins_t, chances) if self._following else None
            follows = anchor is not None
            if anchor is not None:
                t = self._last_t + lag[anchor] / RATE_HZ
            elif (anchor := self._first_anchor(now, times, lag, chance)) is not None:
                t = times[anchor]
            if anchor is None or t > until_t:
                return cycles
            if not follows:
                self._profile[:] = 0
            self._last_t = float(t) + self._nudge_s(times - t, lag[anchor] / RATE_HZ)
            self._following = True
            if self._last_t >= now - LATEST_S:
                cycles.append(self._cycle(anchor, lag[anchor], follows))

    def _next_anchor(self, begins_t: list[float], chances: list[float]) -> int | None:
        """The anchor whose interval begins at the last beat."""
        fits = {
            anchor: chances[anchor] + 1 - miss_s / REACH_S
            for anchor, t in enumerate(begins_t)
            if (miss_s := abs(t - self._last_t)) <= REACH_S
        }
        return max(fits, key=fits.__getitem__, default=None)

    def _first_anchor(self, now: float, times: Floats, lag: Floats, chance: Floats) -> int | None:
        """Where to pick the rhythm up again: the loudest moment of the first cycle that is clear."""
        fresh = (times >= now - LATEST_S + NUDGE_S) & (times > self._last_t + EARLIEST * lag / RATE_HZ)
        clear = np.flatnonzero(fresh & (chance > START_CHANCE))
        if not len(clear):
            return None
        clear = clear[times[clear] < times[clear[0]] + lag[clear[0]] / RATE_HZ]
        return int(clear[(self._energy.last(KEPT)[clear] * chance[clear]).argmax()])

    def _nudge_s(self, anchor_offsets_s: Floats, interval_s: float) -> float:
        """Summed intervals drift through the cycle. Pull them to its loudest part; the intervals stay as measured."""
        seen = np.interp(PROFILE_OFFSETS_S, anchor_offsets_s, self._energy.last(KEPT))
        self._profile = PROFILE_MEMORY * self._profile + seen
        loudest = (self._profile * (interval_s / 2 >= _PROFILE_DISTANCES_S)).argmax()
        if self._profile[loudest] < WORTH_A_NUDGE * self._profile[len(self._profile) // 2]:
            return 0.0
        direction = int(np.sign(PROFILE_OFFSETS_S[loudest]))
        self._profile = np.concatenate([self._profile[direction:], self._profile[:direction]])
        return direction * NUDGE_S

    def _cycle(self, anchor: int, lag: float, follows: bool) -> Cycle:
        lags, chances = self._candidates.last(KEPT)[..., anchor].tolist()
        intervals_s, qualities = zip(*map(_agreeing, lags, chances, repeat(float(lag))), strict=True)
        return Cycle(self._last_t, np.array(intervals_s), np.array(qualities), follows)
