"""What the measures say of each sign by themselves, where that is beyond doubt.

The model has met only made emergencies. So where a plain fact speaks, the model needs far less certainty to agree with
it, and may not say the opposite.
"""

from dataclasses import dataclass

from restbeat.analysis.observe.clues import Clues
from restbeat.analysis.readings import Source
from restbeat.safety.observation import Motion, Sign

FALLEN = 0.3  # of the level. Breathing and apnoea halve a beat at most
DIMMED, STILL_DIMMED = 0.7, 0.85  # the same where the other side's sleeper is felt too, who can only add to it
AS_BEFORE, SAME_PACE = 0.85, 0.1  # of the usual level and rate
AS_BEFORE_ON_A_ROAD = 0.5  # where the level also falls as more of the road is taken out
SWING_S = 3  # for which the swing of one shallow breath counts as breathing
CLEAR_QUALITY, NOTHING_ADDED = 0.9, 2  # of a rate, and of the usual level. A racing heart beats harder


def of_the_heart(clues: Clues, before: Sign) -> Sign | None:
    """A level that has fallen since the last turn has fallen with no movement to explain it."""
    bpm, level = clues.heart_rate and clues.heart_rate.bpm, max(clues.level, clues.level_since_turn)
    if clues.source is not Source.OWN:
        is_dimmed = clues.level < STILL_DIMMED if before is Sign.ABSENT else level < DIMMED
        return Sign.ABSENT if is_dimmed and not clues.moving else Sign.HIDDEN
    if level < FALLEN and not clues.moving:
        return Sign.ABSENT
    is_as_before = clues.level > (AS_BEFORE_ON_A_ROAD if clues.has_reference else AS_BEFORE)
    if bpm and is_as_before and abs(bpm / clues.usual_bpm - 1) < SAME_PACE and not clues.is_lifeless:
        return Sign.SEEN
    return Sign.HIDDEN if clues.rough_road and not bpm else None


def of_the_breath(clues: Clues, motion: Motion) -> Sign | None:
    is_counted = clues.heart_rate and clues.heart_rate.bpm
    if motion is not Motion.STILL or clues.breath is Sign.ABSENT:
        return clues.breath if motion is Motion.STILL else Sign.HIDDEN
    in_doubt = clues.source is Source.UNKNOWN or (clues.rough_road and not is_counted)
    return Sign.HIDDEN if in_doubt else clues.breath


@dataclass(frozen=True)
class Swings:
    """A swing that goes on may be a tremor or the street. One that rises out of stillness is a shallow breath."""

    last: Sign | None = None
    breathed_since_turn: bool = False  # or nothing says how deep a breath is in this posture
    since_shallow_s: int = SWING_S

    @property
    def is_shallow_breath(self) -> bool:
        return self.since_shallow_s < SWING_S

    def after(self, swing: Sign | None, is_a_breath: bool, motion: Motion, may_be_one: bool) -> "Swings":
        breathed = (self.breathed_since_turn or is_a_breath) and motion is Motion.STILL
        rises = self.last is Sign.ABSENT and swing is Sign.SEEN
        return Swings(swing, breathed, 0 if rises and breathed and may_be_one else self.since_shallow_s + 1)


def is_clearly_counted(clues: Clues) -> bool:
    """With nothing new beside the heart that could have made it."""
    rate = clues.heart_rate
    return bool(rate and rate.bpm and rate.quality >= CLEAR_QUALITY and clues.level < NOTHING_ADDED)
