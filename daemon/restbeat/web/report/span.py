"""Which minutes of a day are its night. Minutes are counted from the Unix epoch, or from an undated start."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

NOON = time(12)
LONGEST_BREAK_MIN = 90  # out of bed. After a longer one, another stay begins
CORE = time(22), time(7)  # a stay that touches these hours belongs to the night
EVENING = time(19)  # someone who lies there all day begins the night then
AFTERNOON = time(17)

Minutes = tuple[int, int]  # the first, and the one after the last


def night_of(unix_s: float) -> date:
    return (datetime.fromtimestamp(unix_s) - timedelta(hours=NOON.hour)).date()


def unix_s_of(night: date, clock: time) -> float:
    return datetime.combine(night + timedelta(clock < NOON), clock).timestamp()


@dataclass(frozen=True)
class Watching:
    """A station's night, and from when to when the station was in service, running or not."""

    night: date
    from_s: float
    to_s: float

    def minute(self, clock: time) -> int:
        return int(unix_s_of(self.night, clock) // 60)


def stays(in_bed: Collection[int]) -> list[Minutes]:
    found: list[Minutes] = []
    for at in sorted(in_bed):
        goes_on = found and at - found[-1][1] < LONGEST_BREAK_MIN
        found.append((found.pop()[0] if goes_on else at, at + 1))
    return found


def night_span(in_bed: Collection[int], seen: Collection[int], watching: Watching) -> Minutes:
    """`seen` are the minutes in which it was known whether someone was there. There is at least one in bed."""
    core, every = [watching.minute(clock) for clock in CORE], stays(in_bed)
    at_night = [stay for stay in every if stay[0] < core[1] and stay[1] > core[0]]
    if not at_night:
        at_night = [max(every, key=lambda stay: stay[1] - stay[0])]
    first, end = at_night[0][0], at_night[-1][1]
    if first < watching.minute(AFTERNOON) and end > core[0]:
        first = watching.minute(EVENING)
    # Where nobody was seen to lie down or to get up, the hours that were missed are part of the night.
    last_seen = max((at + 1 for at in seen if at < first), default=int(watching.from_s // 60))
    next_seen = min((at for at in seen if at >= end), default=int(watching.to_s // 60))
    if core[0] < first < core[1]:
        first = min(first, max(last_seen, core[0]))
    return first, max(end, min(next_seen, core[1])) if end > core[0] else end
