"""Jordan's Muon: momentum, with each matrix's step made orthogonal. It needs about half of Adam's steps here.

The one in torch works in bfloat16, which on most processors takes longer than the rest of a step.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

MOMENTUM = 0.95
QUINTIC, ROUNDS = (3.4445, -4.775, 2.0315), 5  # drives every singular value to about 1
ADAM_SIZE = 0.2  # of Adam's usual step for each weight, so that one learning rate serves both


def _orthogonal(matrix: Tensor) -> Tensor:
    if len(matrix) > len(matrix.T):
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(ROUNDS):
        square = matrix @ matrix.T
        matrix = QUINTIC[0] * matrix + (QUINTIC[1] * square + QUINTIC[2] * square @ square) @ matrix
    return matrix


class Muon:
    def __init__(self, matrices: Iterable[Tensor], decay: float) -> None:
        self._moving, self._decay = [(each, torch.zeros_like(each)) for each in matrices], decay

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for matrix, momentum in self._moving:
            assert matrix.grad is not None
            direction = _orthogonal(matrix.grad.lerp(momentum.lerp_(matrix.grad, 1 - MOMENTUM), MOMENTUM))
            matrix -= rate * (self._decay * matrix + ADAM_SIZE * max(matrix.shape) ** 0.5 * direction)
