"""The made scenes, and the laws on many random nights."""

import tempfile

from scripts.benchmarks.kit import Bench, Rows, on_every_core
from scripts.scenes import bench as scenes
from tests.safety.night import Night, a_random_night

NIGHTS, EMERGENCIES = 60, 4


def sealed(bench: Bench) -> Rows:
    yield from scenes.bench(bench.reference, "sealed", scenes.SEALED_SCENES)


def _broken_law(seed: int) -> str | None:
    with tempfile.TemporaryDirectory() as folder:
        try:
            with Night(folder, 1 + seed % 3 // 2, seed) as night:
                a_random_night(night, EMERGENCIES)
        except AssertionError as error:
            return f"{seed}: {str(error).partition(': {')[0]}"
    return None


def laws(bench: Bench) -> Rows:
    yield "Nights", "Emergencies", "Nights that broke a law, by seed"
    yield NIGHTS, NIGHTS * EMERGENCIES, "; ".join(filter(None, on_every_core(_broken_law, range(NIGHTS)))) or "None"
