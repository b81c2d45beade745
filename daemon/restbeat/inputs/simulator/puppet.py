"""A simulated person who does as the demo's buttons say."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from restbeat.inputs.simulator import emergencies
from restbeat.inputs.simulator.care import CONTACT, knocks_in
from restbeat.inputs.simulator.scene import Scene
from restbeat.languages import tr_later

TURN, SIT_UP, GET_UP = tr_later("Turn over"), tr_later("Sit up"), tr_later("Get up")
LIE_DOWN, KNOCK = tr_later("Lie down"), tr_later("Knock")
STOP_BREATHING, RACE, CALL, REST = tr_later("Stop breathing"), tr_later("Race"), tr_later("Call out"), tr_later("Rest")
MOVING_S, RACING_BPM = 6, 150
CHANGES: dict[str, emergencies.Change] = {
    STOP_BREATHING: lambda scene, _: replace(scene, depth=0.0),
    RACE: lambda scene, _: replace(scene, bpm=RACING_BPM),
    tr_later("Arrest, gasping"): emergencies.gasping,
    tr_later("Arrest, jerking"): emergencies.jerking,
    tr_later("Have a fit"): emergencies.seizure,
    tr_later("Heart block"): emergencies.heart_block,
    tr_later("Pull the plugs"): emergencies.plug_out,
    REST: lambda scene, _: scene,
}
CALL_WORD = "help"


class Puppet:
    def __init__(self, script: Callable[[int], Scene], channels: int) -> None:
        self._script, self._channels = script, channels
        self._asked: list[str] = []
        self._change, self._changed_s = CHANGES[REST], 0
        self._turned, self._moved_s, self._present, self._was_present = False, -math.inf, True, True
        self._sits, self._knocked_s = False, -MOVING_S
        names = (TURN, SIT_UP, GET_UP, LIE_DOWN, CALL, KNOCK, *CHANGES)
        self.actions: dict[str, Callable[[], None]] = {name: partial(self._asked.append, name) for name in names}

    def __call__(self, second: int) -> Scene:
        scene = self._script(second)
        while self._asked:
            action = self._asked.pop(0)
            if action in (TURN, SIT_UP, GET_UP, LIE_DOWN) and (self._present != (action == LIE_DOWN) or self._sits):
                self._was_present, self._present, self._moved_s = self._present, action != GET_UP, second
                self._turned, self._sits = self._turned != (action == TURN), action == SIT_UP
            elif action == KNOCK:
                self._knocked_s = second
            elif action == CALL:
                scene = replace(scene, says=CALL_WORD)
            elif action in CHANGES:
                self._change, self._changed_s = CHANGES[action], second
        scene = self._change(scene, second - self._changed_s)
        moving = second < self._moved_s + MOVING_S
        scene = replace(scene, posture="side" if self._turned != (scene.posture == "side") else "back")
        contact = CONTACT["sitting" if self._sits else scene.posture]
        return replace(
            scene,
            knocks=scene.knocks + knocks_in(second - self._knocked_s),
            present=scene.present and (self._was_present if moving else self._present),
            moving=scene.moving or moving,
            loose=scene.loose[: self._channels],
            contact=scene.contact or (contact if self._channels == len(contact) else ()),
        )
