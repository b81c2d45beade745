"""Negative readings that a sketch has printed as unsigned words, such as 16777215 for -1 in 24 bits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from restbeat.dsp import Floats

FEWEST_BITS = 8
ACROSS = 0.75  # of a word's range: a larger step has gone round its end
MIDDLE_SHARE = 0.1  # of the readings may lie in the middle half. A sensor that rests there only clips at the ends
KEPT_EVERY, KEPT = 25, 2000  # of the earlier readings, to know where it rests


@dataclass(frozen=True)
class _Word:
    size: float
    shift: float  # so that the readings before the first crossing keep their level

    def signed(self, values: Floats) -> Floats:
        return np.where(values >= self.size / 2, values - self.size, values) + self.shift


def _travel(values: Floats) -> float:
    return float(np.abs(np.diff(values)).sum())


class _Column:
    def __init__(self) -> None:
        self._word: _Word | None = None
        self._earlier: Floats = np.zeros(0)
        self._last: Floats = np.zeros(0)

    def read(self, values: Floats) -> Floats:
        if len(new := values[np.isfinite(values)]):
            joined = np.r_[self._last, new]
            if self._word and _travel(self._word.signed(joined)) > 2 * _travel(joined):
                self._word = None  # it was clipping after all
            self._word = self._word or self._word_of(joined)
            self._earlier, self._last = np.r_[self._earlier, new[::KEPT_EVERY]][-KEPT:], new[-1:]
        return self._word.signed(values) if self._word else values

    def _word_of(self, values: Floats) -> _Word | None:
        if values.min() < 0 or values.max() < 2 ** (FEWEST_BITS - 1):
            return None
        size = 2.0 ** np.ceil(np.log2(values.max() + 1))
        if not (np.abs(np.diff(values)) > ACROSS * size).any() or (values % 1).any():
            return None
        seen = np.r_[self._earlier, values[::KEPT_EVERY]]
        is_clipped = np.isin(values, (0, size - 1)).mean() > 0.9 and size <= 2**16
        if (
            is_clipped
            or not 0 <= seen.min() <= seen.max() <= size
            or np.mean(np.abs(seen / size - 0.5) < 0.25) > MIDDLE_SHARE
        ):
            return None
        return _Word(size, size if len(self._last) and self._last[0] >= size / 2 else 0)


class Signs:
    """Gives such readings their sign back. It needs one of them to cross zero, and until then none is needed."""

    def __init__(self, channels: int) -> None:
        self._columns = [_Column() for _ in range(channels)]

    def restored(self, samples: Floats) -> NDArray[np.float64]:
        """`samples` are by channel and time."""
        return np.array([column.read(values) for column, values in zip(self._columns, samples, strict=True)])


def with_signs(values: Floats) -> Floats:
    """Of one column, whole."""
    return _Column().read(values)
