"""The one kind of timer. Each second is evidence for something, evidence against it, or neither."""

from dataclasses import dataclass
from enum import Enum, auto

DISMISS_S = 3  # of evidence against: one false rhythm, or a rate that wavers on its limit, must not undo the count
STALE_S = 60  # with no evidence either way, which is longer than any turn


class Evidence(Enum):
    FOR = auto()
    AGAINST = auto()
    NONE = auto()


def evidence(is_for: bool, is_against: bool) -> Evidence:
    return Evidence.FOR if is_for else Evidence.AGAINST if is_against else Evidence.NONE


@dataclass(frozen=True)
class Timer:
    for_s: float = 0
    against_s: float = 0  # since the last evidence for
    none_s: float = 0  # since the last evidence either way

    @property
    def is_dismissed(self) -> bool:
        return self.against_s >= DISMISS_S or self.none_s >= STALE_S

    def after(self, second: Evidence) -> "Timer":
        if second is Evidence.FOR:
            return Timer(self.for_s + 1)
        if second is Evidence.AGAINST:
            return Timer(self.for_s, self.against_s + 1)
        return Timer(self.for_s, self.against_s if self.none_s < STALE_S else 0, self.none_s + 1)
