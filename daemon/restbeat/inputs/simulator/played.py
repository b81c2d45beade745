"""The simulator, played as if it were live."""

from restbeat.config.inputs import InputSettings
from restbeat.inputs.live import Paced
from restbeat.inputs.simulator import Simulator, find_scenario


def open_input(settings: InputSettings) -> Paced:
    simulator = Simulator(find_scenario(settings.scenario), settings.seed, settings.rate_hz)
    return Paced(simulator.source(settings.seconds), settings.speed)
