"""What a finished exercise test has shown."""

from dataclasses import dataclass

import numpy as np

from restbeat.analysis.exercise.estimates import BreakPoint, Curve, fit_curve, pressure_ratio
from restbeat.analysis.exercise.graded import GradedTest
from restbeat.dsp import Floats
from restbeat.errors import InputError

NEAR_S = 20  # a pressure reading belongs to the sounds this close to it
FEWEST_READINGS = 4  # a quadratic goes through any three


@dataclass(frozen=True)
class Result:
    resting_bpm: float
    resting_s1: float
    resting_mmhg: float | None
    watts: Floats  # each load,
    double_product: Floats  # and what it settled at
    break_point: BreakPoint | None
    curve: Curve
    t: Floats  # each ten beats,
    bpm: Floats
    central_mmhg: Floats | None  # and their estimate

    def lines(self) -> list[str]:
        found, top_w = self.break_point, self.watts.max(initial=0)
        lines = [f"Resting rate      {self.resting_bpm:.0f} a minute"]
        if found:
            lines.append(f"Break point       {found.watts:.0f} W")
            lines.append(f"VO2max            {round(found.vo2max_ml_min, -1):.0f} ml/min (an estimate)")
        else:
            lines.append(f"Break point       no break point up to {top_w:.0f} W, in {len(self.watts)} loads")
        if self.central_mmhg is not None:
            lines.append(f"Central pressure  up to {self.central_mmhg.max():.0f} mmHg (an estimate)")
        return lines


def result_of(test: GradedTest, readings: Floats | None = None) -> Result:
    """`readings` are rows of seconds and systolic mmHg, the first at rest. With them the person's curve is fitted."""
    rest = test.resting()
    if not test.points:
        raise InputError("No heart sounds were found. Check that the channel is the sensor on the breastbone.")
    if rest is None:
        raise InputError("The test has no resting values. Begin it with a minute at 0 W.")
    t, bpm, s1 = np.array([(point.t, point.bpm, point.s1) for point in test.points]).T
    ratios, curve, resting_mmhg = s1 / rest[1], test.curve, test.resting_mmhg
    if readings is not None:
        near = [(ratios[np.abs(t - at) <= NEAR_S], mmhg) for at, mmhg in readings.tolist()]
        pairs = [(float(sounds.mean()), mmhg / readings[0, 1]) for sounds, mmhg in near if len(sounds)]
        if len({ratio for ratio, _ in pairs}) < FEWEST_READINGS:
            raise InputError(
                f"Only {len(pairs)} pressure readings lie within the test. Take {FEWEST_READINGS} or more."
            )
        curve, resting_mmhg = fit_curve(*zip(*pairs, strict=True)), float(readings[0, 1])
    mmhg = np.array([resting_mmhg * pressure_ratio(curve, ratio) for ratio in ratios]) if resting_mmhg else None
    watts, product, _ = test.by_load()
    return Result(*rest, resting_mmhg, watts, product, test.break_point(), curve, t, bpm, mmhg)
