"""Tells the columns that are no sensors: markers, lamps, switches, counters and slow readings."""

import re

import numpy as np

from restbeat.dsp import Floats

FEWEST_ROWS = 100
SLOWEST_CHANGES_HZ = 5  # a sensor's noise alone changes its value more often
COUNTING_SHARE = 0.7  # of the steps are the same one; a counter that wraps at four has 0.75, and noise 0.5 at most
_NAME = re.compile(r"mark|event|(?<![a-z])led|trig|button|digital|sync|status|flag|batt|temp|spo2|rssi|seq|dummy", re.I)


def why_no_sensor(name: str, values: Floats, rate_hz: float) -> str | None:
    known = np.isfinite(values)
    # A sensor's gaps are long ones. A column that is filled now and then is a slow reading.
    if len(values) >= FEWEST_ROWS and known.any() and (known[1:] & known[:-1]).sum() < known.sum() / 10:
        return "mostly empty"
    values = values[known]
    if len(values) < FEWEST_ROWS:
        return None
    levels, steps = np.unique(values), np.diff(values)
    steps = steps[steps != 0]
    if len(steps) >= 10 and np.unique(steps.astype("f4"), return_counts=True)[1].max() >= COUNTING_SHARE * len(steps):
        return "a counter"
    slow = len(steps) < SLOWEST_CHANGES_HZ * len(values) / rate_hz
    # A sensor under an empty bed may hardly stir from mid-scale, and a dead one is worth reporting.
    idles = levels[0] > 1 and levels[-1] - levels[0] <= 2 and not _NAME.search(name)
    if idles or not (slow or len(levels) <= 2):
        return None
    return "never changes" if len(levels) == 1 else "a marker or a slow reading"


def sensors_among(previews: dict[int, Floats], names: list[str], rate_hz: float) -> tuple[list[int], list[str]]:
    """The columns to read, and words on those left out. If none looks like a sensor, the silent ones may be."""
    reasons = {at: why for at, values in previews.items() if (why := why_no_sensor(names[at], values, rate_hz))}
    if len(reasons) == len(previews):
        silent = [at for at in previews if reasons[at] == "never changes"]
        reasons = {at: why for at, why in reasons.items() if silent and at not in silent}
    return [at for at in previews if at not in reasons], [f"{names[at]} ({why})" for at, why in reasons.items()]
