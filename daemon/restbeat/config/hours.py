"""A part of the local day, written as in 22:00-07:00."""

import re
from typing import Annotated

from pydantic import AfterValidator

from restbeat.languages import tr_later

DAY_MIN = 24 * 60
_TIME = r"\s*([01]?\d|2[0-4])(?:[:.]([0-5]\d))?\s*"
_HOURS = re.compile(f"{_TIME}(?:-|\u2013|to){_TIME}")


def minutes_of(hours: str) -> tuple[int, int]:
    if not (match := _HOURS.fullmatch(hours)):
        raise ValueError(tr_later("it should be two times of day, as in 22:00-07:00"))
    start, end = ((60 * int(match[at]) + int(match[at + 1] or 0)) % DAY_MIN for at in (1, 3))
    return start, end


def hours_text(start: int, end: int) -> str:
    return f"{start // 60:02}:{start % 60:02}-{end // 60:02}:{end % 60:02}"


def _two_times(hours: str | None) -> str | None:
    if hours is None or not hours.strip():
        return None
    start, end = minutes_of(hours)
    if start == end:
        raise ValueError(tr_later("it begins and ends at the same time; leave it out for all day"))
    return hours_text(start, end)


def is_within(hours: str | None, minute_of_day: int | None) -> bool:
    """With no hours, or no clock to trust, it is."""
    if hours is None or minute_of_day is None:
        return True
    start, end = minutes_of(hours)
    return (minute_of_day - start) % DAY_MIN < (end - start) % DAY_MIN


Hours = Annotated[str | None, AfterValidator(_two_times)]
