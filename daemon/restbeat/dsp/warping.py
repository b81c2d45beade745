"""Dynamic time warping: the distance between sequences of vectors that run at different paces."""

from collections.abc import Sequence

import numpy as np

from restbeat.dsp import Floats, Ints


def _accumulate(query: Floats, others: Sequence[Floats], stretch_cost: float) -> tuple[Floats, Floats]:
    """Local and least total costs, by query step, other sequence and its step."""
    padded = np.zeros((len(others), max(map(len, others)), query.shape[1]))
    for row, other in zip(padded, others, strict=True):
        row[: len(other)] = other
    local = (
        (query**2).sum(axis=1)[:, None, None] + (padded**2).sum(axis=2) - 2 * np.einsum("id,sjd->isj", query, padded)
    )
    along = np.cumsum(local + stretch_cost, axis=2)  # turns the search within a row into a running minimum
    total = np.empty_like(local)
    total[0] = along[0] + local[0, :, :1] - stretch_cost
    for step in range(1, len(query)):
        entered = total[step - 1] + local[step] + stretch_cost
        np.minimum(entered[:, 1:], total[step - 1, :, :-1] + 2 * local[step, :, 1:], out=entered[:, 1:])
        total[step] = along[step] + np.minimum.accumulate(entered - along[step], axis=1)
    return local, total


def warped_distances(query: Floats, others: Sequence[Floats], stretch_cost: float) -> Floats:
    """The mean squared distance along the best alignment with each other sequence."""
    lengths = np.array([len(other) for other in others])
    ends = _accumulate(query, others, stretch_cost)[1][-1, np.arange(len(others)), lengths - 1]
    distances: Floats = np.maximum(ends, 0) / (lengths + len(query))
    return distances


def _alignment(query: Floats, other: Floats, stretch_cost: float) -> Ints:
    local, total = (costs[:, 0] for costs in _accumulate(query, [other], stretch_cost))
    path = [(len(query) - 1, len(other) - 1)]
    while path[-1] != (0, 0):
        i, j = path[-1]
        extra = {(i - 1, j - 1): local[i, j], (i - 1, j): stretch_cost, (i, j - 1): stretch_cost}
        path.append(min((total[before] + cost, before) for before, cost in extra.items() if min(before) >= 0)[1])
    return np.array(path).T


def warped_mean(sequences: Sequence[Floats], stretch_cost: float) -> Floats:
    """The mean of the sequences, each aligned to the most typical one."""
    mean = min(sequences, key=lambda one: warped_distances(one, sequences, stretch_cost).sum())
    for _ in range(2):
        summed = np.zeros_like(mean)
        for sequence in sequences:
            own, on_mean = _alignment(sequence, mean, stretch_cost)
            np.add.at(summed, on_mean, sequence[own] / np.bincount(on_mean)[on_mean, None])
        mean = summed / len(sequences)
    return mean
