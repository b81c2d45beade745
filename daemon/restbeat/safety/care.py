"""The clocks of ordinary care: since they turned, since they got up, and what they are doing now."""

from dataclasses import dataclass, replace
from enum import StrEnum, auto

from restbeat.safety.observation import Observation, Rising
from restbeat.safety.occupancy import LOST, NOBODY, STARTING, Occupancy

LAIN_S = 20  # with signs of life, to have been in bed. Making the bed gives none, and nor does a helper's hand
STOOD_S = 30  # out of bed, which relieves the skin as a turn does
# Stirring counts the seconds of movement and fades, as in actigraphy. One turn does not wake anyone.
STIR_FADES, MOST_STIR, AWAKE_STIR = 1 - 1 / 300, 40, (20, 5)  # from the first, and then down to the second
BOUTS_FADE, RESTLESS_BOUTS = 1 - 1 / 120, (3.5, 1.5)


class Doing(StrEnum):
    UNKNOWN = auto()
    ASLEEP = auto()
    AWAKE = auto()
    RESTLESS = auto()
    SITTING_UP = auto()
    OUT = auto()


@dataclass(frozen=True)
class Care:
    unturned_s: float = 0
    out_s: float = 0  # since they were last in bed
    lain_s: float = 0  # since they were last out
    is_expected_back: bool = False  # they got up during their night
    stir: float = MOST_STIR  # whoever is first found is taken to be awake
    bouts: float = 0
    doing: Doing = Doing.UNKNOWN
    doing_s: float = 0

    def later_by(self, seconds: float) -> "Care":
        """In a time of which nothing is known, nobody has turned or come back."""
        running = {
            name: value + seconds for name in ("unturned_s", "out_s", "doing_s") if (value := getattr(self, name))
        }
        return replace(self, **running)


def next_care(care: Care, seen: Observation, was_still: bool, occupancy: Occupancy, is_their_night: bool) -> Care:
    is_out = occupancy.present is False
    lain_s = 0 if is_out else care.lain_s + seen.shows_life
    is_in = lain_s >= LAIN_S
    out_s = care.out_s + 1 if is_out or (care.out_s and not is_in) else 0
    has_just_left = is_out and care.lain_s >= LAIN_S
    stir = MOST_STIR if out_s else min(STIR_FADES * care.stir + (not seen.is_still), MOST_STIR)
    bouts = 0 if is_out else BOUTS_FADE * care.bouts + (was_still and not seen.is_still)
    doing = _doing(care.doing, seen, occupancy, stir, bouts, out_s)
    return Care(
        0 if seen.has_turned or out_s >= STOOD_S else care.unturned_s + (occupancy is not STARTING),
        out_s,
        min(lain_s, LAIN_S),
        is_their_night if has_just_left else care.is_expected_back and not is_in,
        stir,
        bouts,
        doing,
        out_s if doing is Doing.OUT else care.doing_s + 1 if doing is care.doing else 0,
    )


def _doing(before: Doing, seen: Observation, occupancy: Occupancy, stir: float, bouts: float, out_s: float) -> Doing:
    if occupancy is LOST or (occupancy is STARTING and not out_s):
        return Doing.UNKNOWN
    if out_s and occupancy in NOBODY:
        return Doing.OUT
    if seen.rising is Rising.SITS or (before is Doing.SITTING_UP and not seen.shows_life):
        return Doing.SITTING_UP
    if bouts >= RESTLESS_BOUTS[before is Doing.RESTLESS]:
        return Doing.RESTLESS
    return Doing.AWAKE if stir >= AWAKE_STIR[before is not Doing.ASLEEP] else Doing.ASLEEP
