"""Scores the whole product on made scenes of people and families that it was not fitted on."""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from restbeat.config.load import load_settings
from restbeat.dsp.block import Block
from restbeat.inputs.playback import NOWHERE, Playback
from scripts.benchmarks.scoring import Run, scorer
from scripts.scenes.material import material_of
from scripts.scenes.parts import PARTS
from scripts.scenes.scene import Scene, make_scene

SEALED_SCENES = 400
VITALS_ONLY = [f"{name}.enabled=false" for name in ("sleep", "apnoea", "stress", "rhythm", "seat")]
FOLLOW_ON = ["no_vital_signs", "breathing_stopped", "convulsion", "sudden_change", "person_unseen"]
FOLLOW_ON += [f"{rate}_rate_{side}" for rate in ("heart", "breathing") for side in ("low", "high")]
FOUND_WITHIN_S = 30  # of an arrival or an exit, after which presence must be right


def labels_of(scene: Scene) -> dict:
    """In the form of the reference recordings, so that their scorer can be used."""
    story, labels = scene.story, {"case": scene.case, "with": list(scene.families), "settings": scene.settings}
    is_blind = any(last - first >= 9 for first, last, _ in story.gaps)
    if due := story.due:
        return labels | {
            "onset_s": due.onset_s,
            "due": [due.kinds, due.onset_s - 1, due.by_s],
            "also_allowed": FOLLOW_ON,
        }
    present = next(iter(scene.truths.values())).present
    edges = [0, *(np.flatnonzero(np.diff(present)) + 1).tolist(), story.seconds]
    spans: dict[str, list] = {"occupied": [], "empty": []}
    for first, last in pairwise(edges):
        spans["occupied" if present[first] else "empty"].append([first + FOUND_WITHIN_S * (first > 0), last - 2])
    return labels | spans | {"also_allowed": ["sensor_fault"] * is_blind}


def play(reference: Path, part: str, number: int) -> Run:
    scene = make_scene(reference, part, number)
    playback = Playback(scene.stream, load_settings(None, [*scene.settings, *VITALS_ONLY, f"state_dir={NOWHERE}"]))
    place = next(iter(scene.truths))
    events = [event.payload() for whose, event in playback.feed(Block(scene.samples)) if whose == place]
    return labels_of(scene), [each for each in events if each["type"] in ("alarm", "presence") or each.get("bpm")]


def rows(reference: Path, part: str, runs: list[Run]) -> Iterator[tuple[object, ...]]:
    own = set(PARTS[part].own_families)
    groups = {"all": runs, "with a family that is this part's own": [run for run in runs if own & {*run[0]["with"]}]}
    groups["with no second person"] = [run for run in runs if "partner" not in run[0]["with"]]
    for name in sorted({run[0]["case"] for run in runs}):
        groups[name] = [run for run in runs if run[0]["case"] == name]
    for name in sorted({each for run in runs for each in run[0]["with"]}):
        groups[f"with {name}"] = [run for run in runs if name in run[0]["with"]]
    yield "Scenes", "Count", "Caught in time", "No alarm at all", "Harmless that alarm", "Harmless wholly right"
    for name, group in groups.items():
        figures = scorer(reference)["scenes"](group)
        names = ("caught_pct", "no_alarm_at_all_pct", "harmless_alarmed_pct", "harmless_right_pct")
        yield name.replace("_", " "), len(group), *(figures.get(each, "") for each in names)


def bench(reference: Path, part: str, count: int) -> Iterator[tuple[object, ...]]:
    material_of(reference, part)  # once, for all the workers
    with ProcessPoolExecutor() as pool:
        return rows(reference, part, list(pool.map(partial(play, reference, part), range(count), chunksize=10)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["validation", "sealed"])
    parser.add_argument("--count", type=int, default=SEALED_SCENES)
    parser.add_argument("--reference", type=Path, default=Path(__file__).parents[3] / "shared")
    given = parser.parse_args()
    for row in bench(given.reference, given.part, given.count):
        print("| " + " | ".join(map(str, row)) + " |")
