"""What a recording and the simulator have in common."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError

GAP_PIECE = 100_000


@dataclass(frozen=True)
class Source:
    stream: Stream
    blocks: Iterator[Block]
    progress: Callable[[], float] = lambda: 0.0  # from 0 to 1
    assumed: Callable[[], dict[str, str]] = dict  # in words, by subject; whole once the blocks are read


def with_gaps(samples: NDArray[np.float64], gaps: dict[int, int]) -> Iterator[Block]:
    """`gaps` says how many samples are missing before each of some places."""
    start = 0
    for end, missing in gaps.items():
        yield Block(samples[:, start:end])
        for done in range(0, missing, GAP_PIECE):
            yield Block.gap(len(samples), min(GAP_PIECE, missing - done))
        start = end
    yield Block(samples[:, start:])


def told(rate: str, used: Sequence[str], left_out: Sequence[str]) -> dict[str, str]:
    return {"Rate": rate, "Channels": ", ".join(used) + (f"; left out: {', '.join(left_out)}" if left_out else "")}


def pick_columns(wanted: Sequence[str], names: Sequence[str], where: object) -> list[int]:
    """Find columns by name, whatever the case, or by their number from 1."""
    folded = [_folded(name) for name in names]
    picked = []
    for name in wanted:
        if name in names:
            picked.append(names.index(name))
        elif _folded(name) in folded:
            picked.append(folded.index(_folded(name)))
        elif name.isdecimal() and 1 <= int(name) <= len(names):
            picked.append(int(name) - 1)
        else:
            raise InputError(f"{where} has no channel {name!r}. Choose from {', '.join(names[:40])} with --channels.")
    return picked


def _folded(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").split())
