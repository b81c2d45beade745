"""Scripts for the specialist methods, built from how the body behaves."""

import math
import random
from collections.abc import Callable

from restbeat.inputs.simulator.scene import Scene

ROADS = (0.05, 0.15, 0.3, 1.5, 0.1, 0.7, 0.15, 0.15)  # 45 s each: idling, motorway, town, cobbles and so on
UNWELL_S, FAINT_S = 1500, 2200
# Period, size and phase. The method's heart sign is a rare coincidence, and these were searched for to show one.
WAVES = ((590, 0.11, 1), (280, 0.06, 4), (190, 0.075, 1))
REST_S, STEP_S, STEP_W, TOP_W = 60, 60, 20, 200
SETTLING_S = 10  # the heart's time constant after a step in load


def driving(second: int) -> Scene:
    return Scene(bpm=74 if second < 330 else 150, per_min=16, road=ROADS[second // 45 % len(ROADS)])


def faltering(second: int) -> Scene:
    """Vascular tone drifts in waves of a few minutes. Under strain they grow; then the pulse collapses."""
    strain = min(max(second - UNWELL_S, 0) / 120, 1)
    waves = sum(size * math.sin(2 * math.pi * second / period_s + phase) for period_s, size, phase in WAVES)
    fall = min(max(second - FAINT_S, 0) / 40, 1)
    return Scene(
        bpm=70 + 8 * strain, tone=1 + (0.3 + 0.7 * strain) * waves, stroke=1 - 0.55 * fall, relaxation=1 - 0.5 * fall
    )


def expecting(second: int) -> Scene:
    return Scene(bpm=68, fetal_bpm=130, kicks=second % 90 == 70)


def graded_test(break_point_w: float | None, seed: int = 0) -> Callable[[int], Scene]:
    """The rate rises evenly with load. Past the break point adrenaline climbs, and with it the first heart sound."""

    def load_w(second: int) -> float:
        return min(max(STEP_W * (1 + (second - REST_S) // STEP_S), 0), TOP_W)

    def script(second: int) -> Scene:
        watts = load_w(second)
        felt_w = watts - (watts - load_w(second - STEP_S)) * math.exp(-((second - REST_S) % STEP_S) / SETTLING_S)
        adrenaline = max(felt_w - (break_point_w or math.inf), 0)
        chance = random.Random(seed * 10_000 + second // 20)
        stroke = (1 + 0.002 * felt_w + 0.022 * adrenaline) * chance.gauss(1, 0.04)
        return Scene(
            watts=watts,
            bpm=68 + 0.5 * felt_w,
            stroke=stroke,
            per_min=14 + 0.1 * felt_w,
            road=0.0005 * watts,
            breath_sway=0.01,
        )

    return script
