"""Finds which samples of two inputs were taken at the same moment. It does no I/O, and is told the time."""

from collections import deque

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.dsp.ring import Ring
from restbeat.inputs.senders.clock import SILENCE_S

VIEW_S = 30  # of arrivals, among which at least one was hardly delayed
SETTLING_S = 8  # after a start or a gap, in which a better estimate is taken at once
FOLLOWING_S = 20  # after that. Drift is slow, and a canceller needs the two to hold within a millisecond
JUMP_S = 0.3  # a larger error is no drift, so it is put right at once
KEPT_WAITS = 40
KEPT_S = 30  # of samples: the first input may stall for a while before it gives up the time as a gap


class ArrivalClock:
    """When an input's first sample was taken, on the station's clock. No sample arrives before it is taken."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz, self.samples = rate_hz, 0
        self._earliest: deque[tuple[float, float]] = deque()  # when each was noted, and its start; rising in both
        self._is_a_gap, self._waits_s = True, deque([float(SILENCE_S)], maxlen=KEPT_WAITS)
        self.settled_at_s = self.heard_at_s = float("-inf")

    @property
    def start_s(self) -> float | None:
        return self._earliest[0][1] if self._earliest else None

    def note(self, block: Block, now_s: float) -> None:
        self.samples += len(block)
        if (is_a_gap := block.lost == len(block)) != self._is_a_gap:  # an input that comes back starts afresh
            self._earliest.clear()
            self._is_a_gap, self.settled_at_s = is_a_gap, now_s + SETTLING_S
        start_s, earliest = now_s - self.samples / self._rate_hz, self._earliest
        while earliest and earliest[-1][1] >= start_s:
            earliest.pop()
        earliest.append((now_s, start_s))
        while earliest[0][0] < now_s - VIEW_S:
            earliest.popleft()
        if not is_a_gap:
            self._waits_s.append(now_s - self.heard_at_s)
            self.heard_at_s = now_s

    @property
    def usual_wait_s(self) -> float:
        """From one burst of samples to the next."""
        return max((each for each in self._waits_s if each <= SILENCE_S), default=0)


def _between(samples: Floats, positions: Floats) -> Floats:
    """A cubic through the four nearest samples. A straight line would dull a fast wave by more or less as it slides."""
    at = np.floor(positions).astype(np.intp)
    inside, x = (at >= 1) & (at < samples.shape[1] - 2), positions - at
    a, b, c, d = (samples[:, (at + step).clip(0, samples.shape[1] - 1)] for step in (-1, 0, 1, 2))
    curve = b + x * (c - a / 3 - b / 2 - d / 6 + x * ((a + c) / 2 - b + x * ((d - a) / 6 + (b - c) / 2)))
    return np.where(inside, np.where((a == b) & (b == c) & (c == d), b, curve), np.nan)  # what is flat stays flat


class Follower:
    """One more input, read at the moments of the first one's samples."""

    def __init__(self, stream: Stream, first: ArrivalClock, early_s: float = 0) -> None:
        """It is handed on `early_s` before its time."""
        self.clock, self._first, self._early_s = ArrivalClock(stream.rate_hz), first, early_s
        self._rate_hz = stream.rate_hz
        self._recent = Ring((len(stream.channels),), round(KEPT_S * stream.rate_hz), np.nan)
        self._shift_s: float | None = None  # from the first's time to this one's

    def add(self, block: Block, now_s: float) -> None:
        self.clock.note(block, now_s)
        self._recent.push(block.samples[:, -round(KEPT_S * self._rate_hz) :])

    def has_reached(self, t: float) -> bool:
        """`t` is on the first input's sample clock."""
        shift_s = self._wanted_shift_s()
        return (
            shift_s is not None
            and (t + max(shift_s, self._shift_s or shift_s)) * self._rate_hz + 3 < self.clock.samples
        )

    def at(self, t: Floats, now_s: float) -> Floats:
        """NaN where it has no samples."""
        wanted_s, shift_s = self._wanted_shift_s(), self._shift_s
        is_settling = now_s < max(self.clock.settled_at_s, self._first.settled_at_s)
        if wanted_s is None or shift_s is None or is_settling or abs(wanted_s - shift_s) > JUMP_S:
            self._shift_s = wanted_s
        else:
            self._shift_s = shift_s + (wanted_s - shift_s) * min((t[-1] - t[0]) / FOLLOWING_S, 1)
        recent = self._recent.last(round(KEPT_S * self._rate_hz))
        return _between(recent, (t + (self._shift_s or 0)) * self._rate_hz - self.clock.samples + recent.shape[1])

    def _wanted_shift_s(self) -> float | None:
        first_s, own_s = self._first.start_s, self.clock.start_s
        return None if first_s is None or own_s is None else first_s - own_s + self._early_s
