"""From the seat method's signs to its stage."""

from typing import Literal

from restbeat.config.methods import SeatSettings
from restbeat.dsp import Floats

ACTIVITY = 2  # the place of the fastest of the three shares


def heart_sign(before: Floats | None, now: Floats | None, balanced: tuple[float, float]) -> bool:
    """From a balance with the activity share lowest, to that share highest in one step."""
    if before is None or now is None:
        return False
    was_balanced = balanced[0] <= before.min() and before.max() <= balanced[1]
    return bool(was_balanced and before.argmin() == ACTIVITY and now.argmax() == ACTIVITY)


def pressure_sign(before: tuple[float, float] | None, now: tuple[float, float] | None) -> bool:
    """The systolic and diastolic slopes cross, and the systolic one ends lower."""
    return bool(before and now and before[0] >= before[1] and now[0] < now[1])


class Stages:
    def __init__(self, settings: SeatSettings) -> None:
        self._settings = settings
        self._heart_t = self._pressure_t = self._changed_t = float("-inf")
        self._confirmed = False

    def step(
        self, t: float, heart: bool, pressure: bool, load: float | None
    ) -> Literal["normal", "provisional", "confirmed"]:
        self._heart_t, self._pressure_t = t if heart else self._heart_t, t if pressure else self._pressure_t
        if (heart or pressure) and abs(self._heart_t - self._pressure_t) <= self._settings.pairing_s:
            self._changed_t = t
        if t - self._changed_t > self._settings.provisional_s:
            self._confirmed = False
            return "normal"
        # A change is provisional for one step at least, so that the stages are seen in order.
        self._confirmed |= t > self._changed_t and load is not None and load >= self._settings.confirming_load
        return "confirmed" if self._confirmed else "provisional"
