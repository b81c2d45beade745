"""Fit the model that finds fibrillation, and score it on people it was not fitted on.

    python -m scripts.training.rhythms RECORDINGS

RECORDINGS/fibrillation holds intervals of the MIT-BIH Atrial Fibrillation and Arrhythmia Databases (Moody and Mark,
PhysioNet, ODC-By 1.0), with rhythms marked by their experts. Sleepers' nights from RECORDINGS/apnoea add the strong
swings of breathing. Every record is also seen as a mattress would give it, and made rhythms widen both sides.
"""

import json
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from restbeat.analysis.models import Network
from restbeat.analysis.rhythm.pattern import EPOCH_S, rhythm_features
from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats, Ints
from restbeat.inputs.recordings.intervals import read_intervals
from scripts.training.fitting import fit_network
from scripts.training.young_hearts import made_young

FOLDS, MOST_EPOCHS, MADE = 6, 240, 5000
YOUNG_HEARTS, YOUNG_EPOCHS = 12, 10
LEANING = 1.0  # in log odds: a stray epoch costs nothing, as the notice needs ten


@dataclass(frozen=True)
class Epochs:
    features: Floats
    irregular: Ints
    as_recorded: Ints  # 0 for a roughened copy


def _as_through_a_mattress(rng: Generator, t: Floats) -> tuple[Floats, Floats]:
    """Timed less finely, at another pace, with beats missed and intervals lost."""
    t = (t + rng.normal(0, rng.uniform(0.002, 0.012), len(t)))[rng.random(len(t)) > rng.uniform(0, 0.04)]
    kept = rng.random(len(t) - 1) > rng.uniform(0, 0.15)
    return t[1:][kept], np.diff(t)[kept]


def load(path: Path) -> Epochs:
    labels, rng = json.loads(path.read_text()), np.random.default_rng(list(path.stem.encode()))
    t = np.cumsum(np.nan_to_num(list(read_intervals(path.parent / labels["file"], InputSettings())), nan=1))
    spans, others, rows = labels.get("fibrillation", []), labels.get("flutter", []), []
    starts = np.arange(60, t[-1] - 60, EPOCH_S)
    for start in starts if "flutter" in labels else rng.choice(starts, MOST_EPOCHS // 3):
        inside = any(a <= start and start + EPOCH_S <= b for a, b in spans)
        if inside or not any(a < start + EPOCH_S and start < b for a, b in spans + others):
            near = t[(t > start - 50) & (t < start + 80)]
            views = (
                [
                    (near[1:], np.diff(near)),
                    *(_as_through_a_mattress(rng, near) for _ in range(1 + 2 * (len(starts) < 100))),
                ]
                if len(near) > 20
                else []
            )
            for copy, (ends, lengths) in enumerate(views):
                plausible = (lengths > 0.22) & (lengths < 3.3)
                if (features := rhythm_features(ends[plausible], lengths[plausible], start)) is not None:
                    rows.append((features, inside, copy == 0))
    return Epochs(*map(np.array, zip(*rows, strict=True)))


def young(path: Path) -> list[Floats]:
    """Epochs of that sleeper's night, as several young hearts would have had it."""
    rng, rows = np.random.default_rng(list(path.stem.encode())), []
    intervals_s = np.array(list(read_intervals(path.parent / json.loads(path.read_text())["file"], InputSettings())))
    for _ in range(YOUNG_HEARTS):
        t = np.cumsum(made_young(intervals_s, rng))
        for start in rng.uniform(60, t[-1] - 90, YOUNG_EPOCHS):
            near = t[(t > start - 50) & (t < start + 80)]
            view = _as_through_a_mattress(rng, near) if rng.random() < 0.5 else (near[1:], np.diff(near))
            rows.append(rhythm_features(*view, start))
    return [row for row in rows if row is not None]


def made(seed: int) -> tuple[Floats | None, bool]:
    rng = np.random.default_rng(seed)
    mean_s, irregular = 60 / rng.uniform(48, 140), rng.random() < 0.4
    sway, breath_hz, scatter = rng.uniform(0, 0.4) ** 2, rng.uniform(0.1, 0.33), rng.uniform(0.1, 0.28)
    early_share, every, coupling = (
        rng.choice([0, rng.uniform(0, 0.35)]),
        rng.choice([2, 3, 4, 999, 999, 999]),
        rng.uniform(0.55, 0.8),
    )
    times, owed_s, phase, pays = [0.0], 0.0, 0.0, rng.choice([0.2, 1])
    favoured, shorter = list(rng.dirichlet([4, 2, 4])) if rng.random() < 0.35 else None, rng.uniform(0.5, 0.7)
    while times[-1] < 130:
        interval_s = mean_s * np.exp(
            rng.normal(0, scatter) if irregular else sway * np.sin(phase) + rng.normal(0, 0.015)
        )
        if irregular and favoured:  # the node between the chambers has two paths, each with a length that it favours
            interval_s = mean_s * rng.choice([1, shorter, rng.uniform(shorter, 1.05)], p=favoured) * rng.normal(1, 0.04)
        early = not irregular and not owed_s and (rng.random() < early_share or len(times) % every == 0)
        interval_s = mean_s * (coupling + rng.normal(0, 0.03)) if early else interval_s + owed_s
        owed_s = pays * (mean_s - interval_s) if early else 0.0
        times.append(times[-1] + max(interval_s, 0.28))
        phase += 2 * np.pi * breath_hz * interval_s * rng.normal(1, 0.15)
    return rhythm_features(*_as_through_a_mattress(rng, np.array(times)), 50), irregular


def fit(records: list[Epochs]) -> Network:
    features, labels = (
        np.concatenate([each.features for each in records]),
        np.concatenate([each.irregular for each in records]),
    )
    *hidden, (weights, bias) = fit_network(features, labels.astype(int), (24,), passes=25, decay=0.1, batch=256).layers
    return Network((*hidden, (weights, bias + LEANING)))


def main(recordings: Path) -> None:
    with ProcessPoolExecutor() as pool:
        records = list(pool.map(load, sorted(recordings.glob("fibrillation/*.json"))))
        extra = list(pool.map(load, sorted(recordings.glob("apnoea/*.json"))))
        rows = [
            (features, label, 0)
            for features, label in pool.map(made, range(MADE), chunksize=200)
            if features is not None
        ]
        rows += [(row, False, 0) for each in pool.map(young, sorted(recordings.glob("apnoea/*.json"))) for row in each]
    extra.append(Epochs(*map(np.array, zip(*rows, strict=True))))
    said, true = [], []
    for fold in range(FOLDS):
        model = fit([each for at, each in enumerate(records) if at % FOLDS != fold] + extra)
        for each in records[fold::FOLDS]:
            said += list(model.logits(each.features[each.as_recorded == 1])[:, 0] > 0)
            true += list(each.irregular[each.as_recorded == 1])
    found, taken = (np.mean(np.array(said)[np.array(true) == side]) for side in (True, False))
    print(f"people left out: {found:.1%} of fibrillation found, {taken:.1%} of other rhythms taken")
    fit(records + extra).save("rhythm")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
