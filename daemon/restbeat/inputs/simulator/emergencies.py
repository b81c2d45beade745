"""Emergencies as they really look: each changes a scene, given the seconds since it began."""

from collections.abc import Callable
from dataclasses import replace

from restbeat.inputs.simulator.scene import Scene

Change = Callable[[Scene, int], Scene]
GASP_EVERY_S, BREATHES_ON_S = 9, 40
FIT_S, FIT_HZ = 45, 3.0


def arrest(scene: Scene, since_s: int) -> Scene:
    return replace(scene, bpm=0, depth=0)


def gasping(scene: Scene, since_s: int) -> Scene:
    return replace(arrest(scene, since_s), gasps=since_s % GASP_EVERY_S == 5)


def still_breathing(scene: Scene, since_s: int) -> Scene:
    return replace(scene, bpm=0, depth=float(since_s < BREATHES_ON_S))


def jerking(scene: Scene, since_s: int) -> Scene:
    return replace(arrest(scene, since_s), moving=8 <= since_s < 14)


def seizure(scene: Scene, since_s: int) -> Scene:
    return replace(scene, jerks_hz=FIT_HZ * (since_s < FIT_S))


def heart_block(scene: Scene, since_s: int) -> Scene:
    return replace(scene, bpm=24)


def plug_out(scene: Scene, since_s: int) -> Scene:
    return replace(scene, loose=(0, 1, 2))
