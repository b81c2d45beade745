"""A station on a simulated bed, with a broker of its own."""

import socket
import warnings
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

import numpy as np

from restbeat.analysis.learned import Learned
from restbeat.analysis.pipeline import Pipeline
from restbeat.analysis.sound.enrolment import find_word
from restbeat.analysis.sound.spectrogram import VOICE_RATE_HZ
from restbeat.analysis.sound.words import Word
from restbeat.config import Settings
from restbeat.inputs.live import Paced
from restbeat.inputs.simulator import Scenario, Scene, Simulator, find_scenario
from restbeat.inputs.simulator.puppet import CALL, CALL_WORD, Puppet
from restbeat.service.station.station import Station

LOOPBACK = "127.0.0.1"


def free_port(preferred: int) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, preferred))
        except OSError:
            probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


@asynccontextmanager
async def embedded_broker(port: int) -> AsyncIterator[None]:
    from amqtt.broker import Broker

    listeners = {"default": {"type": "tcp", "bind": f"{LOOPBACK}:{port}"}}
    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        broker = Broker({"listeners": listeners, "plugins": plugins})
    await broker.start()
    try:
        yield
    finally:
        await broker.shutdown()


def simulated_word(rate_hz: float) -> Word:
    """The call as the simulated person would enrol it."""
    saying = Scenario("", lambda second: Scene(says=CALL_WORD if second == 1 else None), ("upper",))
    takes = (
        np.hstack([block.samples for block in Simulator(saying, seed, rate_hz).source(3).blocks])
        for seed in range(100, 105)
    )
    return Word(CALL_WORD, tuple(find_word(CALL_WORD, take, rate_hz)[0] for take in takes))


def demo_station(settings: Settings) -> Station:
    """In a shared bed, the buttons are for the sleeper on the left."""
    source, actions = _with_buttons(settings)
    words = (simulated_word(source.stream.rate_hz),) if CALL in actions else ()
    station = Station(settings, source, lambda stream, own, _: Pipeline(stream, own, Learned(words)))
    if station.page:
        station.page.actions = actions
    return station


def _with_buttons(settings: Settings) -> tuple[Paced, dict[str, Callable[[], None]]]:
    scenario, given = find_scenario(settings.input.scenario), settings.input
    simulator = Simulator(scenario, given.seed, given.rate_hz)
    simulator.script = puppet = Puppet(scenario.script, len(scenario.channels))
    hears = simulator.stream.rate_hz >= VOICE_RATE_HZ and not settings.places
    actions = {name: act for name, act in puppet.actions.items() if hears or name != CALL}
    return Paced(simulator.source(given.seconds), given.speed), actions
