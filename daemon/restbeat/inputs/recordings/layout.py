"""Works out from a table's first lines how it is written: separator, numbers, header, and notes above it."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from restbeat.errors import InputError
from restbeat.inputs.recordings.cells import MISSING, SPREADSHEET_ERRORS, Numbers, is_moment, is_number
from restbeat.inputs.recordings.notes import stated_names, stated_rate_hz

COMMENT_MARKS = ("#", "%", "//")
SAMPLE_LINES = 600
MAX_COLUMNS, MOST_HEADER_LINES = 256, 3
_UNIT = re.compile(
    r"[(\[].*[)\]]|[mµu]?[svg]|sec|counts?|lsb|[a-z]{1,3}/\(?[a-z]{1,3}.*|deg.*|°.?|volts?|raw|no_units|-|", re.I
)
_STATEMENT = re.compile(r'[^,;\t]*(=|":|: *\d|:[,;\t])|[#%/ ]*[{}]|.*EndOfHeader')  # such as `Range= 10 V`


@dataclass(frozen=True)
class Layout:
    separator: str | None  # None for runs of spaces
    numbers: Numbers
    names: tuple[str, ...]
    has_header: bool
    first_row: int  # the index of the first line of data
    notes: str  # the text above that
    usual_cells: int = 0  # of a row. They are fewer than the names where a logger leaves empty cells off the end

    def split(self, line: str) -> list[str]:
        return split(line, self.separator)


def split(line: str, separator: str | None) -> list[str]:
    if '"' in line:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(separator) if separator else re.findall(r"\d[\d./-]{7,9} \d\d?:\S+|[^ \t]+", line)
    return [cell.strip() for cell in cells]


def is_blank(line: str) -> bool:
    text = line.strip(' \t,;|"\xa0\x00\x1a')
    return not text or (text.startswith(COMMENT_MARKS) and not text.lower().startswith(SPREADSHEET_ERRORS))


def _values(cells: list[str]) -> int:
    return sum(is_number(cell) or is_moment(cell) for cell in cells)


def _separator(rows: list[str]) -> str | None:
    """The one that cuts the rows into the same number of values each. A comma may be a decimal mark, so it is last."""
    for separator in ("\t", ";", "|", None, ","):
        cut = [split(row, separator) for row in rows]
        width = Counter(map(len, cut)).most_common(1)[0][0]
        good = [
            cells
            for cells in cut
            if (len(cells) == width or (separator and len(cells) > 1)) and _values(cells) and not cells[0].endswith(",")
        ]
        spaced_commas = separator is None and any(is_moment(c.rpartition(",")[0]) and "." in c for g in good for c in g)
        mostly_values = separator is not None or all(_values(cells) == width for cells in good[-20:])
        if width > 1 and len(good) >= len(rows) / 2 and mostly_values and not spaced_commas:
            return separator
    return "\t"  # one column


def find_layout(path: Path, lines: list[str], decimal: str | None) -> Layout:
    filled = [(index, line) for index, line in enumerate(lines[: 5 * SAMPLE_LINES]) if not is_blank(line)]
    rows = [line for _, line in filled[:SAMPLE_LINES] if any(char.isdigit() for char in line)]
    if not rows:
        raise InputError(f"{path} has no rows of numbers. It should hold one sample a row, a column for each sensor.")
    rows = rows[len(rows) // 3 :]
    separator = _separator(rows)
    cut = [split(row, separator) for row in rows]
    ends_empty = all(len(cells) > 1 and not cells[-1] for cells in cut[:-1])  # every row ends in a separator
    cut = [cells[:-1] if ends_empty and not cells[-1] else cells for cells in cut]
    width = Counter(map(len, cut)).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise InputError(f"{path} has {width} columns; the limit is {MAX_COLUMNS}. Write one sample a row.")
    typical = [
        column
        for column in range(width)
        if 2 * _values([cells[column] for cells in cut if len(cells) > column]) > len(cut)
    ]

    def is_data(line: str) -> bool:
        cells = split(line, separator)
        needed = [
            cells[column] for column in typical if column < len(cells) and cells[column].casefold() not in MISSING
        ]
        return len(cells) >= width - 1 and (_values(needed) == len(needed)) and (_values(cells) > 0 or "nan" in cells)

    first = next((index for index, line in filled if is_data(line)), None)
    if first is None or not any(map(_values, cut)):
        raise InputError(
            f"{path} has no table of numbers near its top. Check its rows, save it as CSV, or pass --encoding."
        )
    earlier_rows = [(index, split(line, separator)) for index, line in filled if index < first]
    first = _first_flawed_row(earlier_rows, width) or first
    above = [
        line for line in lines[:first] if line.strip(" \t,;") and not line.lower().startswith(("sep=", "# restbeat"))
    ]
    ends_in_json = bool(above) and above[-1].rstrip().endswith("}")
    header = (None if ends_in_json else _header(above, separator, width)) or stated_names("\n".join(above), width)
    header = header or _wider_header(above, separator, width) or _header_apart(above, separator, width)
    if lines[0].startswith("# restbeat recording") and 1 <= first <= 2 and len(split(lines[1], separator)) == width:
        first, header = 2, split(lines[1], separator)  # our own header, whatever its names look like
    if separator == "," and _commas_are_decimal(path, cut, header, above, decimal, first):
        separator, width = "\t", 1
        cut, header = [[row.strip()] for row in rows], _header(above, "\t", 1)
    elif not header and (earlier := _header(above, separator, width - 1)) and not any(c[-1] for c in cut):
        header = [*earlier, ""]
    names = [name or f"ch{column + 1}" for column, name in enumerate(header or [""] * width)]
    names = [f"{name}-{names[:at].count(name) + 1}" if name in names[:at] else name for at, name in enumerate(names)]
    sample = (split(line, separator) for index, line in filled[:SAMPLE_LINES] if index >= first)
    numbers = _number_style([cell for cells in sample for cell in cells if is_number(cell)], decimal)
    return Layout(separator, numbers, tuple(names), bool(header), first, "\n".join(lines[:first]), width)


def _first_flawed_row(rows: list[tuple[int, list[str]]], width: int) -> int | None:
    """Rows with a bad cell right under the header are data, and must not be dropped as if they were a title."""
    first = None
    for index, cells in reversed(rows):
        if len(cells) != width or cells[0].endswith(("=", ":")) or stated_rate_hz(",".join(cells)):
            return None
        if not any(is_number(cell) or is_moment(cell) or cell.casefold() in MISSING - {"", "-"} for cell in cells):
            return first if all(cells) else None
        first = index
    return None


def _header(above: list[str], separator: str | None, width: int) -> list[str] | None:
    fitting = []
    for line in sorted(above, key=lambda line: not is_blank(line)):  # a real line outranks a comment
        cells = split(line.lstrip("#%/ ") if is_blank(line) else line, separator)
        if (
            not _STATEMENT.match(line)
            and len(cells) >= width
            and not any(cells[width:])
            and 2 * sum(map(bool, cells)) >= width
        ):
            fitting.append(cells[:width])
    names = [cells for cells in fitting[-MOST_HEADER_LINES:] if not _describes_names(cells)]
    return (names or fitting)[-1] if fitting else None


def _describes_names(cells: list[str]) -> bool:
    """A line of units, or of one word such as `CAL` under each name."""
    filled = list(filter(None, cells))
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in cells)
    return units == len(cells) or (len(set(filled)) < len(filled) and (units > 0 or len(set(filled)) <= 2))


def _wider_header(above: list[str], separator: str | None, width: int) -> list[str] | None:
    """It names more columns than most rows have, as they leave their empty cells off."""
    cells = split(above[-1], separator) if above and separator and not is_blank(above[-1]) else []
    return (
        _header(above, separator, count) if width < (count := len(list(filter(None, cells)))) <= MAX_COLUMNS else None
    )


def _header_apart(above: list[str], separator: str | None, width: int) -> list[str] | None:
    """It was typed by hand, with another separator than the rows have."""
    others = (each for each in (",", ";", "\t", "|") if each != separator and width > 1)
    return next(filter(None, (_header(above[-MOST_HEADER_LINES:], each, width) for each in others)), None)


def _commas_are_decimal(
    path: Path, cut: list[list[str]], header: list[str] | None, above: list[str], decimal: str | None, first: int
) -> bool:
    """Rows such as `12,5` are one column with a decimal comma, or two columns."""
    if not all(re.fullmatch(r"-?\d+(,\d+([eE][-+]?\d+)?)?", ",".join(cells)) for cells in cut[:-1]):
        return False
    if decimal or header:
        return decimal == "comma"
    if above or any(len(cells) == 1 or re.match(r"0\d", cells[1]) for cells in cut[:-1]):
        return True
    if {int(b[0]) > int(a[0]) for a, b in pairwise(cut[:-1])} == {True}:
        return False  # a clock or a counter, then a sensor
    raise InputError(
        f"{path}, line {first + 1}: rows such as {','.join(cut[0])} may be two columns or one with a decimal comma. "
        "Pass --decimal point for two columns, or --decimal comma for one."
    )


def _number_style(cells: list[str], decimal: str | None) -> Numbers:
    both = next((cell for cell in cells if "," in cell and "." in cell), None)
    if decimal or both:
        comma = decimal == "comma" if decimal else str(both).rindex(",") > str(both).rindex(".")
        return Numbers(",", ".") if comma else Numbers(".", ",")
    mark = "," if any("," in cell for cell in cells) else "."
    marked = [cell for cell in cells if mark in cell]
    # 980 beside 1,024: the mark only groups thousands.
    grouped = marked and all(re.fullmatch(rf"-?[1-9]\d{{0,2}}([{mark}]\d{{3}})+", cell) for cell in marked)
    if grouped and any(re.fullmatch(r"-?\d{3}", cell) for cell in cells):
        return Numbers("." if mark == "," else ",", mark)
    return Numbers(mark)
