"""The laws of docs/safety.md on a whole station, from outside. The benchmark's part `laws` runs many more nights."""

import json
import os
import subprocess
import sys

import pytest

from tests.kit import PROJECT, some
from tests.releases import unpack
from tests.safety.faults import NIGHTS, broken_law
from tests.safety.night import SILENCE_S, Night, a_random_night


@pytest.mark.parametrize(("places", "seed"), some([(1, 0), (1, 1), (1, 2), (1, 3), (2, 4), (2, 5)], 0, 4))
def test_a_random_night(places, seed, tmp_path):
    with Night(tmp_path, places, seed) as night:
        a_random_night(night, emergencies=2)
    assert night.rang


@pytest.mark.parametrize("story", NIGHTS, ids=lambda each: each.__name__)
def test_a_night_that_once_went_wrong(story, tmp_path):
    assert broken_law(story, tmp_path) is None


def test_a_heart_that_flickers_and_stops_under_shaking_rings_again(tmp_path):
    with Night(tmp_path, 1) as night:  # which holds every second to the laws
        night.becomes("arrest").lasts(25).acknowledge().becomes("rests").lasts(8)
        night.is_open = True  # the first seconds of those beats pass before they are felt as a rhythm
        night.becomes("arrest").lasts(2 * SILENCE_S, moves=True)


@pytest.mark.thorough
def test_these_checks_find_the_faults_of_the_last_release(tmp_path):
    line = [sys.executable, "-B", "-m", "tests.safety.faults"]
    said = subprocess.run(
        line, cwd=PROJECT, env=os.environ | unpack("de6a51b", tmp_path).env, capture_output=True, text=True
    )
    broken = dict(map(json.loads, (each for each in said.stdout.splitlines() if each.startswith("["))))
    assert [name for name, law in broken.items() if not str(law).startswith("law")] == []
    assert len(broken) == len(NIGHTS), said.stderr
