"""Emulated chips and pins that hold a driver to the data sheets."""

from collections.abc import Callable

from restbeat_hw.errors import HardwareError

Signal = Callable[[int, float], float]  # an input and a time -> its voltage, as a share of the reference


class ViolationError(HardwareError):
    """A driver did what the data sheet forbids. A real chip would return rubbish instead."""
