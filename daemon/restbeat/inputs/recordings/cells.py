"""One cell of a table: a number, a moment in time, or nothing."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!")
MISSING = frozenset({"", "nan", "na", "n/a", "null", "none", "-", "--", "?", *SPREADSHEET_ERRORS})
_CLOCK = re.compile(
    r"(?:(.*?)[ T,]+)?(?:(\d{1,2}):|(?=\d\d?:\d\d[.,]))(\d\d?):(\d\d(?:[.,:]\d+)?)"
    r" ?([AaPp][Mm])? ?(Z|UTC|[+-]\d\d:?\d\d)?"
)
_ISO_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_SPACES = str.maketrans(
    {"\u2212": "-", "\uff0d": "-", "\uff0e": ".", "\xa0": None, "\u202f": None, "'": None, "\u2019": None, " ": None}
)
_SPACES |= {0xFF0E: ".", 0xFF0C: ",", 0xFF0D: "-"}  # as Japanese keyboards type them
_TIME_NAME = re.compile(
    r"time|zeit|temps|tiempo|elapsed|epoch|время|時間|時刻|时间|시간|秒$"
    r"|^(t|ts|date|sec|secs|seconds?|ms|millis\w*|micros\w*|nanos\w*|minutes|hours|ticks)([\W_]|$)",
    re.I,
)
_COUNT_NAME = re.compile(
    r"(index|idx|n|no|nr|row|count(er)?|seq|(sample|packet|frame)[ _]?(index|number|no|id))\.?", re.I
)
DAY_S = 86_400


@dataclass(frozen=True)
class Numbers:
    """How a file writes its numbers."""

    decimal: str = "."
    grouping: str = ""

    def read(self, cell: str) -> float:
        """Raises ValueError where the cell is neither a number nor empty."""
        cell = cell.strip()
        if cell.casefold() in MISSING:
            return math.nan
        if self.grouping:
            cell = cell.replace(self.grouping, "")
        return float(cell.translate(_SPACES).replace(self.decimal, "."))


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?|[-+]?inf|nan", cell.translate(_SPACES), re.I))


def is_moment(cell: str) -> bool:
    return len(cell) < 48 and bool(_CLOCK.fullmatch(cell.strip()))


def moment_s(cell: str) -> float:
    """Seconds of a date and time. Only ISO dates count days; 01/02 has two readings, so it wraps at midnight."""
    match = _CLOCK.fullmatch(cell.strip()) if len(cell) < 48 else None
    if not match:
        return Numbers().read(cell) * math.nan
    date, hours, minutes, seconds, half, zone = match.groups()
    hour = int(hours or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hours or 0)
    offset_s = int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[-2:]) * 60) if zone and zone[0] in "+-" else 0
    return _midnight_s(date or "") + hour * 3600 + int(minutes) * 60 + float(re.sub("[,:]", ".", seconds)) - offset_s


@lru_cache(maxsize=8)
def _midnight_s(date: str) -> float:
    match = _ISO_DATE.fullmatch(date)
    return datetime(int(match[1]), int(match[2]), int(match[3]), tzinfo=UTC).timestamp() if match else 0.0


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.search(name))


def is_count_name(name: str) -> bool:
    return bool(_COUNT_NAME.fullmatch(name))
