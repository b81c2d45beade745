"""Says whose movement shakes a shared bed: that of the side which it shakes harder."""

import math
from collections import deque
from dataclasses import dataclass

SIDES = (0, 1)
SHAKEN = 2.5  # times the level at rest, which the strongest beats stay under
DISTURBED = 1.8  # the same, for what is left of the other's movement on a side
ALSO_OWN = 0.8  # of the other side's shaking. No mattress passes on as much, so both are moving
REST_S, FIRST_REST_S = 30, 4
REST_QUANTILE = 0.6  # over the middle, as a slow heart leaves some seconds with no beat
TURN_S = 2  # a shorter movement leaves the posture as it was
NEW_REST_S = 15  # a level that lasts this long is no passing movement, and its crossing is learned
LONGEST_HIDDEN_S = 180  # longer than a fit. After that the side is watched through whatever is left
ECHO_S = 4  # for which jerks that were taken for beats still shape a rhythm
SMOOTHING = 0.5  # of a movement's power, kept from one second to the next


@dataclass(frozen=True)
class Shaking:
    """Each is by side."""

    own: tuple[bool, ...] = (False, False)  # this side's sleeper moves
    turned: tuple[bool, ...] = (False, False)  # and may now lie otherwise
    disturbed: tuple[bool, ...] = (False, False)  # the other's movement has shaken this side for a while
    any_side: bool = False  # so that nothing can be learned from this second


class _Rest:
    def __init__(self) -> None:
        self._levels: deque[float] = deque(maxlen=REST_S)
        self.risen_s = 0

    @property
    def level(self) -> float:
        levels = self._levels
        return sorted(levels)[int(REST_QUANTILE * len(levels))] if len(levels) >= FIRST_REST_S else math.inf

    def note(self, level: float, risen: bool, longest_s: int) -> None:
        self.risen_s = self.risen_s + 1 if risen else 0
        if level and not 0 < self.risen_s <= longest_s:
            self._levels.append(level)


class ShakingJudge:
    def __init__(self) -> None:
        self._whole, self._left = (_Rest(), _Rest()), (_Rest(), _Rest())
        self._powers, self._own_s, self._disturbed_s = [0.0, 0.0], [0, 0], [0, 0]

    def judge(self, levels: list[float], is_one_body: bool) -> Shaking:
        """`levels` are each side's in the last second. Someone who is alone is as loud at rest on either side."""
        rests = [rest.level for rest in self._whole]
        rests = [max(rests)] * len(rests) if is_one_body else rests
        risen = [level > SHAKEN * rest for rest, level in zip(rests, levels, strict=True)]
        self._powers = [SMOOTHING * power + level**2 for power, level in zip(self._powers, levels, strict=True)]
        own = tuple(risen[side] and self._powers[side] > ALSO_OWN**2 * self._powers[1 - side] for side in SIDES)
        self._own_s = [seconds + 1 if moves else 0 for seconds, moves in zip(self._own_s, own, strict=True)]
        for side in SIDES:
            self._whole[side].note(levels[side], risen[side], LONGEST_HIDDEN_S)
        turned = tuple(TURN_S <= seconds <= NEW_REST_S for seconds in self._own_s)
        for side in SIDES:
            by_other = self._own_s[1 - side] > TURN_S and not own[side]
            by_other = by_other and levels[side] > DISTURBED * rests[side]
            self._disturbed_s[side] = ECHO_S if by_other else max(self._disturbed_s[side] - 1, 0)
        disturbed = tuple(seconds > 0 for seconds in self._disturbed_s)
        return Shaking(own, turned, disturbed, any(0 < seconds <= NEW_REST_S for seconds in self._own_s))

    def hidden(self, shaking: Shaking, left: list[float]) -> list[bool]:
        """The sides on which too much is left of the other's movement to see anything of their own."""
        by_other = [(shaking.own[1 - side] or shaking.disturbed[side]) and not shaking.own[side] for side in SIDES]
        hidden = [by_other[side] and left[side] > DISTURBED * self._left[side].level for side in SIDES]
        for side in SIDES:
            self._left[side].note(left[side], any(shaking.own), LONGEST_HIDDEN_S)
        return hidden
