"""The fitted models, as small arrays. Each has its training script in scripts/training."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from restbeat.dsp import Floats

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Network:
    """Dense layers with a rectifier between them. One layer alone is a logistic regression."""

    layers: tuple[tuple[Floats, Floats], ...]

    def logits(self, features: Floats) -> Floats:
        values = features
        for weights, bias in self.layers[:-1]:
            values = np.maximum(values @ weights + bias, 0)
        weights, bias = self.layers[-1]
        return values @ weights + bias

    def save(self, name: str) -> None:
        arrays = (array.astype(np.float32) for layer in self.layers for array in layer)
        np.savez(FOLDER / f"{name}.npz", *arrays)


@cache
def load_network(name: str) -> Network:
    with np.load(FOLDER / f"{name}.npz") as stored:
        arrays = [stored[f"arr_{index}"] for index in range(len(stored))]
    return Network(tuple(zip(arrays[::2], arrays[1::2], strict=True)))


def sigmoid(logits: Floats) -> Floats:
    chance: Floats = 0.5 + 0.5 * np.tanh(0.5 * logits)
    return chance
