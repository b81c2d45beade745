"""Finds knocks on the bed's rail: sharp, brief and even blows in groups, with quiet before, between and after."""

from collections.abc import Callable

import numpy as np

from restbeat.analysis.frame import Analysis, Step
from restbeat.config.knock import is_a_pattern, pattern_text
from restbeat.dsp import TINY, Floats
from restbeat.dsp.windows import windows
from restbeat.events import Event, Knock

BIN_HZ, KEPT_S = 50, 24
SMOOTHED_S = (0.0, 0.02)  # as it comes, for a hard mattress; and without the hum, for a soft one
LOUDER = 3.0  # than the heartbeat or the room, on the sensor that feels it best
SHARP, RISE_S, BEFORE_S = 2.0, 0.06, 0.06  # times what went just before
DIES_TO, DIES_S = 0.5, 0.2  # a cough or a twitch goes on for longer
IN_A_GROUP_S, EVEN = (0.13, 0.9), 1.9
PAUSE, LONGEST_PAUSE_S = 1.45, 2.5  # times the longest step within a group
RETURNS_S, LEFT_OFF = 0.1, 0.7  # of its swing: a level that stays further off has been switched, and not struck
QUIET, WEAKEST = 0.55, 0.25  # of the weakest blow; and that, of the strongest


def _bins(seconds: float) -> int:
    return round(seconds * BIN_HZ)


def _groups(blows: list[int]) -> list[int] | None:
    steps_s = np.diff(blows) / BIN_HZ
    within = steps_s <= EVEN * steps_s.min()
    within &= steps_s <= PAUSE * np.median(steps_s[within])
    if within.all() or not IN_A_GROUP_S[0] <= steps_s.min() <= steps_s[within].max() <= IN_A_GROUP_S[1]:
        return None
    if steps_s[~within].min() < PAUSE * steps_s[within].max():
        return None
    return [int(count) for count in np.diff([-1, *np.flatnonzero(~within), len(steps_s)])]


class KnockFinder:
    def __init__(self, rate_hz: float, channels: int) -> None:
        self._rate_hz, self._taken, self._binned = rate_hz, 0, 0
        self._tail: Floats = np.full((channels, round(rate_hz / 5)), np.nan)
        # By row and bin: the largest of each band on each channel, of the signal, and of its negative.
        self._tops: Floats = np.zeros((channels * (len(SMOOTHED_S) + 2), 0))
        self._unbinned: Floats = self._tops
        self._judged = 0  # the bin up to which all has been decided

    def hear(self, raw: Floats) -> list[list[int]]:
        """Takes up to a second. Gives the groups of each knocking that has ended."""
        self._take(raw)
        sizes, seconds = self._tops[: -2 * len(raw)], self._tops.shape[1] // BIN_HZ
        if seconds < 3:
            return []
        peaks = sizes[:, -seconds * BIN_HZ :].reshape(len(sizes), seconds, -1).max(axis=2)
        loudness = sizes / (np.sort(peaks)[:, seconds * 2 // 5, None] + TINY)
        first = max(self._judged - self._binned + loudness.shape[1], 0)
        if loudness[:, first:].max(initial=0) < LOUDER:
            return []
        return self._judge(loudness, first)

    def _take(self, raw: Floats) -> None:
        joined, count = np.hstack([self._tail, raw]), raw.shape[1]
        self._tail, bands = joined[:, -self._tail.shape[1] :], []
        for smoothed_s in SMOOTHED_S:
            width = max(round(smoothed_s * self._rate_hz), 1)
            lag, even = max(round((smoothed_s or 0.008) * self._rate_hz), 1), windows(joined, width).mean(axis=2)
            bands.append(np.abs(even[:, 2 * lag :] - 2 * even[:, lag:-lag] + even[:, : -2 * lag])[:, -count:])
        waiting = np.hstack([self._unbinned, np.nan_to_num(np.vstack([*bands, raw, -raw]))])
        self._taken += count
        bins = np.arange(self._binned, int(self._taken * BIN_HZ / self._rate_hz) + 1)
        edges = np.ceil(bins * self._rate_hz / BIN_HZ - 1e-9).astype(int) - (self._taken - waiting.shape[1])
        if len(edges) > 1:
            tops = np.maximum.reduceat(waiting[:, : edges[-1]], edges[:-1], axis=1)
            self._tops, self._binned = np.hstack([self._tops, tops])[:, -KEPT_S * BIN_HZ :], int(bins[-1])
        self._unbinned = waiting[:, edges[-1] :]

    def _judge(self, loudness: Floats, first: int) -> list[list[int]]:
        """Each band of each sensor is tried, the loudest first."""
        highs, lows = np.split(self._tops[len(loudness) :], 2)
        for row in np.argsort(-loudness[:, first:].max(axis=1)).tolist():
            high, low = highs[row % len(highs)], -lows[row % len(lows)]
            for blows in self._bursts(loudness[row], first):
                if _are_knocks(loudness[row], blows) and _come_back(high, low, blows) and (groups := _groups(blows)):
                    self._judged = self._binned - loudness.shape[1] + blows[-1] + _bins(LONGEST_PAUSE_S)
                    return [groups]
        return []

    @staticmethod
    def _bursts(loudness: Floats, first: int) -> list[list[int]]:
        """The blows of those that have ended within the last second."""
        rise, before = _bins(RISE_S), _bins(BEFORE_S)
        around = windows(np.pad(loudness, (before + rise, rise)), before + 2 * rise + 1)
        is_a_blow = (loudness >= around[:, before:].max(axis=1)) & (loudness >= SHARP * around[:, :before].max(axis=1))
        blows = np.flatnonzero(is_a_blow & (loudness >= LOUDER))
        blows = blows[blows >= first]
        blows = blows[np.diff(blows, prepend=-BIN_HZ) > rise]
        blows = blows[loudness[blows] >= WEAKEST * np.median(np.sort(loudness[blows])[-5:])] if len(blows) else blows
        bursts = np.split(blows, np.flatnonzero(np.diff(blows) > _bins(LONGEST_PAUSE_S)) + 1)
        ago = range(_bins(LONGEST_PAUSE_S), _bins(LONGEST_PAUSE_S + 1) + 2)
        return [each.tolist() for each in bursts if len(each) > 2 and len(loudness) - each[-1] in ago]


def _are_knocks(loudness: Floats, blows: list[int]) -> bool:
    """Each dies away at once, and nothing else is as loud."""
    dies, rise = _bins(DIES_S), _bins(RISE_S)
    others = loudness[max(blows[0] - BIN_HZ, 0) : blows[-1] + BIN_HZ].copy()
    for at in np.array(blows) - max(blows[0] - BIN_HZ, 0):
        others[max(at - rise, 0) : at + dies] = 0
    ends = [*blows[1:], len(loudness)]
    tails = [
        loudness[at + dies // 2 : min(at + dies, end - rise)].mean() / loudness[at]
        for at, end in zip(blows, ends, strict=True)
        if end - rise > at + dies // 2
    ]
    return bool(others.max() < QUIET * loudness[blows].min() and np.median(tails or [0]) < DIES_TO)


def _come_back(high: Floats, low: Floats, blows: list[int]) -> bool:
    """To where the signal was, unlike the steps of an amplifier that changes its range."""
    spans = [slice(max(at - _bins(RISE_S), 0), at + _bins(RETURNS_S)) for at in blows]
    left_off = [abs(high[span][-1] - high[span][0]) / (high[span].max() - low[span].min() + TINY) for span in spans]
    return bool(np.median(left_off) < LEFT_OFF)


def holds(groups: list[int], pattern: str) -> bool:
    """Someone who is not answered knocks again at once."""
    return not f"{pattern_text(groups)}-".replace(f"{pattern}-", "")


def agreed_pattern(heard: list[list[int]]) -> str | None:
    """One that has come twice."""
    return next((pattern_text(each) for each in heard if is_a_pattern(each) and heard.count(each) > 1), None)


class KnockListener(Analysis[Step]):
    def __init__(self, rate_hz: float, pattern: Callable[[], str | None]) -> None:
        """A carer may change the pattern at any time. With none, nothing is worked out."""
        self._rate_hz, self._pattern = rate_hz, pattern
        self._finder: KnockFinder | None = None

    def update(self, step: Step) -> list[Event]:
        if (pattern := self._pattern()) is None:
            self._finder = None
            return []
        self._finder = self._finder or KnockFinder(self._rate_hz, len(step.raw))
        return [Knock(step.t, pattern) for groups in self._finder.hear(step.raw) if holds(groups, pattern)]
