"""Several seconds at once. A call to numpy costs more than its work on one second, so a replay saves most of them.

What is measured this way depends on the samples alone, and treats each second the same however many lie beside it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from restbeat.dsp import Floats

LONGEST_S = 12  # beyond this the arrays leave the processor's cache

T = TypeVar("T")


@dataclass(frozen=True)
class Batch:
    """What each second's frame holds. Arrays are by second, channel and sample."""

    raw: Floats
    wave: Floats  # as far back as `pulse`
    pulse: Floats


class BatchMeasure(Generic[T]):
    """Measures a whole batch when its first second is asked for."""

    def __init__(self, measure: Callable[[Batch], Sequence[T]]) -> None:
        self._measure = measure
        self._batch: Batch | None = None
        self._results: Sequence[T] = ()

    def at(self, batch: Batch, second: int) -> T:
        if batch is not self._batch:
            self._batch, self._results = batch, self._measure(batch)
        return self._results[second]
