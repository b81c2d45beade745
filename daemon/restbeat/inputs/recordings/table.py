"""Chosen columns of a text table as numbers, read in pieces."""

import itertools
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats, Ints
from restbeat.errors import InputError
from restbeat.inputs.recordings.cells import MISSING, is_moment, is_number, is_time_name, moment_s
from restbeat.inputs.recordings.dialects import dialect_of
from restbeat.inputs.recordings.layout import SAMPLE_LINES, find_layout, is_blank
from restbeat.inputs.recordings.lines import Lines
from restbeat.system.logs import log

HEAD_LINES = 12_000
MAX_HEAD_CHARACTERS = 4_000_000
_REMARK = re.compile(r"(?<=\d) +(#|//|<-)[^,;\t]*$")  # after a row's last value
_REMARK_OR_CELL = re.compile(r'(?<=\d)( +(#|//|<-)|[,;] *"?[^\W\d]).*')  # where there is one column
_INTERVAL = re.compile(r"\d{3,4}(?:\.\d+)?|[0-3]\.\d+")  # in milliseconds or seconds
_ONE = f"(?:{_INTERVAL.pattern})"
_INTERVALS = re.compile(rf"{_ONE}(?:(?:,? +|[|;/:]){_ONE})+[ |;]?|[\[(] ?(?:{_ONE}(?:[,; ] ?{_ONE})*,?)? ?[\])]")


def _with_one_interval_a_row(lines: list[str], first_row: int) -> list[str]:
    """At a fast pulse most rows hold several, and look wider than their header. This cuts them to its width."""
    names = next((line for line in reversed(lines[: first_row + 1]) if not any(map(str.isdigit, line))), "")
    if not (separator := next((each for each in "\t;," if each in names), None)):
        return lines
    rows = (line.split(separator)[: names.count(separator) + 1] for line in lines)
    return [separator.join("1000" if _INTERVALS.fullmatch(cell) else cell for cell in cells) for cells in rows]


class Table:
    def __init__(self, path: Path, settings: InputSettings, has_lists: bool = False) -> None:
        """With `has_lists`, a row may hold several intervals, and is then read as a row for each."""
        self.path, self._has_lists = path, has_lists
        self.lines = Lines(path, settings.encoding)
        self._pieces = self.lines.pieces()
        head: list[str] = []
        for piece in self._pieces:
            head += piece
            if len(head) >= HEAD_LINES or sum(map(len, head)) > MAX_HEAD_CHARACTERS:
                break
        if dialect := dialect_of(head, lists_are_columns=not has_lists):
            head = list(map(dialect.rewrite, head))
            self._pieces = (list(map(dialect.rewrite, piece)) for piece in self._pieces)
        self.layout = find_layout(path, head, settings.decimal)
        if has_lists and not self.layout.has_header:
            self.layout = find_layout(path, _with_one_interval_a_row(head, self.layout.first_row), settings.decimal)
        if dialect and len(dialect.names) == len(self.layout.names):
            self.layout = replace(self.layout, names=dialect.names, has_header=True)
        self._remark = _REMARK if len(self.layout.names) > 1 else _REMARK_OR_CELL
        self.skipped = 0  # rows of notes, marks and repeated headers
        self._previews: dict[int, Floats] = {}
        self._head = head[self.layout.first_row :]
        rows = [self.layout.split(line) for line in self._head[:: 1 + len(head) // SAMPLE_LINES] if not is_blank(line)]
        rows = [each for row in rows for each in self._one_by_one(row)]
        filled = [[row[at] for row in rows if at < len(row) and row[at]] for at in range(len(self.layout.names))]
        self.moments = [at for at, cells in enumerate(filled) if 2 * sum(map(is_moment, cells)) > len(cells)]
        self.numeric = [at for at, cells in enumerate(filled) if 2 * sum(map(is_number, cells)) > len(cells)]

    @property
    def progress(self) -> float:
        return self.lines.progress

    def _one_by_one(self, cells: list[str]) -> list[list[str]]:
        """A strap reports once a second, with all the beats since: in one cell, or spilling over the last column."""
        if not self._has_lists:
            return [cells]
        last = len(self.layout.names) - 1
        if (
            last
            and self.layout.has_header
            and all(_INTERVAL.fullmatch(cell) for cell in cells[last:])
            and cells[last + 1 :]
        ):
            return [[*cells[:last], cell] for cell in cells[last:]]
        for at, cell in enumerate(cells):
            if _INTERVALS.fullmatch(cell):
                return [[*cells[:at], each, *cells[at + 1 :]] for each in _INTERVAL.findall(cell) or [""]]
        return [cells]

    def preview(self, column: int) -> Floats:
        """A column's first values."""
        if column not in self._previews:
            lines = self._head[:-1][:HEAD_LINES] or self._head
            if column not in self.moments and (clean := self._parse_clean(lines)) is not None:
                self._previews |= {at: clean[:, at] for at in range(clean.shape[1])}
            else:
                self._previews[column] = self._parse(lines, self.layout.first_row + 1, [column], False, False)[
                    0
                ].ravel()
        return self._previews[column]

    def read(self, columns: list[int]) -> Iterator[tuple[Floats, Ints]]:
        """Values by column and row, with each row's line number."""
        line, waiting, self.skipped = self.layout.first_row + 1, [], 0
        for piece in itertools.chain([self._head], self._pieces):
            # The last row with anything in it is held back: it alone may be cut short.
            waiting += piece
            last = next((at for at in range(len(waiting) - 1, -1, -1) if not is_blank(waiting[at])), len(waiting))
            yield self._parse(waiting[:last], line, columns, False)
            line, waiting = line + last, waiting[last:]
        yield self._parse(waiting, line, columns, True)
        if self.skipped:
            log.warning("rows of notes were skipped", rows=self.skipped, file=str(self.path))

    def _parse(
        self, lines: list[str], first_line: int, columns: list[int], ends: bool, strict: bool = True
    ) -> tuple[Floats, Ints]:
        if not ends and not set(columns) & set(self.moments) and (clean := self._parse_clean(lines)) is not None:
            return clean.T[columns], first_line + np.arange(len(lines))
        rows, numbers = [], []
        last = max((at for at, line in enumerate(lines) if not is_blank(line)), default=0)
        for at, line in enumerate(lines):
            cells, *more = self._one_by_one(
                self.layout.split(line if '"' in line and len(self.layout.names) > 1 else self._remark.sub("", line))
            )
            if is_blank(line) or self._is_note(cells):
                self.skipped += any(map(str.isalnum, line)) or not is_blank(line)
                continue
            final = ends and at == last
            if final and len(cells) < self.layout.usual_cells - (self.layout.usual_cells - 1 not in self.numeric):
                continue
            try:
                rows += [self._row(each, columns, first_line + at) for each in (cells, *more)]
                numbers += [first_line + at] * (1 + len(more))
            except InputError:
                if not strict:
                    rows.append([np.nan] * len(columns))
                elif not final:
                    raise
        return np.array(rows).reshape(-1, len(columns)).T, np.array(numbers, int)

    def _is_note(self, cells: list[str]) -> bool:
        """Words in place of a row. A row with one bad value among good ones is a mistake, and is not skipped."""
        if cells[:2] == list(self.layout.names[:2]):
            return True
        held = [cells[at] for at in self.numeric if at < len(cells)]
        words = [cell for cell in held if not is_number(cell) and cell.casefold() not in MISSING]
        if not words:
            return not any(held) and 0 in self.moments and not is_moment(cells[0]) and bool(cells[0])
        timed = len(held) > 1 and is_time_name(self.layout.names[self.numeric[0]])
        opens_with_a_word = cells[0] == words[0] and not any(map(str.isdigit, cells[0]))
        return opens_with_a_word or not any(map(is_number, held[timed:]))

    def _parse_clean(self, lines: list[str]) -> Floats | None:
        """numpy's own parser, twenty times faster, for a piece in which every cell is a number."""
        numbers = self.layout.numbers
        if numbers.grouping or not lines:
            return None
        if numbers.decimal != "." and self.layout.separator != ",":
            lines = [line.replace(numbers.decimal, ".") for line in lines]
        if lines[0].endswith(self.layout.separator or "\n"):
            lines = [line.removesuffix(self.layout.separator or "") for line in lines]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                values = np.loadtxt(lines, delimiter=self.layout.separator, ndmin=2, comments=None)
        except ValueError:
            return None
        return values if values.shape == (len(lines), len(self.layout.names)) else None

    def _row(self, cells: list[str], columns: list[int], line: int) -> list[float]:
        width = len(self.layout.names)
        extra = next(filter(None, cells[width:]), "")  # words there are a comment
        if is_number(extra) or (self.layout.separator is None and len(cells) < self.layout.usual_cells):
            raise InputError(
                f"{self.path}, line {line} has {len(cells)} cells where others have {width}. Mend that row."
            )
        values = []
        for column in columns:
            cell = cells[column] if column < len(cells) else ""
            try:
                values.append(moment_s(cell) if column in self.moments else self.layout.numbers.read(cell))
            except ValueError:
                raise InputError(
                    f"{self.path}, line {line}: {cell[:40]!r} in column {self.layout.names[column]} is not a number. "
                    "Correct or empty that cell; if the decimal mark is the cause, pass --decimal."
                ) from None
        return values
