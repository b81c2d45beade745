"""A figure that comes every second, kept as one for each minute."""

from statistics import median
from typing import NamedTuple

MINUTE_S = 60
FEWEST_SECONDS = 15  # with a rate, for a minute to have one


class Minute(NamedTuple):
    middle: float | None  # None with too few values
    low: float
    high: float


class ByMinute:
    def __init__(self, fewest: int = FEWEST_SECONDS) -> None:
        self._fewest, self._minute = fewest, 0
        self._values: list[float] = []
        self._finished: dict[int, Minute] = {}

    def note(self, at_s: float, value: float) -> None:
        """`at_s` is the end of the second that it is of."""
        if (minute := int((at_s - 0.5) // MINUTE_S)) != self._minute:
            self._finished |= self._unfinished()
            self._minute, self._values = minute, []
        self._values.append(value)

    def so_far(self) -> dict[int, Minute]:
        return self._finished | self._unfinished()

    def middles(self) -> dict[int, float]:
        return {at: each.middle for at, each in sorted(self.so_far().items()) if each.middle is not None}

    def take_before(self, minute: int) -> dict[int, Minute]:
        """They are then forgotten here."""
        if self._minute < minute:
            self._finished |= self._unfinished()
            self._values = []
        return {at: self._finished.pop(at) for at in sorted(self._finished) if at < minute}

    def _unfinished(self) -> dict[int, Minute]:
        if not (values := self._values):
            return {}
        middle = round(float(median(values)), 2) if len(values) >= self._fewest else None
        return {self._minute: Minute(middle, min(values), max(values))}
