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
class Stretch:
    """What each second's frame holds. Arrays are by second, channel and sample."""

    raw: Floats
    wave: Floats  # as far back as `pulse`
    pulse: Floats


class Ahead(Generic[T]):
    """Measures a whole stretch when its first second is asked for."""

    def __init__(self, measure: Callable[[Stretch], Sequence[T]]) -> None:
        self._measure = measure
        self._stretch: Stretch | None = None
        self._results: Sequence[T] = ()

    def at(self, stretch: Stretch, second: int) -> T:
        if stretch is not self._stretch:
            self._stretch, self._results = stretch, self._measure(stretch)
        return self._results[second]
