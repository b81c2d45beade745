"""What a recording and the simulator have in common."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from restbeat.block import Block, Stream
from restbeat.errors import InputError


@dataclass(frozen=True)
class Source:
    stream: Stream
    blocks: Iterator[Block]
    progress: Callable[[], float] = lambda: 0.0  # from 0 to 1
    assumed: Callable[[], dict[str, str]] = dict  # in words, by subject; whole once the blocks are read


def told(rate: str, used: Sequence[str], left_out: Sequence[str]) -> dict[str, str]:
    return {"Rate": rate, "Channels": ", ".join(used) + f"; left out: {', '.join(left_out)}" * bool(left_out)}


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
