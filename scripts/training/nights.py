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
from restbeat.analysis.rhythm.cycles import MINUTE_S, apnoea_features
from restbeat.analysis.rhythm.epochs import Epoch, Epochs
from restbeat.analysis.rhythm.sleep import STAGES, sleep_features
from restbeat.analysis.rhythm.sleep_and_apnoea import SleepAndApnoea
from restbeat.config import Settings
from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.events import Apnoea, Event, Sleep
from restbeat.inputs.recordings.intervals import read_intervals
from scripts.training.fitting import fit_linear
from scripts.training.young_hearts import made_young

SLEEP_STRENGTH, APNOEA_STRENGTH = 0.001, 0.01
PERSONAL_COST = 0.3
RARE_STAGE_BOOST = 0.15  # of the way from the training nights' shares of each stage to equal ones
APNOEA_FOLDS = 7
HEALTHY_MINUTES, YOUNG_COPIES = 5, 2
APNOEA_NIGHT_MINUTES = 100  # the database's own line between a night with apnoea and one without


@dataclass(frozen=True)
class Recorded:
    name: str
    labels: dict[str, Any]
    epochs: list[tuple[Epoch, Floats | None]]


def _recorded(name: str, labels: dict[str, Any], intervals_s: Floats) -> Recorded:
    maker, epochs = Epochs(), []
    for second in seconds_of(intervals_s.tolist()):
        epochs += maker.update(second)
    return Recorded(name, labels, epochs + maker.flush(second.t))


def load(path: Path) -> list[Recorded]:
    """The night, and of one with no apnoea also its young copies, under the same name."""
    labels, rng = json.loads(path.read_text()), np.random.default_rng(list(path.stem.encode()))
    intervals_s = np.array(list(read_intervals(path.parent / labels["file"], InputSettings())))
    is_healthy = "apnoea_minutes" in labels and len(labels["apnoea_minutes"]) < HEALTHY_MINUTES
    copies = [made_young(intervals_s, rng) for _ in range(YOUNG_COPIES * is_healthy)]
    young = [_recorded(path.stem, {"apnoea_minutes": [], "minutes": each.sum() // MINUTE_S}, each) for each in copies]
    return [_recorded(path.stem, labels, intervals_s), *young]


def _events(night: Recorded, sleep_model: Network, apnoea_model: Network) -> list[Event]:
    analysis = SleepAndApnoea(Settings(), sleep_model, apnoea_model)
    return analysis.judge(0, night.epochs) + analysis.flush(0)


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


def _kappas(pairs: list[tuple[str, str]]) -> tuple[float, float, float]:
    """For asleep against awake, for three stages, and for four."""
    four = np.array(pairs)
    three = np.where(four == "deep", "light", four)
    return (
        cohen_kappa_score(*np.where(three == "rem", "light", three).T),
        cohen_kappa_score(*three.T),
        cohen_kappa_score(*four.T),
    )


def score_sleep(nights: list[Recorded], others: list[Recorded], apnoea_model: Network) -> None:
    by_person: dict[str, list[tuple[str, str]]] = {night.name[:5]: [] for night in nights}  # slp01a and b are one
    for person, pairs in by_person.items():
        model = fit_sleep([night for night in nights if night.name[:5] != person], others)
        for night in (night for night in nights if night.name[:5] == person):
            said = {each.from_t: each.stage for each in _events(night, model, apnoea_model) if isinstance(each, Sleep)}
            pairs += [(stage, said.get(start) or "none") for start, stage in night.labels["stages"]]
    two, three, four = _kappas(pooled := [pair for pairs in by_person.values() for pair in pairs])
    each = sorted(round(_kappas(pairs)[0], 2) for pairs in by_person.values())
    print(f"sleep, one person left out: kappa {two:.2f} (2), {three:.2f} (3), {four:.2f} (4); by person (2) {each}")
    wake, sleep = (np.mean([said == "wake" for true, said in pooled if (true == "wake") == side]) for side in (1, 0))
    print(f"called awake: {wake:.0%} of wake and {sleep:.0%} of sleep")


def fit_apnoea(nights: list[Recorded]) -> Network:
    rows, marks = [], []
    for night in nights:
        marked = set(night.labels["apnoea_minutes"])
        for (first, one), (_, other) in zip(night.epochs[::2], night.epochs[1::2], strict=False):
            if one is not None and other is not None and first.from_t < MINUTE_S * night.labels["minutes"]:
                rows.append(apnoea_features((one + other) / 2))
                marks.append(first.from_t // MINUTE_S in marked)
    return fit_linear(np.array(rows), np.array(marks, int), APNOEA_STRENGTH)


def score_apnoea(nights: list[Recorded], young: list[Recorded], sleep_model: Network) -> None:
    wrong = nights_right = 0
    for fold in range(APNOEA_FOLDS):
        left_out = {night.name for night in nights[fold::APNOEA_FOLDS]}
        model = fit_apnoea([night for night in nights + young if night.name not in left_out])
        for night in nights[fold::APNOEA_FOLDS]:
            episodes = [(e.from_t, e.to_t) for e in _events(night, sleep_model, model) if isinstance(e, Apnoea)]
            said = {m for a, b in episodes for m in range(int(a // MINUTE_S), math.ceil(b / MINUTE_S))}
            said, true = said & set(range(night.labels["minutes"])), set(night.labels["apnoea_minutes"])
            wrong += len(said ^ true)
            nights_right += (len(said) >= APNOEA_NIGHT_MINUTES) == (len(true) >= APNOEA_NIGHT_MINUTES)
    right = 1 - wrong / sum(night.labels["minutes"] for night in nights)
    print(f"apnoea, nights left out: {right:.1%} of minutes and {nights_right} of {len(nights)} nights right")


def main(recordings: Path) -> None:
    with ProcessPoolExecutor() as pool:
        staged, marked = (
            list(pool.map(load, sorted((recordings / name).glob("*.json")))) for name in ("sleep", "apnoea")
        )
    sleep, apnoea = [each[0] for each in staged], [each[0] for each in marked]
    young = [copy for each in marked for copy in each[1:]]
    sleep_model, apnoea_model = fit_sleep(sleep, apnoea), fit_apnoea(apnoea + young)
    score_sleep(sleep, apnoea, apnoea_model)
    score_apnoea(apnoea, young, sleep_model)
    sleep_model.save("sleep")
    apnoea_model.save("apnoea")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
