"""Says when what the road has left on the sensors cannot be told from the person."""

import numpy as np

from restbeat.analysis.observe.reference import Reference
from restbeat.analysis.readings import Readings, Rhythm, keeps_pace
from restbeat.safety.observation import Observation, Sign

ROUGH = 0.5  # of the heartbeat's level. With less left of the road, a missing heart or a movement is the person's
MATTERS = 0.25  # the same, for the road's rhythm to pass for a faint heart
OWN_MOVEMENT = 6  # times what the road is likely to leave. A clipped pothole leaves less than this


def hides_the_body(readings: Readings, reference: Reference, rhythm: Rhythm | None, seen: Observation) -> bool:
    if (road := readings.road) is None:
        return False
    left, felt = road.left[readings.usable], readings.levels.whole[readings.usable]
    heart = reference.usual.whole[readings.usable] if reference.usual else felt
    against_heart = float((left / heart).min())
    may_be_the_roads = rhythm and road.interval_s and keeps_pace(rhythm.interval_s, road.interval_s)
    if may_be_the_roads and against_heart > MATTERS:
        return True
    is_counted = seen.heart is Sign.SEEN and seen.bpm is not None
    return against_heart > ROUGH and not is_counted and bool(np.median(felt / left) < OWN_MOVEMENT)
