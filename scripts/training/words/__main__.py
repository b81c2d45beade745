"""Fit the networks that place spoken words, and make the ready-made one. It takes about two hours on two cores.

    python -m scripts.training.words RECORDINGS VOICES WORK

CONTRIBUTING.md says what it needs. VOICES is a folder of Kokoro's voice files. WORK keeps each finished stage, so a
run that was stopped goes on from there; delete a stage's file to have it made again.
The real words are from Speech Commands v0.02 (P. Warden, CC BY 4.0).
"""

import multiprocessing
import pickle
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import torch

from scripts.training.words.fit import RECIPES, fit, save, save_background
from scripts.training.words.ready_made import make_ready_words
from scripts.training.words.sketching import BATCHES, fitted_sketcher, sketched_words
from scripts.training.words.sources import real_vocabulary, real_words, synthetic_words
from scripts.training.words.spoken import EVERYDAY


def _keep(path: Path, make: Callable[[], object]) -> None:
    torch.set_num_threads(1)
    if not path.exists():
        (unfinished := path.with_suffix(".part")).write_bytes(pickle.dumps(make()))
        unfinished.rename(path)


def _stages(work: Path, makers: dict[str, Callable[[], object]]) -> list[Any]:
    """What each makes, side by side on the cores."""
    paths = [work / f"{name}.pickle" for name in makers]
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("fork")) as pool:
        list(pool.map(_keep, paths, makers.values()))
    return [pickle.loads(path.read_bytes()) for path in paths]


def main(recordings: Path, voices: Path, work: Path) -> None:
    torch.set_num_threads(1)
    work.mkdir(parents=True, exist_ok=True)
    known = [*EVERYDAY.split(), *real_vocabulary(recordings)]
    sketcher, synthetic = _stages(
        work, {"sketcher": partial(fitted_sketcher, voices), "synthetic": partial(synthetic_words, known)}
    )
    sketched = _stages(
        work, {f"sketched-{at}": partial(sketched_words, sketcher, voices, known, at) for at in range(BATCHES)}
    )
    every = [*real_words(recordings), *synthetic, *(each for batch in sketched for each in batch)]
    save(_stages(work, {f"network-{at}": partial(fit, every, recipe) for at, recipe in enumerate(RECIPES, 1)}))
    save_background(every)
    make_ready_words(voices)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
