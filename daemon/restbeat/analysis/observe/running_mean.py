"""How the person has felt to the sensors: running means, which the present is compared with."""

from dataclasses import dataclass

import numpy as np

from restbeat.dsp import Floats

USUAL_S = 100  # long enough that a pulse which fades away over a minute is not followed down
RECENT_S = 25  # since the last turn
SETTLED_S, LARGEST_STEP = 10, 0.7  # of a logarithm: once settled, the edge of a movement is not the new usual


@dataclass(frozen=True)
class KeptMean:
    learned_s: int
    values: tuple[float, ...]


class RunningMean:
    def __init__(self, shape: tuple[int, ...], memory_s: int) -> None:
        self.values: Floats = np.zeros(shape)
        self.learned_s, self._memory_s = 0, memory_s

    @property
    def filled(self) -> float:
        """From 0, with nothing learned, to 1."""
        return float((self.learned_s / self._memory_s) ** 0.5)

    def learn(self, values: Floats) -> None:
        self.learned_s = min(self.learned_s + 1, self._memory_s)
        self.values = self.values + (values - self.values) / self.learned_s

    def learn_logs(self, logs: Floats) -> None:
        if self.learned_s >= SETTLED_S:
            logs = np.minimum(np.maximum(logs, self.values - LARGEST_STEP), self.values + LARGEST_STEP)
        self.learn(logs)

    def against(self, logs: Floats) -> Floats:
        """No difference, while nothing has been learned."""
        return logs - self.values if self.learned_s else np.zeros_like(logs)

    def kept(self) -> KeptMean:
        return KeptMean(self.learned_s, tuple(float(f"{each:.5g}") for each in self.values.ravel().tolist()))

    def take_up(self, kept: KeptMean | None) -> None:
        if kept and len(kept.values) == self.values.size:
            self.values = np.reshape(kept.values, self.values.shape)
            self.learned_s = max(min(kept.learned_s, self._memory_s), 0)
