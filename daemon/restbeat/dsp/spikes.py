"""Finds electrical spikes. A body's signal steepens gradually, and a spike is there within one sample."""

import numpy as np

from restbeat.dsp import Flags, Floats

FARTHER = 6  # times the signal's own larger steps
OWN_STEPS = 0.85  # the quantile of those steps: spikes take up less than the rest
FEWEST_STEPS = 20  # with fewer, the signal stands nearly still, and its own step is the smallest
CALM, ABRUPT = 0.2, 0.5  # of its largest step: just outside a spike, and on the way in or out
RETURNS = 0.4  # of that step: a level that stays further off has changed for good
SWINGS_BACK = 0.15  # of its height, to the other side: a spike keeps to one


def spikes(signal: Floats, longest: int) -> Flags:
    """The samples of each spike that lasts up to `longest` samples. One that an end cuts off counts too."""
    found, steps = np.zeros(len(signal), bool), np.abs(np.nan_to_num(np.diff(signal)))
    if not len(changes := np.sort(steps[steps > 0])):
        return found
    is_quiet = 2 * len(changes) < len(steps) and len(changes) < FEWEST_STEPS
    own = changes[0 if is_quiet else int(OWN_STEPS * len(changes))]
    edges, beside = np.flatnonzero(steps > FARTHER * own), np.r_[0, steps, 0]
    for group in np.split(edges, np.flatnonzero(np.diff(edges) > longest) + 1) if len(edges) else ():
        first, last, largest = group[0], group[-1], steps[group].max()
        is_abrupt = max(steps[first], steps[last]) >= ABRUPT * largest and beside[first] <= CALM * largest
        if not is_abrupt or last - first > longest or beside[last + 2] > CALM * largest:
            continue
        if abs(signal[last + 1] - signal[first]) <= RETURNS * largest + own * (last - first):
            found[first + 1 : last + 1] = True
        elif len(steps) - first <= longest:
            found[first + 1 :] = True
        elif last < longest:
            found[: last + 1] = True
    return found


def ringing(signal: Floats, found: Flags) -> Flags:
    """Those of the spikes that swing to both sides, as a blow on a hard bed does."""
    rings, places = np.zeros(len(signal), bool), np.flatnonzero(found)
    for run in np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(places) else ():
        swing = signal[run] - signal[run[0] - 1 if run[0] else run[-1] + 1]
        rings[run] = min(swing.max(), -swing.min()) > SWINGS_BACK * np.abs(swing).max()
    return rings
