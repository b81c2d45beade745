"""The generator of scenes, and the observer on a few that it was not fitted on."""

from itertools import combinations

import numpy as np
import pytest

from scripts.benchmarks.scoring import scorer
from scripts.scenes import circumstances
from scripts.scenes.bench import play
from scripts.scenes.measure import measure_scene
from scripts.scenes.parts import PARTS
from scripts.scenes.scene import FAMILIES, make_scene
from tests.kit import SHARED, needs_recordings


@pytest.mark.quick
def test_no_person_or_family_of_one_part_is_in_another():
    for one, other in combinations((PARTS[name] for name in ("training", "validation", "sealed")), 2):
        for field in ("sleepers", "share", "own_families"):
            assert not {*getattr(one, field)} & {*getattr(other, field)}
    left_out = {*PARTS["validation"].own_families, *PARTS["sealed"].own_families}
    assert not left_out & FAMILIES.keys()
    assert circumstances.OWN.keys() | circumstances.OUTSIDE.keys() <= left_out | FAMILIES.keys()


@needs_recordings
@pytest.mark.thorough
def test_scenes_come_the_same_each_time_with_an_answer_for_each_second_and_the_product_gets_them_right():
    for number in range(30):
        scene = make_scene(SHARED, "validation", number)
        assert np.array_equal(scene.samples, make_scene(SHARED, "validation", number).samples, equal_nan=True)
        assert all(each.any(axis=1).all() for truth in scene.truths.values() for each in truth.answers.values())
    plain = [number for number in range(30) if not make_scene(SHARED, "validation", number).families][:4]
    figures = scorer(SHARED)["scenes"]([play(SHARED, "validation", number) for number in plain])
    assert (figures["caught_pct"], figures["harmless_alarmed_pct"]) == (100, 0)
    (take,) = measure_scene(SHARED, "validation", plain[0])
    assert (np.isfinite(take.numbers).all(), len(take.numbers)) == (True, len(take.allowed))
