"""Stretches of time, each its start and its end in seconds."""

from collections.abc import Iterable

import numpy as np

from restbeat.dsp import Flags

Span = tuple[float, float]


def joined(spans: Iterable[Span], within_s: float = 1) -> list[Span]:
    runs: list[Span] = []
    for start, end in sorted(spans):
        if runs and start <= runs[-1][1] + within_s:
            runs[-1] = runs[-1][0], max(end, runs[-1][1])
        else:
            runs.append((start, end))
    return runs


def runs_of(flags: Flags) -> list[tuple[int, int]]:
    """The first place of each run, and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def length_s(span: Span) -> float:
    return span[1] - span[0]
