"""Times that were stamped when a sample arrived. Each is late by some amount, and none is early.

So the truth lies along the least late ones. After a stall they are as punctual as before; after a hole they never are.
"""

import numpy as np

from restbeat.dsp import Floats

STRETCHES = 24
BURST_SHARE = 0.002  # of the rows, come far quicker than the usual pace
LOOK_S, LOOK_STALLS = 5, 8  # to each side of a wait: seconds, or that many times the wait, for a backlog to clear
DRIFT_S = 0.02  # what an error in the rate can add up to within that look


def usual_step(rows: Floats, times: Floats) -> float:
    """Over spans so long that a burst does not show."""
    lag = max(len(rows) // 8, 1)
    return float(np.median((times[lag:] - times[:-lag]) / (rows[lag:] - rows[:-lag])))


def fitted_step(rows: Floats, times: Floats) -> float:
    """The slope between the least late rows of each stretch. A hole spoils only the few slopes that span it."""
    step = usual_step(rows, times)
    stretches = np.array_split(np.arange(len(rows)), STRETCHES)
    for _ in range(3):
        late = times - step * rows
        best = np.array([each[late[each].argmin()] for each in stretches])
        step = float(np.median((times[best[3:]] - times[best[:-3]]) / (rows[best[3:]] - rows[best[:-3]])))
    return step


def holes_s(late_s: Floats, waits: list[int], per_s: float) -> list[float]:
    """How much is missing for good before each of the rows in `waits`. There are about `per_s` rows a second."""
    late_s, holes = late_s.copy(), []
    for at in waits:
        wait_s = float(late_s[at] - late_s[at - 1])
        look = round(per_s * max(LOOK_S, LOOK_STALLS * wait_s))
        hole_s = min(float(late_s[at : at + look].min() - late_s[max(at - look, 0) : at].min()), wait_s)
        holes.append(hole_s if hole_s > max(min(DRIFT_S, wait_s / 2), 0) else 0.0)
        if holes[-1]:
            late_s[at:] -= hole_s
    return holes
