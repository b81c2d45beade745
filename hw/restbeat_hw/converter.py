"""What the converter drivers share."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from restbeat_hw.errors import HardwareError

Input = tuple[int, int | None]  # the input, and its partner if the pair is differential


@dataclass(frozen=True)
class Reading:
    """Frames of one sample from each input. Those that a stall has spoiled are left out."""

    times_s: NDArray[np.float64]  # on the monotonic clock
    codes: NDArray[np.int32]  # by frame and input


class Driver(Protocol):
    def read(self) -> Reading:
        """Block for a few hundredths of a second, and return what was sampled in them."""


def refuse_rate(chip: str, rate_hz: float, inputs: int, highest_hz: float) -> None:
    if rate_hz > highest_hz:
        raise HardwareError(
            f"The {chip} cannot read {inputs} channels at {rate_hz:g} Hz; the most is {int(highest_hz)} Hz. "
            "Lower the rate or use fewer channels."
        )
