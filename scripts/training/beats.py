"""Fit the network that judges candidate intervals. It sees synthetic signals only, so every recording tests it."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from restbeat.analysis.heart.evidence import CandidateFinder
from restbeat.analysis.heart.similarity import ANCHOR_AT, RATE_HZ, WINDOW, SimilarityMeter
from restbeat.dsp import Floats, Ints
from scripts.training.fitting import fit_network
from scripts.training.synthetic_beats import example

BATCHES, SIGNALS_PER_BATCH, SECONDS = 1400, 12, 24
KEPT_SHARE = 0.5  # neighbouring anchors are much the same example
RIGHT_WITHIN_S = 0.025


def _true_interval_s(beats_s: Floats, anchors_s: Floats) -> Floats:
    """The interval that ends at the beat nearest to each anchor; NaN where there is none."""
    if len(beats_s) < 2:
        return np.full(len(anchors_s), np.nan)
    nearest = np.abs(anchors_s[:, None] - 0.08 - beats_s).argmin(axis=1)  # a beat's tail is longer than its rise
    inside = (anchors_s < beats_s[-1] + 0.4) & (nearest > 0)
    return np.where(inside, beats_s[nearest] - beats_s[nearest - 1], np.nan)


def _batch(seed: int) -> tuple[Floats, Ints]:
    rng = np.random.default_rng(seed)
    signals, beats = zip(*(example(rng, SECONDS) for _ in range(SIGNALS_PER_BATCH)), strict=True)
    stacked = np.pad(np.stack(signals), ((0, 0), (WINDOW, 0)), "edge")
    meter, finder = SimilarityMeter(len(signals)), CandidateFinder(len(signals))
    features, labels = [], []
    for second in range(1, SECONDS + 1):
        found = finder.find(meter.measure(stacked[:, second * RATE_HZ :][:, :WINDOW]))
        anchors_s = second + (ANCHOR_AT - WINDOW) / RATE_HZ
        true_s = np.stack([_true_interval_s(each, anchors_s) for each in beats])
        kept = rng.random(found.lag.shape) < KEPT_SHARE * (second > 2)
        features.append(found.features[kept])
        labels.append((np.abs(found.lag / RATE_HZ - true_s[..., None]) < RIGHT_WITHIN_S)[kept])
    return np.concatenate(features), np.concatenate(labels).astype(int)


def main() -> None:
    with ProcessPoolExecutor() as pool:
        features, labels = map(np.concatenate, zip(*pool.map(_batch, range(BATCHES)), strict=True))
    held = len(labels) // 20
    network = fit_network(features[held:], labels[held:], (80, 32), passes=10, decay=1e-4, batch=1024)
    logits = network.logits(features[:held])[:, 0]
    print(f"log loss on held-out signals: {np.logaddexp(0, np.where(labels[:held], -logits, logits)).mean():.4f}")
    network.save("beats")


if __name__ == "__main__":
    main()
