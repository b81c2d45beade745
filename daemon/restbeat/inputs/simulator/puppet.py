"""A simulated person who does as the demo's buttons say."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from restbeat.inputs.simulator.scene import Scene

TURN, GET_UP, LIE_DOWN = "Turn over", "Get up", "Lie down"
STOP_BREATHING, RACE, CALL, REST = "Stop breathing", "Race", "Call out", "Rest"
CALL_WORD = "help"
MOVING_S, RACING_BPM = 6, 150
CONTACT = {"back": (0.3, 1.2, 0.9), "side": (1.2, 0.3, 0.9)}  # lying on the side presses on other sensors


class Puppet:
    def __init__(self, script: Callable[[int], Scene], channels: int) -> None:
        self._script, self._channels = script, channels
        self._asked: list[str] = []
        self._changes: dict[str, float] = {}
        self._turned, self._moved_s, self._present, self._was_present = False, -math.inf, True, True
        names = (TURN, GET_UP, LIE_DOWN, STOP_BREATHING, RACE, CALL, REST)
        self.actions: dict[str, Callable[[], None]] = {name: partial(self._asked.append, name) for name in names}

    def __call__(self, second: int) -> Scene:
        scene = self._script(second)
        while self._asked:
            action = self._asked.pop(0)
            if action in (TURN, GET_UP, LIE_DOWN) and self._present != (action == LIE_DOWN):
                self._was_present, self._present, self._moved_s = self._present, action != GET_UP, second
                self._turned ^= action == TURN
            elif action == CALL:
                scene = replace(scene, says=CALL_WORD)
            elif action in (STOP_BREATHING, RACE, REST):
                self._changes = {STOP_BREATHING: {"depth": 0.0}, RACE: {"bpm": float(RACING_BPM)}}.get(action, {})
        moving = second < self._moved_s + MOVING_S
        scene = replace(scene, posture="side" if self._turned != (scene.posture == "side") else "back")
        return replace(
            scene,
            present=scene.present and (self._was_present if moving else self._present),
            moving=scene.moving or moving,
            bpm=self._changes.get("bpm", scene.bpm),
            depth=self._changes.get("depth", scene.depth),
            contact=scene.contact or (CONTACT[scene.posture] if self._channels == len(CONTACT["back"]) else ()),
        )
