"""How a shared mattress and a seat on the road carry vibration to the sensors."""

import numpy as np

from restbeat.dsp import Floats
from restbeat.inputs.simulator import waveforms

BOTH_SIDES = 1.3  # a body's signal on its own side and on the other, added up
CROSSING_S = 0.04
SEAT_RINGS_S, SEAT_HZ = 0.3, 5.0
RIDE_HZ = 1, 12  # body bounce up to wheel hop


class Mattress:
    def __init__(self, rate_hz: float, sensors: int) -> None:
        self._on_the_way: Floats = np.zeros((2, sensors, round(CROSSING_S * rate_hz)))

    def mix(self, bodies: tuple[Floats, Floats], across: tuple[float, float]) -> Floats:
        """Both are by side. It gives the sensors of the left side, and then those of the right."""
        count, shares = bodies[0].shape[1], np.reshape(across, (2, 1, 1))
        joined = np.concatenate([self._on_the_way, shares * np.array(bodies)], axis=2)
        self._on_the_way = joined[..., count:]
        return np.vstack(tuple((BOTH_SIDES - shares) * np.array(bodies) + joined[::-1, :, :count]))


class Ride:
    def __init__(self, rate_hz: float, axes: int, sensors: int, rng: np.random.Generator) -> None:
        self._rate_hz, self._rng = rate_hz, rng
        t = np.arange(round(SEAT_RINGS_S * rate_hz)) / rate_hz
        pitches_hz = SEAT_HZ + np.arange(sensors * axes).reshape(sensors, axes, 1) % 4
        self._answers = np.exp(-4 * t / SEAT_RINGS_S) * np.sin(2 * np.pi * pitches_hz * t) * 20 / rate_hz
        self._rail: Floats = np.zeros((axes, len(t) - 1 + 2 * int(rate_hz + 1)))  # from as far back as the seat rings

    def shake(self, size: float, count: int) -> tuple[Floats, Floats]:
        """The next samples in the seat, and on its rail."""
        now, coming = self._answers.shape[2] - 1, 2 * int(self._rate_hz + 1)
        self._rail[:, now:] += size * waveforms.rumble(self._rng, (len(self._rail), coming), self._rate_hz, *RIDE_HZ)
        rail, self._rail = self._rail[:, : now + count], np.pad(self._rail[:, count:], ((0, 0), (0, count)))
        by_axis = [[np.convolve(*pair, "valid") for pair in zip(rail, own, strict=True)] for own in self._answers]
        return np.sum(by_axis, axis=1), rail[:, now:]
