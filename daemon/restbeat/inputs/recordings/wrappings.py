"""Takes off what a logger puts around its values: quotes and brackets, lists within a cell, and units."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from functools import partial

from restbeat.inputs.recordings.cells import is_moment

Rewrite = Callable[[str], str]
MOST = 0.8  # of the sampled lines show a wrapping, if the file has it

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|nan", re.I)
_LOCAL_NUMBER = re.compile(r"[-+]?(\d+|[1-9]\d{0,2}([ .,]\d{3})+)([.,]\d+)?([eE][-+]?\d+)?")  # such as 1 024,5
_ODD_QUOTE = re.compile(r"""(?<![^,;\t |])(?:b?'|[“„«\u2018]|=")|(?:'|[”“»\u2019])(?![^,;\t |])""")
_WHOLE = re.compile(r'(?:"((?:[^"]|"")*)"|\[([^][]*)\]|\(([^()]*)\)|<([^<>]*)>)[,;\t]*')
_BRACKETED = re.compile(r'"?[\[({]([-+\d.eE,; ]+)[\])}]"?')
_WITHIN = re.compile(r"[ ,;|]+")
_UNIT = re.compile(
    r"(?<![\w.:])([-+]?\d[\d.]*(?:[eE][-+]?\d+)?) ?(?![AaPp][Mm]\b|nan|inf)"
    r"""((?:[^\W\d_]|[°%])+(?:/[a-z]+\^?[2²]?)?)(?=$|[,;|"\t]| (?![:=]))"""
)
_PREFIXED = re.compile(r"([mµμunk]?)(s|V|g|A|N|Pa)")
_POWERS_OF_TEN = {"": 0, "k": 3, "m": -3, "µ": -6, "μ": -6, "u": -6, "n": -9}
_LONG_TIMES_S = {"min": 60, "分": 60, "h": 3600}  # shorter ones are told from the rate


def _mostly(lines: list[str], test: Callable[[str], object]) -> bool:
    return bool(lines) and sum(map(bool, map(test, lines))) >= MOST * len(lines)


def odd_quotes(sample: list[str], header: str) -> Rewrite | None:
    """Python's `b'512\\r\\n'`, a word processor's and a spreadsheet's."""
    if _mostly(sample, _ODD_QUOTE.search):
        return lambda line: _ODD_QUOTE.sub('"', re.sub(r"\\[rn]", "", line).replace("\\t", "\t"))
    return None


def _inside(line: str) -> str:
    match = _WHOLE.fullmatch(line.strip())
    return "".join(filter(None, match.groups())).replace('""', '"') if match else line


def whole_rows(sample: list[str], header: str) -> Rewrite | None:
    """Each row is one cell, or one list. A lone number such as "12,5" needs its quotes."""
    if not _mostly(sample, lambda line: _WHOLE.fullmatch(line.strip())):
        return None
    is_one_number = all(line.startswith('"') and _LOCAL_NUMBER.fullmatch(_inside(line)) for line in sample[:-1])
    return None if is_one_number and "," not in header else _inside


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([_BRACKETED.sub(r'"\1"', line)], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _values_in(column: tuple[str, ...]) -> int:
    """How many each of its cells holds."""
    if all(_LOCAL_NUMBER.fullmatch(cell) or is_moment(cell) for cell in column):
        return 1
    lists = (each for each in map(_WITHIN.split, column) if all(map(_NUMBER.fullmatch, each)))
    count, times = (Counter(map(len, lists)).most_common(1) or [(1, 0)])[0]
    return count if times >= MOST * len(column) else 1


def _spread(separator: str, counts: list[int], line: str) -> str:
    if len(cells := _cells(line, separator)) != len(counts):
        return line
    spread: list[str] = []
    for cell, count in zip(cells, counts, strict=True):
        parts = _WITHIN.split(cell) if count > 1 else [cell]
        is_a_name = len(parts) != count and any(map(str.isalpha, cell))
        spread += (
            [f"{cell}{at + 1}" for at in range(count)] if is_a_name else parts if len(parts) == count else [""] * count
        )
    return "\t".join(spread)


def lists_in_cells(sample: list[str], header: str) -> Rewrite | None:
    """Each value gets a column of its own."""
    if not sample:
        return None
    line = sample[len(sample) // 2]
    outside = re.sub(r'"[^"]*"', "", _BRACKETED.sub("", line))
    present = [each for each in "\t;|," if each in outside]
    named = [each for each in present if len(_cells(header, each)) == len(_cells(line, each))]
    has_decimal_commas = all(_LOCAL_NUMBER.fullmatch(cell) or is_moment(cell) for cell in line.split()[-2:])
    if not present or (present == [","] and has_decimal_commas and not named):
        return None
    separator = (named or present)[0]
    rows = [_cells(line, separator) for line in sample]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    counts = list(map(_values_in, zip(*(cells for cells in rows[:-1] or rows if len(cells) == width), strict=True)))
    return partial(_spread, separator, counts) if max(counts, default=1) > 1 else None


def _base(unit: str) -> str:
    return match[2] if (match := _PREFIXED.fullmatch(unit)) else unit


def _without_units(usual: tuple[str, ...], line: str) -> str:
    """A meter that changes its range writes `980 mV` and then `1.02 V`, so each value is put in its column's unit."""
    columns = iter(usual)

    def bare(match: re.Match[str]) -> str:
        number, unit = match.groups()
        if _base(unit) not in map(_base, usual):
            return match[0]
        wanted = next((each for each in columns if _base(each) == _base(unit)), unit)
        if unit in _LONG_TIMES_S and _NUMBER.fullmatch(number):
            return repr(float(number) * _LONG_TIMES_S[unit])
        power = _POWERS_OF_TEN[unit.removesuffix(_base(unit))] - _POWERS_OF_TEN[wanted.removesuffix(_base(unit))]
        return f"{number}e{power}" if power else number

    return _UNIT.sub(bare, line)


def units(sample: list[str], header: str) -> Rewrite | None:
    found = [each for line in sample if (each := tuple(unit for _, unit in _UNIT.findall(line)))]
    kinds = Counter(tuple(map(_base, each)) for each in found)
    if 2 * max(kinds.values(), default=0) <= len(sample):
        return None
    return partial(_without_units, Counter(found).most_common(1)[0][0])
