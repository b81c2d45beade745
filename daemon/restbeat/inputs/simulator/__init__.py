"""A simulated body on simulated sensors. It shows that logic works, never that a method is accurate."""

from restbeat.inputs.simulator.scenarios import SCENARIOS, find_scenario
from restbeat.inputs.simulator.scene import Scenario, Scene
from restbeat.inputs.simulator.simulator import Simulator

__all__ = ["SCENARIOS", "Scenario", "Scene", "Simulator", "find_scenario"]
