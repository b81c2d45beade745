"""The one error that the drivers raise."""


class HardwareError(Exception):
    """The message names the cause and the fix."""
