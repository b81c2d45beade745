"""The one error that users see."""


class InputError(Exception):
    """Bad input or configuration. The message names the cause and the fix; commands exit with 2."""
