"""The program's version."""

from functools import cache


@cache
def version() -> str:
    from importlib import metadata  # it is slow to load

    return metadata.version("restbeat")
