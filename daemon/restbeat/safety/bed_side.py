"""Whose alarms ring in a shared bed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BedSide:
    name: str | None = None  # which every alarm then gives
    has_alarms: bool = True  # a healthy partner may be only measured
    other_has_alarms: bool = False

    def only_measures(self, lies_across: bool) -> bool:
        """Whoever lies on a watched side is watched: two people may have changed places without a pause."""
        return not (self.has_alarms or (lies_across and self.other_has_alarms))


ALONE = BedSide()
