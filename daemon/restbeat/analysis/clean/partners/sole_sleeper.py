"""Whose the signal is when a shared bed holds only one source. It stays theirs wherever in the bed they roll."""

from dataclasses import dataclass, replace

LOOK_S = 4  # of stillness, before it is judged: a filter can be fitted to any two signals over a second or two
ALONE, NO_LONGER_ALONE = 0.25, 0.4  # of a side's level, left once the other side's part is taken out
DOUBTED_S = (
    10  # of stillness with more than that, which a new posture explains for a while and a second person for good
)
SAME_BODY = 3.5  # times stronger or weaker than before. Beyond it a body has taken a pump's place, or the reverse
FOLLOWING = 0.1  # of the way to the present level, each second
MIDDLE, OWN_SIDE = (
    0.85,
    0.7,
)  # of the stronger side's level, felt on the weaker: to reach the middle, and to have left it


@dataclass(frozen=True)
class SoleSleeper:
    side: int  # of their place
    lies_on: int  # the side that feels them better
    level: float  # on that side
    has_crossed: bool = False  # to the middle or beyond
    doubted_s: int = 0


def after_rolling(sole: SoleSleeper, whole: list[float]) -> SoleSleeper:
    """They have rolled across if their side has gone quiet and the other feels more."""
    other = 1 - sole.lies_on
    has_rolled = whole[sole.lies_on] < MIDDLE * min(whole[other], sole.level)
    return replace(sole, lies_on=other) if has_rolled else sole


def next_sole_sleeper(sole: SoleSleeper | None, whole: list[float], left: list[float]) -> SoleSleeper | None:
    """The levels are by side: all that its sensors feel, and what is left without the other side's part."""
    lies_on = sole.lies_on if sole else int(left[1] > left[0])
    if left[1 - lies_on] >= (NO_LONGER_ALONE if sole else ALONE) * whole[1 - lies_on]:
        return replace(sole, doubted_s=sole.doubted_s + 1) if sole and sole.doubted_s < DOUBTED_S else None
    level, stronger = max(whole), int(whole[1] > whole[0])
    # A source that lies on the other side without having rolled there is someone else.
    if sole is None or not 1 / SAME_BODY < level / sole.level < SAME_BODY or whole[lies_on] < OWN_SIDE * level:
        return SoleSleeper(stronger, stronger, level)
    has_crossed = whole[1 - sole.side] > (OWN_SIDE if sole.has_crossed else MIDDLE) * whole[sole.side]
    return SoleSleeper(sole.side, lies_on, sole.level + FOLLOWING * (level - sole.level), has_crossed)
