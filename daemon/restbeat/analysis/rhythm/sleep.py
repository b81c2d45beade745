"""Sleep stages: a model of the rhythm, nudged by movement and breathing where there are any."""

from typing import get_args

import numpy as np

from restbeat.analysis.models import Network
from restbeat.analysis.rhythm.epochs import Epoch
from restbeat.dsp import Floats
from restbeat.events import Sleep, Stage

STAGES: tuple[Stage, ...] = get_args(Stage)
LEVELS = 3  # a row's first columns are lengths of intervals, which say more about the person than the stage
# Added to the log odds of wake, REM, light and deep. No staged recording of these signals was available, so they
# are set from what actigraphy knows: a sleeper who moves for long is awake, and deep sleep breathes evenly.
MOVING = np.array([8.0, -2.0, 0.0, -8.0])  # for a whole epoch of movement
UNEVEN_BREATHING = np.array([0.4, 0.4, 0.0, -0.6])  # for each doubling of the spread
USUAL_BREATH_SPREAD = 0.03
RESTLESS_SHARE = 0.25
WAKE = np.array([1.0, 0.0, 0.0, 0.0])
AT_HOME = 0.3  # the model learned from a laboratory, where people lie awake far more than in their own beds


def sleep_features(context: Floats) -> Floats:
    *views, unrest, usual, _ = context
    return np.concatenate([*(view - usual for view in views), unrest, views[3][LEVELS:]])


def stage_of(epoch: Epoch, context: Floats | None, model: Network, t: float, apnoea_odds: float = 0) -> Sleep:
    """Apnoeas stir the heart and the breath as waking does, but they happen in sleep."""
    if not epoch.present:
        return Sleep(t, epoch.from_t, None, "absent")
    if context is None:
        restless = epoch.moving_share >= RESTLESS_SHARE
        return Sleep(t, epoch.from_t, "wake") if restless else Sleep(t, epoch.from_t, None, "too_few_beats")
    odds = model.logits(sleep_features(context)) + MOVING * epoch.moving_share
    odds -= WAKE * (AT_HOME + max(apnoea_odds, 0))
    if epoch.breath_spread is not None and apnoea_odds <= 0:
        odds += UNEVEN_BREATHING * np.log2(np.clip(epoch.breath_spread / USUAL_BREATH_SPREAD, 0.5, 4))
    return Sleep(t, epoch.from_t, STAGES[int(odds.argmax())])
