"""Lays one series of beats over another, whose clock may start elsewhere and run at another pace."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from restbeat.dsp import Floats, Ints

DELAYS_S = np.arange(-0.2, 0.6, 0.05)  # on one clock
GRID_HZ, PIECE_S, MOST_PIECES = 4, 60, 24
SLOW_S, LARGEST_SWING = 15, 0.15  # pieces are matched by their quick swings, and no extra beat outweighs the rest
SAME_LAG_S = 0.6
MOST_DRIFT = 0.02  # a logger that has no crystal
LEAST_DRIFT_SPAN_S = 120  # over less, a change of sensor would pass for drift
NEAR_S, LEAST_NEAR = 0.12, 0.6  # that share of the beats must lie this near the reference's. By chance a third do
# Among thousands of delays, two strangers' hearts keep step for a minute or two. So a short overlap must fit better.
LUCKY_BEATS, MOST_ASKED = 150, 0.9
SAME_CLOCK_LEAD = 1.25  # by which another clock must fit better


@dataclass(frozen=True)
class Alignment:
    delay_s: float  # of our first beats after the reference's
    drift: float = 0.0  # the share by which our clock runs faster
    from_s: float = 0.0  # on the reference's clock, where the delay holds

    def on_our_clock(self, reference_s: Floats) -> Floats:
        return np.asarray(reference_s + self.delay_s + self.drift * (reference_s - self.from_s))


def nearest(times_s: Floats, to_s: Floats) -> Ints:
    """For each of `to_s`, the place of the nearest among the sorted `times_s`."""
    return np.searchsorted((times_s[1:] + times_s[:-1]) / 2, to_s)


def on_one_clock(ends_s: Floats, lengths_s: Floats, reference_s: Floats) -> Alignment:
    """`ends_s` and `lengths_s` are our intervals."""
    if not len(ends_s):
        return Alignment(0.0)
    best = min(map(Alignment, DELAYS_S.tolist()), key=lambda each: _misfit(each, ends_s, lengths_s, reference_s))
    return _refined(best, ends_s, reference_s, False)


def on_two_clocks(ends_s: Floats, lengths_s: Floats, reference_s: Floats) -> Alignment | None:
    """None if the two do not seem to be of one heart at one time."""
    same = on_one_clock(ends_s, lengths_s, reference_s)
    choices = [(same, 1.0, 0)]
    choices += [(each, SAME_CLOCK_LEAD, LUCKY_BEATS) for each in _by_swings(ends_s, lengths_s, reference_s)]
    fitting = [
        (refined, lead)
        for each, lead, lucky_beats in choices
        if _fits(refined := _refined(each, ends_s, reference_s, True), ends_s, reference_s, lucky_beats)
    ]
    ranked = sorted(fitting, key=lambda each: each[1] * _misfit(each[0], ends_s, lengths_s, reference_s))
    return ranked[0][0] if ranked else None


def _gaps_s(alignment: Alignment, ends_s: Floats, reference_s: Floats) -> tuple[Floats, Ints, Ints]:
    """For those of our beats that the reference spans: how far each lies from the nearest, and the places of both."""
    placed_s = alignment.on_our_clock(reference_s)
    ours = np.flatnonzero((ends_s > placed_s[1] - NEAR_S) & (ends_s < placed_s[-1] + NEAR_S))
    theirs = 1 + nearest(placed_s[1:], ends_s[ours])
    return ends_s[ours] - placed_s[theirs], ours, theirs


def _fits(alignment: Alignment, ends_s: Floats, reference_s: Floats, lucky_beats: int) -> bool:
    gaps_s = _gaps_s(alignment, ends_s, reference_s)[0]
    is_enough = len(gaps_s) >= min(len(ends_s), len(reference_s), PIECE_S) / 2 > 0
    needed = min(lucky_beats + LEAST_NEAR * (len(gaps_s) - lucky_beats), MOST_ASKED * len(gaps_s))
    return is_enough and bool(np.sum(np.abs(gaps_s) < NEAR_S) >= needed)


def _misfit(alignment: Alignment, ends_s: Floats, lengths_s: Floats, reference_s: Floats) -> float:
    _, ours, theirs = _gaps_s(alignment, ends_s, reference_s)
    true_s = (1 + alignment.drift) * (reference_s[theirs] - reference_s[theirs - 1])
    return float(np.mean(np.abs(lengths_s[ours] / true_s - 1))) if len(ours) else np.inf


def _refined(alignment: Alignment, ends_s: Floats, reference_s: Floats, may_drift: bool) -> Alignment:
    for _ in range(3):
        gaps_s, _, theirs = _gaps_s(alignment, ends_s, reference_s)
        if not len(gaps_s):
            break
        shift_s, drift, since_s = float(np.median(gaps_s)), 0.0, reference_s[theirs] - alignment.from_s
        near = np.abs(gaps_s - shift_s) < 2 * NEAR_S
        if may_drift and near.any() and np.ptp(since_s[near]) >= LEAST_DRIFT_SPAN_S:
            drift, shift_s = np.polyfit(since_s[near], gaps_s[near], 1).tolist()
        alignment = replace(alignment, delay_s=alignment.delay_s + shift_s, drift=alignment.drift + drift)
    return alignment


def _swings(ends_s: Floats, lengths_s: Floats) -> Floats:
    even = np.interp(np.arange(ends_s[0], ends_s[-1], 1 / GRID_HZ), ends_s, np.log(lengths_s))
    reach = SLOW_S * GRID_HZ // 2
    slow = np.convolve(np.pad(even, reach, "reflect"), np.ones(2 * reach + 1) / (2 * reach + 1), "valid")
    return np.asarray(np.clip(even - slow, -LARGEST_SWING, LARGEST_SWING))


def _by_swings(ends_s: Floats, lengths_s: Floats, reference_s: Floats) -> list[Alignment]:
    """Finds pieces of ours in the reference, and lays a line through the most that agree."""
    if min(len(ends_s), len(reference_s)) < SLOW_S:
        return []
    ours, theirs = _swings(ends_s, lengths_s), _swings(reference_s[1:], np.diff(reference_s))
    length = min(PIECE_S * GRID_HZ, len(ours) * 2 // 3, len(theirs) * 2 // 3)
    # Pieces are cut from the shorter, which may span only a little of the longer.
    short, long = (ours, theirs) if len(ours) <= len(theirs) else (theirs, ours)
    size, pairs = 1 << len(long).bit_length(), []
    spectrum, energies = np.fft.rfft(long, size), np.convolve(long**2, np.ones(length), "valid") + 1e-9
    for start in np.unique(np.linspace(0, len(short) - length, MOST_PIECES).astype(int)).tolist():
        products = np.fft.irfft(spectrum * np.fft.rfft(short[start : start + length], size).conj(), size)
        found = int((products[: len(energies)] / np.sqrt(energies)).argmax())
        pairs.append((start, found) if short is ours else (found, start))
    our_s, their_s = (np.array(pairs).T + length / 2) / GRID_HZ + np.array([[ends_s[0]], [reference_s[1]]])
    lags_s = our_s - their_s
    lines = [(0.0, at) for at in range(len(pairs))] + [
        ((lags_s[b] - lags_s[a]) / (their_s[b] - their_s[a]), a)
        for a, b in combinations(range(len(pairs)), 2)
        if abs(lags_s[b] - lags_s[a]) < MOST_DRIFT * abs(their_s[b] - their_s[a])
    ]
    agree = max(
        (np.abs(lags_s - lags_s[at] - drift * (their_s - their_s[at])) < SAME_LAG_S for drift, at in lines), key=np.sum
    )
    from_s = float(their_s[agree].min() - our_s[agree].min())
    if np.ptp(their_s[agree]) < LEAST_DRIFT_SPAN_S:
        return [Alignment(float(np.median(lags_s[agree])), 0.0, from_s)]
    drift, delay_s = np.polyfit(their_s[agree] - from_s, lags_s[agree], 1).tolist()
    return [Alignment(delay_s, drift, from_s)]
