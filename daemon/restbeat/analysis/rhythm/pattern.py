"""Tells a regular heart from one with extra beats, and from fibrillation.

Extra beats, missed beats and breathing's own swing all leave some order behind: most intervals resemble one shortly
before them, or pair up to a usual length. In fibrillation there is none. A small network weighs measures of that.
"""

import math
from collections import deque

import numpy as np

from restbeat.analysis.frame import Analysis, Second
from restbeat.analysis.models import Network, load_network
from restbeat.analysis.rhythm.tachogram import ADJACENT, Tachogram
from restbeat.dsp import Floats
from restbeat.dsp.ordered import middle_of
from restbeat.dsp.windows import windows
from restbeat.events import Event, HeartRhythm

EPOCH_S = 30
REACHES_S = (2, 40)  # to each side of the epoch: its own beats, and a steadier view
LATE_S = 3  # a beat is reported up to this late
KEPT_EPOCHS = 30  # further back than any verdict reaches
FEWEST_PAIRS, LEAST_COVERED = 9, 0.5
FINEST = 0.012  # of an interval: a mattress times a beat no better, so smaller differences say nothing
EARLY, FEWEST_EARLY = 0.16, 2  # a beat this much early and then a pause; a lone one is in everyone's night


def _chains(t: Floats, length_s: Floats, links: int) -> Floats:
    """Log lengths of every run of intervals that follow each other directly."""
    if len(t) < links:
        return np.zeros((0, links))
    joined = np.abs(np.diff(t) - length_s[1:]) < ADJACENT * length_s[1:]
    return windows(np.log(length_s), links)[windows(joined.astype(float), links - 1).all(axis=1)]


def _describe(t: Floats, length_s: Floats) -> list[float] | None:
    runs = _chains(t, length_s, 4)
    if len(runs) < FEWEST_PAIRS:
        return None
    steps, levels = np.diff(runs), np.sort(np.log(length_s))
    back = np.abs(runs[:, 3:] - runs[:, :3])  # against the third, second and last interval before
    bends = np.abs(steps[:, 2] - steps[:, 1])
    pairs = np.logaddexp(runs[:, 2], runs[:, 3])
    # How far each pair of intervals lies from the most alike other pair: patterns repeat, and chance does not.
    last_two = runs[:, 2:].T.astype(np.float32, order="C")
    apart = np.maximum(*np.abs(last_two[:, :, None] - last_two[:, None]))
    np.fill_diagonal(apart, 1)
    curves = [
        *back.T,
        back.min(axis=1),
        bends,
        np.abs(pairs - middle_of(np.sort(pairs))),
        np.abs(runs[:, 3] - middle_of(levels)),
    ]
    curves.append(apart.min(axis=1) * np.sqrt(len(runs) / 30))
    spreads = np.log(np.sort(curves)[:, np.array([2, 5, 8]) * len(runs) // 10].ravel() + FINEST)
    centred = runs - runs.mean()
    memory = centred[:, 3] @ centred[:, :3] / (centred[:, 3] @ centred[:, 3] + len(runs) * FINEST**2)
    low, middle, high = levels[np.array([1, 5, 9]) * len(levels) // 10]
    return [
        *spreads,
        *memory.clip(-1, 1),
        (high + low - 2 * middle) / (high - low + FINEST),
        min(max(middle, -0.7), 0.1),
    ]


def rhythm_features(t: Floats, length_s: Floats, from_t: float) -> Floats | None:
    """None with too few beats."""
    views = [(t >= from_t - reach_s) & (t < from_t + EPOCH_S + reach_s) for reach_s in REACHES_S]
    if length_s[views[0]].sum() < LEAST_COVERED * EPOCH_S:
        return None
    own, wide = (_describe(t[view], length_s[view]) for view in views)
    return None if wide is None else np.array([*(own or wide), *wide])


def _early_beats(t: Floats, length_s: Floats) -> int:
    before, this, after = _chains(t, length_s, 3).T
    return int(((before - this > EARLY) & (after - this > EARLY)).sum())


class PatternFinder(Analysis[Second]):
    def __init__(self, model: Network | None = None) -> None:
        self._model = model or load_network("rhythm")
        self._tachogram = Tachogram(EPOCH_S + 2 * max(REACHES_S) + LATE_S + 1)
        self._next_t: float | None = None
        self._absent = False

    def update(self, second: Second) -> list[Event]:
        self._tachogram.add(second)
        self._absent = second.present is False
        if self._next_t is None:
            self._next_t = (second.t - 1) // EPOCH_S * EPOCH_S
        due = second.t >= self._next_t + EPOCH_S + max(REACHES_S) + LATE_S
        return [self._judge(second.t, self._next_t)] if due else []

    def flush(self, t: float) -> list[Event]:
        events: list[Event] = []
        while self._next_t is not None and self._next_t + EPOCH_S / 2 <= t:
            events.append(self._judge(t, self._next_t))
        return events

    def _judge(self, now: float, from_t: float) -> HeartRhythm:
        self._next_t = from_t + EPOCH_S
        t, length_s = self._tachogram.every(from_t - max(REACHES_S), math.inf)
        features = rhythm_features(t, length_s, from_t)
        if features is None:
            return HeartRhythm(now, from_t, None, "absent" if self._absent else "too_few_beats")
        if self._model.logits(features)[0] > 0:
            return HeartRhythm(now, from_t, "irregular")
        own = (t >= from_t) & (t < from_t + EPOCH_S)
        return HeartRhythm(
            now, from_t, "extra_beats" if _early_beats(t[own], length_s[own]) >= FEWEST_EARLY else "regular"
        )


class Fibrillation:
    """When the rhythm was irregular, for the analyses that it makes meaningless. One stray epoch does not count."""

    def __init__(self) -> None:
        self._from_t: deque[float] = deque(maxlen=KEPT_EPOCHS)

    def note(self, second: Second) -> None:
        for event in second.events:
            if isinstance(event, HeartRhythm) and event.pattern == "irregular":
                self._from_t.append(event.from_t)

    def between(self, from_t: float, to_t: float) -> bool:
        return sum(from_t - EPOCH_S < start < to_t for start in self._from_t) > 1
