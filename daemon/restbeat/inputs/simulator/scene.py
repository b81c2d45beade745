"""What is true of the body and its surroundings in one second."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from restbeat.events import Stage

SIDES = ("left", "right")


@dataclass(frozen=True)
class Scene:
    present: bool = True
    moving: bool = False
    posture: Literal["back", "side"] = "back"
    stage: Stage = "wake"

    bpm: float = 64  # 0 for a heart that has stopped
    stroke: float = 1  # the size of a beat
    relaxation: float = 1  # the size of its backward wave, which follows diastolic pressure
    tone: float = 1  # how stiff the chest wall and the aorta are: it raises the pitch of a beat
    breath_sway: float = 0.035  # shares by which the rate follows the breath,
    pressure_sway: float = 0.02  # the ten-second wave of blood pressure,
    scatter: float = 0.008  # and chance
    per_min: float = 14
    depth: float = 1  # of a breath; 0 for none
    snoring: bool = False
    says: str | None = None  # a word that begins in this second

    fetal_bpm: float = 0
    kicks: bool = False
    watts: float = 0

    contact: tuple[float, ...] = ()  # how well each sensor touches the body; by default, fully
    unplugged: tuple[int, ...] = ()
    pump: bool = False
    road: float = 0  # engine and road vibration, against the size of a beat
    loose: tuple[int, ...] = ()  # these give only mains hum
    knocks: tuple[float, ...] = ()  # on the rail, so far into this second
    taps: int | None = None  # the sensor that someone taps

    gasps: bool = False  # one in this second
    jerks_hz: float = 0  # as in a fit
    partner_bpm: float = 0  # someone else, felt at a fifth of the size
    across: float = 0.3  # of this body's signal, which reaches the other side of a shared bed. It grows as they roll
    ride: float = 0  # as `road`, for vibration that comes through the seat's rail, where a reference can feel it


@dataclass(frozen=True)
class Scenario:
    summary: str
    script: Callable[[int], Scene]
    channels: tuple[str, ...] = ("upper", "middle", "lower")
    rate_hz: float = 250
    beat_s: float = 1.0  # stretches the shape of a beat: a small animal's is brief
    slow_gain: float = 1.0  # 0 for a sensor that passes no slow signal
    alarms: tuple[tuple[str, float, float], ...] = ()  # kind, not before, not after
    beside: Callable[[int], Scene] | None = None  # a second sleeper, on the right, who has sensors of their own
    rail: tuple[str, ...] = ()  # the axes of a reference

    @property
    def all_channels(self) -> tuple[str, ...]:
        own = (f"{side}_{name}" for side in SIDES for name in self.channels) if self.beside else self.channels
        return *own, *self.rail

    @property
    def settings(self) -> tuple[str, ...]:
        """What a station has to be told of these channels, as for `--set`."""
        if self.rail:
            references = (f"{{name: {name}, role: reference}}" for name in self.rail)
            return (f"input.channels=[{', '.join([*self.channels, *references])}]",)
        places = (f"places.{side}={','.join(f'{side}_{name}' for name in self.channels)}" for side in SIDES)
        return (f"input.channels={','.join(self.all_channels)}", *places) if self.beside else ()
