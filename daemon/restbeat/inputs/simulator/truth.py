"""What really happened in a simulated recording."""

from collections.abc import Callable
from itertools import groupby
from typing import Any

from restbeat.inputs.simulator.scene import Scenario, Scene

TRUTH_FORMAT = 1
WINDOW_S = 30


class Truth:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.scenes: list[Scene] = []
        self.beats_s: list[float] = []
        self.fetal_beats_s: list[float] = []

    def observe(self, scene: Scene, beats_s: list[float], fetal_beats_s: list[float]) -> None:
        self.scenes.append(scene)
        self.beats_s += beats_s
        self.fetal_beats_s += fetal_beats_s

    def spans(self, holds: Callable[[Scene], bool]) -> list[list[int]]:
        runs = groupby(enumerate(self.scenes), lambda pair: holds(pair[1]))
        return [[run[0][0], run[-1][0] + 1] for run in (list(run) for held, run in runs if held)]

    def document(self) -> dict[str, Any]:
        """Times are seconds from the first sample; rate windows are [start, end, per minute]."""
        heart, breathing = [], []
        for start in range(10, len(self.scenes) - WINDOW_S + 1, WINDOW_S):
            end, scenes = start + WINDOW_S, self.scenes[start : start + WINDOW_S]
            if all(scene.present and not scene.moving and scene.bpm for scene in scenes):
                beats = [t for t in self.beats_s if start <= t < end]
                heart.append([start, end, round(60 * (len(beats) - 1) / (beats[-1] - beats[0]), 2)])
                if all(scene.depth for scene in scenes):
                    breathing.append([start, end, round(sum(scene.per_min for scene in scenes) / WINDOW_S, 2)])
        return {
            "format": TRUTH_FORMAT,
            "beats_s": [round(t, 3) for t in self.beats_s],
            "fetal_beats_s": [round(t, 3) for t in self.fetal_beats_s],
            "heart_rate": heart,
            "breathing_rate": breathing,
            "moving": self.spans(lambda scene: scene.moving),
            "empty": self.spans(lambda scene: not scene.present),
            "on_side": self.spans(lambda scene: scene.posture == "side"),
            "snoring": self.spans(lambda scene: scene.snoring),
            "stages": [[second, self.scenes[second].stage] for second in range(0, len(self.scenes), WINDOW_S)],
            "alarms": [list(alarm) for alarm in self._scenario.alarms if alarm[2] <= len(self.scenes)],
        }
