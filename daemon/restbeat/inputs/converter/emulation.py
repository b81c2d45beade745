"""An emulated board whose inputs are fed from a recording or the simulator."""

from collections.abc import Callable

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import TINY, Floats
from restbeat.errors import InputError
from restbeat.inputs.converter.plan import Plan
from restbeat.inputs.recordings import open_recording
from restbeat.inputs.simulator import Simulator, find_scenario
from restbeat.inputs.source import Source
from restbeat.system.logs import configure_logs
from restbeat_hw.ads1256 import Wiring
from restbeat_hw.board import Clock, SpiPort
from restbeat_hw.emulator.ads1256 import EmulatedAds1256
from restbeat_hw.emulator.clock import EmulatedClock
from restbeat_hw.emulator.gpio import EmulatedGpio
from restbeat_hw.emulator.mcp3208 import EmulatedMcp3208
from restbeat_hw.emulator.spidev import Chip, EmulatedSpidev, Flaws
from restbeat_hw.errors import HardwareError
from restbeat_hw.pins import Gpio

RESTING_SPAN = 0.15  # of the range, for a recording whose own range is not known
BUFSIZ = 65_536  # as scripts/install sets it
MID_RAIL = 0.5


def emulated_source(settings: InputSettings) -> Source:
    assert settings.emulate
    if settings.emulate.path:
        of_file = {"rate_hz": settings.emulate.rate_hz, "channels": (), "full_scale": None}
        return open_recording(settings.emulate.path, settings.model_copy(update=of_file))
    return Simulator(find_scenario(settings.scenario), settings.seed, settings.rate_hz).source(settings.seconds)


class Voltages:
    """A source as voltages: its channels go to the wired inputs in order, and the other inputs rest at mid-rail."""

    def __init__(self, source: Source, inputs: list[int], gain: float, saturates: bool = False) -> None:
        self._source, self._gain, self._reach = source, gain, 0.5 if saturates else np.inf
        self._column = dict(zip(inputs, range(len(source.stream.channels)), strict=False))
        self._scale: tuple[Floats, Floats] | None = None
        self._held: list[list[float]] = [[] for _ in source.stream.channels]
        self._first = 0

    def __call__(self, converter_input: int, t: float) -> float:
        if converter_input not in self._column:
            return MID_RAIL
        whole, x = divmod(max(t * self._source.stream.rate_hz, self._first + 1), 1)
        while int(whole) + 3 > self._first + len(self._held[0]):
            self._load()
        at = int(whole) - self._first
        a, b, c, d = self._held[self._column[converter_input]][at - 1 : at + 3]
        return b + 0.5 * x * (c - a + x * (2 * a - 5 * b + 4 * c - d + x * (3 * (b - c) + d - a)))  # Catmull-Rom

    def _load(self) -> None:
        try:
            block = next(self._source.blocks, None)
        except InputError as error:
            raise HardwareError(str(error)) from None
        if block is None:
            raise EOFError
        if not len(block):
            return
        middle, span = self._scale = self._scale or self._fit_range(np.nan_to_num(block.samples))
        levels = (
            MID_RAIL + np.clip(np.nan_to_num((block.samples - middle) / span), -self._reach, self._reach) / self._gain
        )
        self._first += max(len(self._held[0]) - 64, 0)
        self._held = [old[-64:] + new for old, new in zip(self._held, levels.tolist(), strict=True)]

    def _fit_range(self, samples: Floats) -> tuple[Floats, Floats]:
        if scale := self._source.stream.full_scale:
            return np.array((scale[0] + scale[1]) / 2), np.array(scale[1] - scale[0])
        low, middle, high = np.quantile(samples, (0.05, 0.5, 0.95), axis=1, keepdims=True)
        return middle, (high - low) / RESTING_SPAN + TINY


def emulated_board(plan: Plan) -> tuple[SpiPort, Callable[[], Gpio], Clock]:
    settings = InputSettings.model_validate_json(plan.emulation or "")
    configure_logs("error")  # standard output carries the samples
    given = settings.emulate
    assert given
    stall_at_s, error_at_s = (
        at if at is not None and at > plan.start_s else None for at in (given.stall_at_s, given.bus_error_at_s)
    )
    flaws = Flaws(
        given.clock_error,
        given.jitter_us * 1e-6,
        stall_at_s,
        given.stall_s,
        error_at_s,
        given.bus_speed,
        given.pause_stretch,
    )
    clock, gpio = EmulatedClock(settings.speed, plan.start_s), EmulatedGpio()
    gain = plan.gain / 2 if plan.chip == "ads1256" else 1  # its range reaches to both sides of zero
    share = settings.ads1256.usable_share if plan.chip == "ads1256" else 1
    signal = Voltages(emulated_source(settings), [plus for plus, _ in plan.inputs], gain / share, share < 1)
    chip: Chip = (
        EmulatedMcp3208(signal)
        if plan.chip == "mcp3208"
        else EmulatedAds1256(signal, clock, gpio, Wiring(**plan.wiring))
    )
    return EmulatedSpidev(chip, clock, flaws, BUFSIZ).port, lambda: gpio, clock
