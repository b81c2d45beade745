"""Who and what may be used for what. The sealed people and families are scored once, after all has been chosen."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Part:
    seed: int
    sleepers: tuple[str, ...]  # of the set `bed`
    share: tuple[int, ...]  # of the other sets: the recordings whose place in their set, modulo 4, is one of these
    own_families: tuple[str, ...] = ()  # of circumstance, which no other part has


_FITTED_ON = ("s17", "s24", "s30", "s39", "s42", "s44", "s46", "s51", "s54", "s58", "s62")
FOR_FITTING = ("training", "drills")
PARTS = {
    "training": Part(1, _FITTED_ON, (0, 2)),
    "drills": Part(4, _FITTED_ON, (0, 2)),
    "validation": Part(2, ("s20", "s45", "s57"), (1,), ("hiccups", "music")),
    "sealed": Part(3, ("s38", "s53", "s60"), (3,), ("concentrator", "railway", "dog", "massager", "wind", "dimmer")),
}
