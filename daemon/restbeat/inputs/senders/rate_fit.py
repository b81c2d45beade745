"""A sender's pace, from when its rows arrive. A row can be late by any amount, so each second's least late is kept."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

import numpy as np

from restbeat.dsp import TINY

STRETCH_S = 1.0
LEAST_SPAN_S = 2.5  # over less, the jitter of a network is several per cent of the rate
KEPT_STRETCHES = 60
SPAN_STRETCHES = 10  # a slope is taken across this many, and the median of the slopes follows a clock as it warms
DUE_STRETCHES = 20  # these say when a row is due. A rate that changes by 3 % is off by ON_TIME_S in half of them
ON_TIME_S = 0.3
SCATTERS = 4  # on a poor network, a row is on time within this many of the usual errors
BEND = 0.02  # of a span: how far its arrivals may stray from a steady pace


@dataclass(frozen=True)
class Arrival:
    row: float
    at_s: float


@dataclass(frozen=True)
class Pace:
    hz: float
    arrivals: tuple[Arrival, ...]

    @property
    def span_s(self) -> float:
        return self.arrivals[-1].at_s - self.arrivals[0].at_s


class LeastLate:
    """The least late arrival of each stretch."""

    def __init__(self) -> None:
        self.kept: deque[Arrival] = deque(maxlen=KEPT_STRETCHES)
        self._best: Arrival | None = None
        self._began_s = 0.0

    def note(self, arrival: Arrival, hz: float) -> bool:
        """Returns whether a stretch has ended."""
        best, has_ended = self._best, self._best is not None and arrival.at_s - self._began_s >= STRETCH_S
        if best and has_ended:
            self.kept.append(best)
        if best is None or has_ended:
            self._best, self._began_s = arrival, arrival.at_s
        elif arrival.at_s - best.at_s < (arrival.row - best.row) / hz:
            self._best = arrival
        return has_ended

    def recent_hz(self) -> float | None:
        """Whether it is steady or not."""
        earlier = (each for each in reversed(self.kept) if self.kept[-1].at_s - each.at_s >= LEAST_SPAN_S)
        return next((_slope_hz(each, self.kept[-1]) for each in earlier), None)

    def steady_paces(self) -> Iterator[Pace]:
        """Each that has held until now, the longest first."""
        arrivals = tuple(self.kept)
        rows, times_s = np.array([(each.row, each.at_s) for each in arrivals]).reshape(-1, 2).T
        for first in range(len(arrivals)):
            if (span_s := times_s[-1] - times_s[first]) < LEAST_SPAN_S:
                return
            apart, after_s = rows[first:] - rows[first:].mean(), times_s[first:] - times_s[first:].mean()
            period_s = float(apart @ after_s / (apart @ apart + TINY))
            if period_s > 0 and np.abs(after_s - period_s * apart).max() <= max(ON_TIME_S / 2, BEND * span_s):
                yield Pace(1 / period_s, arrivals[first:])


def _slope_hz(first: Arrival, last: Arrival) -> float:
    return (last.row - first.row) / (last.at_s - first.at_s)


class Schedule:
    """When each row of a sender is due, at a pace that is believed."""

    def __init__(self, pace: Pace) -> None:
        self.hz, self._slopes_hz = pace.hz, deque([pace.hz], maxlen=KEPT_STRETCHES)
        self.resume(pace)

    @property
    def is_settled(self) -> bool:
        return len(self._slopes_hz) >= SPAN_STRETCHES

    def resume(self, pace: Pace) -> None:
        """At the same rate, and from these arrivals on."""
        self._least_late = LeastLate()
        self._least_late.kept.extend(pace.arrivals)
        self._fit()

    def due_s(self, row: float) -> float:
        return self._zero_s + row / self.hz

    def late_s(self, arrival: Arrival) -> float:
        return arrival.at_s - self.due_s(arrival.row)

    def is_on_time(self, arrival: Arrival) -> bool:
        return abs(self.late_s(arrival)) <= self._on_time_s

    def note(self, arrival: Arrival) -> None:
        if self._least_late.note(arrival, self.hz):
            kept = self._least_late.kept
            self._slopes_hz.append(_slope_hz(kept[max(len(kept) - SPAN_STRETCHES - 1, 0)], kept[-1]))
            self.hz = median(self._slopes_hz)
            self._fit()

    def _fit(self) -> None:
        zeros_s = [each.at_s - each.row / self.hz for each in self._least_late.kept][-DUE_STRETCHES:]
        self._zero_s = median(zeros_s)
        jitter_s = median(map(abs, np.diff(zeros_s).tolist()))
        self._on_time_s: float = max(ON_TIME_S, SCATTERS * jitter_s) if len(zeros_s) > SPAN_STRETCHES else ON_TIME_S
