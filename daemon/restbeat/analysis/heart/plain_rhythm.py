"""Says when the rhythm is so plain that the second look, which costs as much as the first, can rest."""

import math
from itertools import pairwise

from restbeat.analysis.frame import Cycle
from restbeat.analysis.heart.tracker import HOLD_S
from restbeat.dsp import Floats

PLAIN_QUALITY = 0.9
EVEN = 0.12  # from one interval to the next: more than a breath does, and less than an early beat
AGREED_S = 30  # in which both looks have found the same even beats
CHECK_EVERY_S = 5  # the second look sees this far back, so no beat goes unchecked
LASTING_S, LASTING_CHECK_EVERY_S = 60, 20  # after that, a weak beat that was stepped over would still show as a jump
SAME_BEAT_S = 0.3


class PlainRhythm:
    def __init__(self) -> None:
        self._last: Cycle | None = None  # of the first look
        self._agreed_s = 0
        self.holds = False

    def follow(self, t: float, first: list[Cycle], given_t: float, second_leads: bool) -> None:
        """`given_t` is the last beat that was given. The first look takes over only if it goes on from that."""
        in_step = self._last is not None and abs(self._last.t - given_t) < SAME_BEAT_S
        plain = second_leads
        for cycle in first:
            plain = plain and cycle.follows and cycle.best_quality >= PLAIN_QUALITY and self._is_even(cycle.length_s)
            self._last = cycle
        due_t = self._last.t + (1 + EVEN) * self._last.length_s if self._last else -math.inf
        self._agreed_s = self._agreed_s + 1 if plain and due_t > t - HOLD_S else 0
        self.holds = self._agreed_s >= AGREED_S and (self.holds or in_step)

    def needs_no_check(self, t: float) -> bool:
        return self.holds and t % (CHECK_EVERY_S if self._agreed_s < LASTING_S else LASTING_CHECK_EVERY_S) != 0

    def check(self, beats_t: Floats) -> None:
        """Against the beats of the second look, which finds the weak ones that the first steps over."""
        if not all(self._is_even(this - before, 2 * EVEN) for before, this in pairwise(beats_t.tolist())):
            self._agreed_s, self.holds = 0, False

    def _is_even(self, length_s: float, within: float = EVEN) -> bool:
        return self._last is not None and abs(length_s / self._last.length_s - 1) < within
