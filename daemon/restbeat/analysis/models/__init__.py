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
        np.savez_compressed(FOLDER / f"{name}.npz", *arrays)


def along_time(network: Network, curves: Floats) -> Floats:
    """Run a network's layers as convolutions over rows of `curves`, and give one logit for each moment.

    The first layer takes a few moments at a time and the last gives as many. Each between adds to what it is given,
    from three places that lie twice as far apart as the last layer's.
    """
    (weights, bias), *middle, (last_weights, last_bias) = network.layers
    stride = len(weights) // len(curves)
    values = weights.T @ curves.reshape(len(curves), -1, stride).transpose(2, 0, 1).reshape(len(weights), -1).astype(
        np.float32
    )
    values += bias[:, None]
    for depth, (weights, bias) in enumerate(middle):
        step, (before, summed, after) = 2**depth, (weights.T @ values).reshape(3, *values.shape)
        summed += bias[:, None]
        summed[:, step:] += before[:, :-step]
        summed[:, :-step] += after[:, step:]
        values += np.maximum(summed, 0, out=summed)
    logits: Floats = (values.T @ last_weights + last_bias).ravel()
    return logits


@cache
def load_network(name: str) -> Network:
    with np.load(FOLDER / f"{name}.npz") as stored:
        arrays = [stored[f"arr_{index}"].astype(np.float32) for index in range(len(stored))]
    return Network(tuple(zip(arrays[::2], arrays[1::2], strict=True)))


def sigmoid(logits: Floats) -> Floats:
    chance: Floats = 0.5 + 0.5 * np.tanh(0.5 * logits)
    return chance
