"""Ordinary care: how three sensors along a bed feel someone who turns, sits up or knocks."""

from restbeat.inputs.simulator.scene import Scene

CONTACT = {"back": (0.7, 1.2, 0.9), "side": (1.2, 0.3, 0.9), "sitting": (0.1, 0.7, 1.5)}
KNOCK_PATTERN, KNOCKS_S = "3-3", (0.1, 0.5, 0.9, 2.0, 2.4, 2.8)
SITS_S, GETS_UP_S = 120, 145


def knocks_in(second: int) -> tuple[float, ...]:
    """Of a knocking that began at second 0."""
    return tuple(at_s - second for at_s in KNOCKS_S if second <= at_s < second + 1)


def knocking(second: int) -> Scene:
    return Scene(knocks=knocks_in(second % 120 - 60))


def getting_up(second: int) -> Scene:
    """They sit on the edge, get up, and do not come back."""
    sits = second >= SITS_S + 3
    moving = 0 <= second - SITS_S < 6 or 0 <= second - GETS_UP_S < 5
    return Scene(second < GETS_UP_S + 4, moving, bpm=76 if sits else 64, contact=CONTACT["sitting" if sits else "back"])
