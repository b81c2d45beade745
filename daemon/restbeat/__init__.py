"""Restbeat: heartbeat, breathing and alarms from vibration sensors. Not a certified medical device."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Analyser", "analyse", "compare", "find_beats"]

if TYPE_CHECKING:
    from restbeat.library.analysing import Analyser, analyse, find_beats
    from restbeat.library.comparing import compare


def __getattr__(name: str) -> object:
    """The library is loaded when it is first used, so that importing this package stays quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"restbeat.library.{'comparing' if name == 'compare' else 'analysing'}"), name)
