"""When a simulated heart beats: its pacemaker charges at a rate that breath, pressure and chance all sway."""

import numpy as np
from numpy.random import Generator

from restbeat.inputs.simulator.scene import Scene

STEPS = 50  # a second


class Pacemaker:
    def __init__(self, rng: Generator) -> None:
        self._rng = rng
        self._charge, self._threshold = 0.5, 1.0
        self._drift = 0.0
        self._pressure_phase = 0.0

    def beats(self, second: int, scene: Scene, bpm: float, breath_phase: float) -> list[float]:
        """The times of this second's beats. `breath_phase` is in cycles, at the second's start."""
        t = np.arange(STEPS) / STEPS
        self._drift += -0.03 * self._drift + self._rng.normal(0, 0.15 * scene.pressure_sway)
        pressure_hz = self._rng.normal(0.1, 0.04)
        sway = scene.breath_sway * min(scene.depth, 1) * np.sin(2 * np.pi * (breath_phase + t * scene.per_min / 60))
        sway += scene.pressure_sway * np.sin(2 * np.pi * (self._pressure_phase + pressure_hz * t))
        self._pressure_phase += pressure_hz
        charge = self._charge + np.r_[0, np.cumsum(bpm / 60 * (1 + sway + self._drift)) / STEPS]
        beats = []
        while charge[-1] >= self._threshold:
            beats.append(second + float(np.interp(self._threshold, charge, np.r_[t, 1])))
            charge -= self._threshold
            self._threshold = float(np.exp(np.clip(self._rng.normal(0, scene.scatter), -0.45, 0.45)))
        self._charge = float(charge[-1])
        return beats
