"""Statistics of values that are already in order."""

from collections.abc import Sequence

from restbeat.dsp import Floats


def middle_of(ordered: Sequence[float] | Floats) -> float:
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
