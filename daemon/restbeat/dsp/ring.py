"""A fixed-size history."""

import numpy as np
from numpy.typing import DTypeLike

from restbeat.dsp import Floats


class Ring:
    """Keeps the newest `capacity` columns. The store is twice that long, so a read is a view and never a copy."""

    def __init__(self, rows: tuple[int, ...], capacity: int, fill: float = 0.0, dtype: DTypeLike = np.float64) -> None:
        self.capacity = capacity
        self.total = 0  # columns ever pushed
        self._store: Floats = np.full((*rows, 2 * capacity), fill, dtype)
        self._end = capacity

    def push(self, columns: Floats) -> None:
        self.total += (count := columns.shape[-1])
        if count > self.capacity:
            columns, count = columns[..., -self.capacity :], self.capacity
        if self._end + count > 2 * self.capacity:
            self._store[..., : self.capacity] = self.last(self.capacity)
            self._end = self.capacity
        self._store[..., self._end : self._end + count] = columns
        self._end += count

    def last(self, count: int) -> Floats:
        """The newest `count` columns, oldest first; valid until the next push."""
        return self._store[..., self._end - min(count, self.capacity) : self._end]

    def between(self, start: int, stop: int) -> Floats:
        """Columns by their number since the first push, as far as they are still held."""
        return self.last(self.total - start)[..., : max(0, stop - max(start, self.total - self.capacity))]
