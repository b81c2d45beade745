"""Back or side, from which sensor shows the beats more clearly. Each channel's role says which posture suits it."""

import math
from typing import Literal

from restbeat.analysis.frame import Analysis, Frame
from restbeat.dsp.spectra import correlation
from restbeat.events import Event, Posture

MEMORY = 0.88  # from one beat to the next
FEWEST_BEATS = 10
MARGIN_DB = 3
CLEAR_CYCLE = 0.7  # a doubtful beat says nothing of which sensor is clearer
UNDECIDED_BEATS = 3 * FEWEST_BEATS  # with no clear lead, before the last verdict is withdrawn


def _clarity_db(likeness: list[float], channels: list[int]) -> float:
    """What repeats over what does not, on the best of these."""
    best = min(max(0.05, *(likeness[at] for at in channels)), 0.999)
    return 10 * math.log10(best / (1 - best))


class PostureDetector(Analysis[Frame]):
    def __init__(self, back: list[int], side: list[int]) -> None:
        self._back, self._side = back, side
        self._lead_db, self._beats = 0.0, 0  # of the back's sensors over the side's
        self._posture: Literal["back", "side"] | None = None

    def update(self, frame: Frame) -> list[Event]:
        blind = not all(any(frame.usable[at] for at in group) for group in (self._back, self._side))
        if frame.moving or blind or not frame.present:
            self._lead_db, self._beats = 0.0, 0
            return [] if frame.moving else self._change(frame.t, None, "no_sensor" if blind else "absent")
        for cycle in frame.cycles:
            if cycle.best_quality > CLEAR_CYCLE:
                this, last = (frame.pulse_around(t, 0.3) for t in (cycle.t, cycle.t - cycle.length_s))
                likeness = correlation(this, last).tolist()
                lead_db = _clarity_db(likeness, self._back) - _clarity_db(likeness, self._side)
                self._lead_db, self._beats = MEMORY * self._lead_db + (1 - MEMORY) * lead_db, self._beats + 1
        if self._beats < FEWEST_BEATS:
            return []
        if abs(self._lead_db) >= MARGIN_DB:
            return self._change(frame.t, "back" if self._lead_db > 0 else "side")
        # A turn that leaves both sensors equally clear must not leave the old verdict standing.
        return self._change(frame.t, None, "unclear") if self._beats == UNDECIDED_BEATS else []

    def _change(self, t: float, posture: Literal["back", "side"] | None, reason: str | None = None) -> list[Event]:
        changed, self._posture = posture != self._posture, posture
        return [Posture(t, posture, reason)] if changed else []
