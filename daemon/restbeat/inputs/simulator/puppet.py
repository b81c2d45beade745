"""A simulated person who does as the demo's buttons say."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from restbeat.inputs.simulator import emergencies
from restbeat.inputs.simulator.scene import Scene

TURN, GET_UP, LIE_DOWN = "Turn over", "Get up", "Lie down"
STOP_BREATHING, RACE, CALL, REST = "Stop breathing", "Race", "Call out", "Rest"
MOVING_S, RACING_BPM = 6, 150
CHANGES: dict[str, emergencies.Change] = {
    STOP_BREATHING: lambda scene, _: replace(scene, depth=0.0),
    RACE: lambda scene, _: replace(scene, bpm=RACING_BPM),
    "Arrest, gasping": emergencies.gasping,
    "Arrest, jerking": emergencies.jerking,
    "Have a fit": emergencies.seizure,
    "Heart block": emergencies.heart_block,
    "Pull the plugs": emergencies.plug_out,
    REST: lambda scene, _: scene,
}
CALL_WORD = "help"
CONTACT = {"back": (0.3, 1.2, 0.9), "side": (1.2, 0.3, 0.9)}  # lying on the side presses on other sensors


class Puppet:
    def __init__(self, script: Callable[[int], Scene], channels: int) -> None:
        self._script, self._channels = script, channels
        self._asked: list[str] = []
        self._change, self._changed_s = CHANGES[REST], 0
        self._turned, self._moved_s, self._present, self._was_present = False, -math.inf, True, True
        names = (TURN, GET_UP, LIE_DOWN, CALL, *CHANGES)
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
            elif action in CHANGES:
                self._change, self._changed_s = CHANGES[action], second
        scene = self._change(scene, second - self._changed_s)
        moving = second < self._moved_s + MOVING_S
        scene = replace(scene, posture="side" if self._turned != (scene.posture == "side") else "back")
        return replace(
            scene,
            present=scene.present and (self._was_present if moving else self._present),
            moving=scene.moving or moving,
            loose=scene.loose[: self._channels],
            contact=scene.contact or (CONTACT[scene.posture] if self._channels == len(CONTACT["back"]) else ()),
        )
