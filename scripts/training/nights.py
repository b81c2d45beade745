"""Fit the sleep and apnoea models, and score each on people it was not fitted on.

    python -m scripts.training.nights RECORDINGS

RECORDINGS/sleep holds nights of the MIT-BIH Polysomnographic Database (Ichimaru and Moody), staged by its
clinicians. RECORDINGS/apnoea holds nights of the Apnea-ECG Database (Penzel et al.), scored by its experts. Both
are from PhysioNet under ODC-By 1.0. Each night is a list of intervals with a JSON file of labels beside it.
"""

import json
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import cohen_kappa_score

from restbeat.analysis.intervals import seconds_of
from restbeat.analysis.models import Network
from restbeat.analysis.rhythm.cycles import MINUTE_S, CyclicPattern, apnoea_features
from restbeat.analysis.rhythm.epochs import Epoch, Epochs
from restbeat.analysis.rhythm.sleep import STAGES, sleep_features, stage_of
from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.inputs.recordings.intervals import read_intervals
from scripts.training.fitting import fit_linear

SLEEP_STRENGTH, APNOEA_STRENGTH = 0.001, 0.01
PERSONAL_COST = 0.3
RARE_STAGE_BOOST = 0.15  # of the way from the training nights' shares of each stage to equal ones
APNOEA_FOLDS = 7
APNOEA_NIGHT_MINUTES = 100  # the database's own line between a night with apnoea and one without


@dataclass(frozen=True)
class Recorded:
    name: str
    labels: dict[str, Any]
    epochs: list[tuple[Epoch, Floats | None]]


def load(path: Path) -> Recorded:
    labels, maker, epochs = json.loads(path.read_text()), Epochs(), []
    for second in seconds_of(read_intervals(path.parent / labels["file"], InputSettings())):
        epochs += maker.update(second)
    return Recorded(path.stem, labels, epochs + maker.flush(second.t))


def _rows(night: Recorded) -> Floats:
    return np.array([sleep_features(context) for _, context in night.epochs if context is not None])


def fit_sleep(nights: list[Recorded], others: list[Recorded]) -> Network:
    """Ten people are few, and a model would learn to know them apart. So the directions in which the `others`
    differ from each other, with no stages needed, are made costly to use."""
    rows, stages = [], []
    for night in nights:
        staged = dict(night.labels["stages"])
        for epoch, context in night.epochs:
            if context is not None and epoch.from_t in staged:
                rows.append(sleep_features(context))
                stages.append(STAGES.index(staged[epoch.from_t]))
    theirs = [_rows(night) for night in others]
    mean, spread = np.vstack(theirs).mean(axis=0), np.vstack(theirs).std(axis=0) + 1e-6
    sizes, directions = np.linalg.eigh(np.cov([(each.mean(axis=0) - mean) / spread for each in theirs], rowvar=False))
    turn = directions / np.sqrt(1 + PERSONAL_COST * np.maximum(sizes, 0)) / spread[:, None]
    fitted = LogisticRegression(C=SLEEP_STRENGTH, max_iter=500).fit((np.array(rows) - mean) @ turn, stages)
    weights = turn @ fitted.coef_.T
    return Network(((weights, fitted.intercept_ - mean @ weights - RARE_STAGE_BOOST * np.log(np.bincount(stages))),))


def _kappas(pairs: list[tuple[str, str]]) -> tuple[float, float]:
    four = np.array(pairs)
    return cohen_kappa_score(*np.where(four == "deep", "light", four).T), cohen_kappa_score(*four.T)


def score_sleep(nights: list[Recorded], others: list[Recorded]) -> None:
    by_person: dict[str, list[tuple[str, str]]] = {night.name[:5]: [] for night in nights}  # slp01a and b are one
    for person, pairs in by_person.items():
        model = fit_sleep([night for night in nights if night.name[:5] != person], others)
        for night in (night for night in nights if night.name[:5] == person):
            said = {epoch.from_t: stage_of(epoch, context, model, 0).stage for epoch, context in night.epochs}
            pairs += [(stage, said.get(start) or "none") for start, stage in night.labels["stages"]]
    three, four = _kappas([pair for pairs in by_person.values() for pair in pairs])
    each = sorted(round(_kappas(pairs)[0], 2) for pairs in by_person.values())
    print(f"sleep, one person left out: kappa {three:.2f} (3), {four:.2f} (4); by person (3) {each}")


def fit_apnoea(nights: list[Recorded]) -> Network:
    rows, marks = [], []
    for night in nights:
        marked = set(night.labels["apnoea_minutes"])
        for (first, one), (_, other) in zip(night.epochs[::2], night.epochs[1::2], strict=False):
            if one is not None and other is not None and first.from_t < MINUTE_S * night.labels["minutes"]:
                rows.append(apnoea_features((one + other) / 2))
                marks.append(first.from_t // MINUTE_S in marked)
    return fit_linear(np.array(rows), np.array(marks, int), APNOEA_STRENGTH)


def score_apnoea(nights: list[Recorded]) -> None:
    wrong = nights_right = 0
    for fold in range(APNOEA_FOLDS):
        model = fit_apnoea([night for at, night in enumerate(nights) if at % APNOEA_FOLDS != fold])
        for night in nights[fold::APNOEA_FOLDS]:
            pattern = CyclicPattern(model)
            episodes = [span for each in night.epochs for span in pattern.add(*each)] + pattern.flush()
            said = {m for a, b in episodes for m in range(int(a // MINUTE_S), math.ceil(b / MINUTE_S))}
            said, true = said & set(range(night.labels["minutes"])), set(night.labels["apnoea_minutes"])
            wrong += len(said ^ true)
            nights_right += (len(said) >= APNOEA_NIGHT_MINUTES) == (len(true) >= APNOEA_NIGHT_MINUTES)
    right = 1 - wrong / sum(night.labels["minutes"] for night in nights)
    print(f"apnoea, nights left out: {right:.1%} of minutes and {nights_right} of {len(nights)} nights right")


def main(recordings: Path) -> None:
    with ProcessPoolExecutor() as pool:
        sleep, apnoea = (
            list(pool.map(load, sorted((recordings / name).glob("*.json")))) for name in ("sleep", "apnoea")
        )
    score_sleep(sleep, apnoea)
    score_apnoea(apnoea)
    fit_sleep(sleep, apnoea).save("sleep")
    fit_apnoea(apnoea).save("apnoea")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
