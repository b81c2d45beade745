"""An ordinary night, repeated every eight hours: five sleep cycles, a turn now and then, and one trip out of bed."""

import math
import random
from dataclasses import replace
from functools import lru_cache

from restbeat.inputs.simulator.scene import Scene

NIGHT_S = 8 * 3600
CYCLE_MIN, FALLING_ASLEEP_MIN = 90, 15
TURN_EVERY_S = 1200  # one turn somewhere in each such span
AWAY_S = (3 * 3600 + 950, 3 * 3600 + 1250)

# Vagal tone grows with the depth of sleep; REM brings back the swings of waking.
_STAGES = {
    "wake": Scene(stage="wake", bpm=70, per_min=16, breath_sway=0.02, pressure_sway=0.05, scatter=0.015),
    "light": Scene(stage="light", bpm=60, per_min=14, breath_sway=0.035, pressure_sway=0.025),
    "deep": Scene(stage="deep", bpm=57, per_min=13, breath_sway=0.045, pressure_sway=0.006, scatter=0.004),
    "rem": Scene(stage="rem", bpm=65, per_min=16, breath_sway=0.015, pressure_sway=0.04),
}


def _stage(second: int) -> str:
    cycle, minute = divmod(second / 60 - FALLING_ASLEEP_MIN, CYCLE_MIN)
    if not 0 <= cycle < 5 or AWAY_S[0] - 60 <= second < AWAY_S[1] + 300:
        return "wake"
    if 15 <= minute < 55 - 10 * cycle:  # deep sleep comes early in the night, and REM late
        return "deep"
    return "rem" if minute >= CYCLE_MIN - 10 - 5 * cycle else "light"


@lru_cache(maxsize=4)
def _turn(span: int) -> tuple[int, int, float]:
    """When this span's turn starts, how long it takes, and how much it raises the heart rate."""
    chance = random.Random(span)
    return span * TURN_EVERY_S + chance.randrange(100, 800), chance.randrange(3, 16), chance.uniform(8, 28)


def ordinary_night(second: int) -> Scene:
    span, in_night = second // TURN_EVERY_S, second % NIGHT_S
    start, length, rise = _turn(span)
    scene = _STAGES[_stage(in_night)]
    bpm = sum(_STAGES[_stage(in_night - ago)].bpm for ago in range(0, 60, 10)) / 6
    if second >= start:
        bpm += rise * min((second - start + 1) / 5, 1) * math.exp(-max(second - start - length, 0) / 20)
    on_back = (span + (second >= start)) % 2 == 0
    return replace(
        scene,
        bpm=bpm,
        posture="back" if on_back else "side",
        snoring=on_back and scene.stage == "deep",
        moving=start <= second < start + length or any(edge - 8 <= in_night < edge for edge in AWAY_S),
        present=not AWAY_S[0] <= in_night < AWAY_S[1] - 8,
    )
