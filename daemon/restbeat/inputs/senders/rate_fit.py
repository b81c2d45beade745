"""A sender's true rate, from when its rows arrive. A row can be late by any amount, but never early."""

from collections import deque
from dataclasses import dataclass
from statistics import median

STRETCH_S = 1.0  # the least late arrival of each is kept
LEAST_SPAN_S = 2.5  # over less, the jitter of a network is several per cent of the rate
SPAN_STRETCHES = 10  # a slope is taken across this many
MOST_SLOPES = 60  # their median follows a clock that drifts as it warms
RECENT_STRETCHES = 3


@dataclass(frozen=True)
class Arrival:
    row: float
    at_s: float


class RateFit:
    def __init__(self, nominal_hz: float) -> None:
        self.hz: float | None = None
        self._nominal_hz = nominal_hz
        self._least_late: deque[Arrival] = deque(maxlen=SPAN_STRETCHES + 1)
        self._slopes_hz: deque[float] = deque(maxlen=MOST_SLOPES)
        self._stretch: list[Arrival] = []

    @property
    def is_settled(self) -> bool:
        return len(self._slopes_hz) >= RECENT_STRETCHES

    def note(self, arrival: Arrival) -> None:
        if self._stretch and arrival.at_s - self._stretch[0].at_s >= STRETCH_S:
            self._least_late.append(min(self._stretch, key=self._offset_s))
            self._stretch = []
            first, last = self._least_late[0], self._least_late[-1]
            if last.at_s - first.at_s >= LEAST_SPAN_S:
                self._slopes_hz.append((last.row - first.row) / (last.at_s - first.at_s))
                self.hz = median(self._slopes_hz)
        self._stretch.append(arrival)

    def late_s(self, arrival: Arrival) -> float:
        """Against the least late of the recent arrivals."""
        recent = [*self._least_late][-RECENT_STRETCHES:] + self._stretch
        return self._offset_s(arrival) - min(map(self._offset_s, recent or [arrival]))

    def early_s(self, arrival: Arrival) -> float:
        """Against the oldest arrival that is kept, so that a sender which has sped up shows."""
        return self._offset_s(self._least_late[0]) - self._offset_s(arrival) if self._least_late else 0

    def _offset_s(self, arrival: Arrival) -> float:
        return arrival.at_s - arrival.row / (self.hz or self._nominal_hz)
