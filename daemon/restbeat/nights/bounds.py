"""Which part of a day is its night. A day begins at noon, and has the date of its evening."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from restbeat.nights.spans import Span, joined, length_s
from restbeat.nights.timeline import LYING, UNKNOWN, Timeline

NOON = time(12)
CORE = time(22), time(7)  # a stay that touches these hours belongs to the night
AFTERNOON = time(17)  # whoever is in bed from before this lies there all day, and nobody sleeps in beyond it
EVENING = time(19)  # their night begins then, and ends at noon
BREAK_S = 3600  # out of bed. A shorter one does not begin or end a night
VISIT_S = 600  # a shorter stay, as to put on socks, does not either
UNKNOWN_S = 3600  # unwatched for this long, a bed that was empty before and after may have been slept in
DAY_SLEEP_S = 3 * 3600  # a stay that begins in the morning is the night of someone who had no other
LATE_EVENTS_S = 600  # a stage comes up to this late


def night_of(unix_s: float) -> date:
    return (datetime.fromtimestamp(unix_s) - timedelta(hours=NOON.hour)).date()


def unix_s_of(night: date, clock: time) -> float:
    return datetime.combine(night + timedelta(clock < NOON), clock).timestamp()


def hours_read(night: date) -> Span:
    """All that can bear on that night."""
    return unix_s_of(night, NOON), unix_s_of(night + timedelta(1), AFTERNOON) + LATE_EVENTS_S


@dataclass(frozen=True)
class Bounds:
    night: Span | None  # None where the bed was seen to be empty
    naps: list[Span]
    over_s: float  # from when the night is over, unless they lie down again
    until_s: float  # the end of its day, which is noon unless they sleep in


def without_visits(stays: list[Span]) -> list[Span]:
    """Those at either end."""
    long = [at for at, stay in enumerate(stays) if length_s(stay) >= VISIT_S]
    return stays[long[0] : long[-1] + 1] if long else stays


def _may_have_been_in_bed(line: Timeline, day: date, served: Span) -> list[Span]:
    """Unwatched time in the night. Next to someone who lay there, it reaches into the evening or the morning."""
    core, found = [unix_s_of(day, clock) for clock in CORE], []
    for start, end in line.spans(line.where(*UNKNOWN) & line.covered_by([served])):
        lay_before, lay_after = (line.state_at(at) in LYING for at in (start - 1, end))
        first = start if lay_before and start >= unix_s_of(day, EVENING) else max(start, core[0])
        last = end if lay_after and end <= unix_s_of(day + timedelta(1), NOON) else min(end, core[1])
        if start < core[1] and end > core[0] and (lay_before or lay_after or last - first >= UNKNOWN_S):
            found.append((first, last))
    return found


def _night_among(stays: list[Span], day: date) -> Span | None:
    core = [unix_s_of(day, clock) for clock in CORE]
    long = [stay for stay in stays if length_s(stay) >= VISIT_S] or stays
    sessions = joined(long, BREAK_S - 1)
    if at_night := [each for each in sessions if each[0] < core[1] and each[1] > core[0]]:
        return at_night[0][0], at_night[-1][1]
    in_the_morning = (each for each in sessions if core[1] <= each[0] < unix_s_of(day + timedelta(1), NOON))
    return next((each for each in in_the_morning if length_s(each) >= DAY_SLEEP_S), None)


def bounds_of(line: Timeline, day: date, served: Span, is_for_sleeping: bool) -> Bounds:
    """`served` is the time that belongs to this day or may do, and in which the station was in service."""
    noon_s, latest_s = (unix_s_of(day + timedelta(1), clock) for clock in (NOON, AFTERNOON))
    stays = line.spans(line.where(*LYING) & line.covered_by([served]))
    if not is_for_sleeping:  # a seat has no night, so its whole day stands for one
        stays = [(start, min(end, noon_s)) for start, end in stays if start < noon_s]
        return Bounds((stays[0][0], stays[-1][1]) if stays else None, [], noon_s, noon_s)
    night = _night_among(joined([*stays, *_may_have_been_in_bed(line, day, served)], 0), day)
    if night and night[0] < unix_s_of(day, AFTERNOON):
        night, latest_s = (unix_s_of(day, EVENING), night[1]), noon_s
    night = night and (night[0], min(night[1], latest_s))
    # With no night so far, someone who has lain down in the morning may yet make one of it.
    last_s = night[1] if night else max((end for start, end in stays if start < noon_s < end), default=noon_s - BREAK_S)
    over_s = min(max(last_s + BREAK_S, unix_s_of(day, CORE[1])), latest_s + LATE_EVENTS_S)
    until_s = max(noon_s, night[1]) if night else noon_s
    first_s, end_s = night or (until_s, until_s)
    before = [(start, min(end, first_s)) for start, end in stays if start < first_s]
    after = [(start, min(end, until_s)) for start, end in stays if end_s <= start < until_s]
    naps = [nap for part in (before, after) for nap in joined(part, VISIT_S)]
    return Bounds(night, [nap for nap in naps if length_s(nap) >= VISIT_S or not night], over_s, until_s)
