"""The fitted model: a few small recurrent networks, whose chances are averaged. It sees only the past."""

import zlib
from functools import cache
from typing import NamedTuple

import numpy as np

from restbeat.analysis.models import FOLDER, sigmoid
from restbeat.dsp import Floats

FILE = FOLDER / "observer.npz"
ANSWERS = {  # for each question, in the order of the networks' outputs
    "heart": ("seen", "absent", "hidden"),
    "breath": ("seen", "absent", "hidden"),
    "motion": ("still", "small", "large", "jerking"),
    "body": ("there", "gone"),
    "people": ("one", "two"),  # nothing reads this one, but learning it helps with the others
    "heart_rate": ("theirs", "wrong"),
    "breathing_rate": ("theirs", "wrong"),
    "pace": ("usual", "racing", "failing"),
}
Chances = dict[str, dict[str, float]]  # by question and answer

_COUNTS = [len(answers) for answers in ANSWERS.values()]
_SAME_QUESTION = np.repeat(np.repeat(np.eye(len(_COUNTS), dtype=np.float32), _COUNTS, 0), _COUNTS, 1)
LARGEST_LOGIT = 30
LARGEST_MEMORY = 60  # a night is far longer than any scene, and must not pile up more than those did


class Weights(NamedTuple):
    """Each is by network. A dense layer feeds a long short-term memory, and both feed the answers."""

    first: Floats
    first_bias: Floats
    gates: Floats
    gates_bias: Floats
    state_gates: Floats
    last: Floats
    last_bias: Floats


@cache
def _weights() -> tuple[Weights, int]:
    """With a number that tells this fit from any other."""
    with np.load(FILE) as stored:
        weights = Weights(*(stored[name].astype(np.float32) for name in Weights._fields))
    return weights, zlib.crc32(weights.state_gates.tobytes())


class Model:
    def __init__(self, state: tuple[float, ...] = (), fit: int = 0) -> None:
        """A state that another fit has left means nothing to this one, which then starts afresh."""
        self._weights, self.fit = _weights()
        networks, size, _ = self._weights.state_gates.shape
        shape = (2, networks, 1, size)  # what each network says, and what it remembers
        values = state if fit == self.fit and len(state) == 2 * networks * size else np.zeros(shape)
        self._said, self._memory = np.array(values, np.float32).reshape(shape)

    @property
    def state(self) -> tuple[float, ...]:
        return tuple(round(each, 4) for each in np.ravel([self._said, self._memory]).tolist())

    def step(self, numbers: Floats) -> Chances:
        weights, size = self._weights, self._said.shape[-1]
        dense = np.maximum(numbers[None] @ weights.first + weights.first_bias, 0)
        gates = dense @ weights.gates + self._said @ weights.state_gates + weights.gates_bias
        opened = sigmoid(gates)  # to take in, to keep, unused, and to give out
        memory = opened[..., size : 2 * size] * self._memory + opened[..., :size] * np.tanh(
            gates[..., 2 * size : 3 * size]
        )
        self._memory = np.minimum(np.maximum(memory, -LARGEST_MEMORY), LARGEST_MEMORY)
        self._said = opened[..., 3 * size :] * np.tanh(self._memory)
        logits = np.concatenate([self._said, dense], axis=2) @ weights.last + weights.last_bias
        odds = np.exp(logits[:, 0].clip(-LARGEST_LOGIT, LARGEST_LOGIT))
        chances = iter(((odds / (odds @ _SAME_QUESTION)).sum(axis=0) / len(odds)).tolist())
        return {question: dict(zip(answers, chances, strict=False)) for question, answers in ANSWERS.items()}
