"""Arrays stored as small whole numbers, which take a third of the room of half floats."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from restbeat.dsp import Floats

MOST_STEPS = 127  # on each side of zero
SMALL = 1000  # an array of fewer values takes no room, and keeps all those steps


def pack(path: Path, arrays: Sequence[Floats], steps_in_a_spread: float) -> None:
    finest = np.array([np.abs(each).max() / MOST_STEPS for each in arrays])
    steps = np.maximum(finest, [(each.size >= SMALL) * each.std() / steps_in_a_spread for each in arrays])
    counts = (np.rint(each / step).astype(np.int8) for each, step in zip(arrays, steps, strict=True))
    np.savez_compressed(path, *counts, steps=steps)


def unpack(path: Path) -> list[Floats]:
    with np.load(path) as stored:
        return [(stored[f"arr_{at}"] * step).astype(np.float32) for at, step in enumerate(stored["steps"])]
