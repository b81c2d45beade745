"""What the text above a table says of it: the rate, and the names of its columns."""

import re

MOST_CHARACTERS = 100_000
_VALUE = (
    r" ?(?:[(\[](?P<before>[\w/µ]{1,9})[)\]]|[_ ]?(?P<named>k?hz|[muµ]?s)\b)?[\s\"':=,;]{1,20}(?:is |of |at )?"
    r"(?P<number>\d{1,9}(?:[.,]\d+)?(?:e[-+]?\d)?)[ \t,;]{0,9}(?P<after>[a-zµ]*)"
)
_SAMPLING = r"sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|sampled|abtast(?:rate|frequenz)|采样率|サンプリング周波数"
# Words that could also be a heart's, a filter's or a serial port's count only at the start of a line or a key.
_OPENS = r"(?:^[#%/ \t]{0,9}|[\"'{,;] ?)"
_RATES = (
    re.compile(f"(?:{_SAMPLING}){_VALUE}", re.I),
    re.compile(rf"(?:\b(?:fs|srate|sfreq|odr)|{_OPENS}(?:rate|data[ _]?rate|sr|frequency)){_VALUE}", re.I | re.M),
    re.compile(r"(?P<before>)(?P<named>)(?<![\d.,])(?P<number>\d{2,5}) ?(?P<after>sps\b|samples(?:/| per )s)", re.I),
)
_PERIOD = re.compile(rf"(?:sampl(?:e|ing)[ _-]?|{_OPENS})(?:interval|period|dt|delta[ _]?[tx]){_VALUE}", re.I | re.M)
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6}
_NAME_LIST = re.compile(r'"(?:columns?|channels|names|fields)"\s*:\s*\[([^\]]*)\]', re.I)
_NAME_LINE = re.compile(r"^[#%/ ]*(?:ChannelTitle|Labels?|Columns?|Channels?) ?(?::=|[:=])[ \t]*(.+)$", re.I | re.M)


def _number_and_unit(match: re.Match[str]) -> tuple[float, str]:
    return float(match["number"].replace(",", ".")), (match["before"] or match["named"] or match["after"]).lower()


def stated_rate_hz(notes: str) -> float | None:
    for pattern in (*_RATES, _PERIOD):
        for number, unit in map(_number_and_unit, pattern.finditer(notes[:MOST_CHARACTERS])):
            if number and unit in _SECONDS:
                return round(1 / (number * _SECONDS[unit]), 6)
            if number and pattern is not _PERIOD and unit not in ("bpm", "baud", "bps"):
                return number * (1000 if unit == "khz" else 1)
    return None


def stated_names(notes: str, width: int) -> list[str] | None:
    """One fewer than there are columns leaves out the first, which is the time."""
    notes = notes[:MOST_CHARACTERS]
    lists = [re.findall(r'"([^"]*)"', text) for text in _NAME_LIST.findall(notes)]
    lists += [re.split(r"[\t,;] *", text.strip()) for text in _NAME_LINE.findall(notes)]
    fitting = (names for names in lists if width - 1 <= len(names) <= width and names and not names[0].isdecimal())
    return next(([""] * (width - len(names)) + names for names in fitting), None)
