"""Tells the rhythm of something alive from that of a machine, by its beats alone."""

from restbeat.analysis.readings import Rhythm

LIVING_SCATTER_S = 0.004  # a rhythm must vary this much to count as a heart
SAME_HEART = 0.06  # or else keep this close to the interval that it had while it did
FOLLOWING = 0.15  # of the way to the present interval, each second


class MachineDetector:
    def __init__(self) -> None:
        self._living_s: float | None = None

    def is_alive(self, rhythm: Rhythm) -> bool:
        if rhythm.exact_beats:
            return False
        if rhythm.scatter_s > LIVING_SCATTER_S:
            before_s = self._living_s or rhythm.interval_s
            self._living_s = before_s + FOLLOWING * (rhythm.interval_s - before_s)
            return True
        return self._living_s is not None and abs(self._living_s / rhythm.interval_s - 1) <= SAME_HEART
