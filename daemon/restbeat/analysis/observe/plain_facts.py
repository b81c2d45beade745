"""What the measures say of each sign by themselves, where that is beyond doubt.

The model has met only made emergencies. So where a plain fact speaks, the model needs far less certainty to agree with
it, and may not say the opposite.
"""

from restbeat.analysis.observe.clues import Clues
from restbeat.analysis.readings import Source
from restbeat.safety.observation import Sign

FALLEN = 0.3  # of the level. Breathing and apnoea halve a beat at most
DIMMED, STILL_DIMMED = 0.7, 0.85  # the same where the other side's sleeper is felt too, who can only add to it
AS_BEFORE, SAME_PACE = 0.85, 0.1  # of the usual level and rate


def of_the_heart(clues: Clues, before: Sign) -> Sign | None:
    """A level that has fallen since the last turn has fallen with no movement to explain it."""
    bpm, level = clues.heart_rate and clues.heart_rate.bpm, max(clues.level, clues.level_since_turn)
    if clues.source is not Source.OWN:
        is_dimmed = clues.level < STILL_DIMMED if before is Sign.ABSENT else level < DIMMED
        return Sign.ABSENT if is_dimmed and not clues.moving else Sign.HIDDEN
    if level < FALLEN and not clues.moving:
        return Sign.ABSENT
    if bpm and clues.level > AS_BEFORE and abs(bpm / clues.usual_bpm - 1) < SAME_PACE and not clues.is_lifeless:
        return Sign.SEEN
    return Sign.HIDDEN if clues.rough_road and not bpm else None


def of_the_breath(clues: Clues) -> Sign | None:
    """A swing that is felt may be anyone's, so that is left to the model."""
    is_counted = clues.heart_rate and clues.heart_rate.bpm
    if clues.breath is Sign.ABSENT:
        return Sign.ABSENT
    in_doubt = clues.breath is Sign.HIDDEN or clues.source is Source.UNKNOWN or (clues.rough_road and not is_counted)
    return Sign.HIDDEN if in_doubt else None
