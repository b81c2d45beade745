"""A clock that starts again from its lowest value, as a microcontroller's `micros()` does every 72 minutes."""

import numpy as np

from restbeat.dsp import Floats

# Counters of 16, 24, 31 and 32 bits, also where a logger has divided them; and a minute, an hour or a day.
PERIODS = np.array(
    [2.0**bits / by for bits in (16, 24, 31, 32) for by in (1, 1e3, 1e6)]
    + [seconds * per_s for seconds in (60, 3600, 86_400) for per_s in (1, 1e3, 1e6)]
)
NEARLY = 0.01  # of a period. A logger that restarts falls back by any amount, and that is no wrap
FEWEST_ROWS = 1000  # in a period. A counter that wraps sooner numbers the packets


def without_wraps(steps: Floats, usual_step: float) -> Floats:
    """`steps` are from each value to the next, in the column's own unit."""
    steps, periods = steps.copy(), PERIODS[FEWEST_ROWS * usual_step < PERIODS]
    for at in np.flatnonzero(steps < -FEWEST_ROWS * usual_step / 2):
        left = steps[at] + periods
        fitting = left[(left >= 0) & (left < NEARLY * periods)]
        steps[at] = fitting.min() if len(fitting) else steps[at]
    return steps


def unwrapped(values: Floats) -> Floats:
    known, values = np.isfinite(values), values.copy()
    steps = np.diff(values[known])
    if (steps > 0).any() and (steps < 0).any():
        added = without_wraps(steps, float(np.median(steps[steps > 0]) * np.mean(steps > 0))) - steps
        values[known] += np.r_[0, np.cumsum(added)]
    return values
