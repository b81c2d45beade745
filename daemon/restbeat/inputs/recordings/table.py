"""Chosen columns of a text table as numbers, read in pieces."""

import itertools
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats, Ints
from restbeat.errors import InputError
from restbeat.inputs.recordings.cells import is_moment, is_number, moment_s
from restbeat.inputs.recordings.layout import SAMPLE_LINES, find_layout, is_blank
from restbeat.inputs.recordings.lines import Lines

HEAD_LINES = 4000
MAX_HEAD_CHARACTERS = 4_000_000


class Table:
    def __init__(self, path: Path, settings: InputSettings) -> None:
        self.path = path
        self.lines = Lines(path, settings.encoding)
        self._pieces = self.lines.pieces()
        head: list[str] = []
        for piece in self._pieces:
            head += piece
            if len(head) >= HEAD_LINES or sum(map(len, head)) > MAX_HEAD_CHARACTERS:
                break
        self.layout = find_layout(path, head, settings.decimal)
        self._head = head[self.layout.first_row :]
        rows = [self.layout.split(line) for line in self._head[:: 1 + len(head) // SAMPLE_LINES] if not is_blank(line)]
        filled = [[row[at] for row in rows if at < len(row) and row[at]] for at in range(len(self.layout.names))]
        self.moments = [at for at, cells in enumerate(filled) if 2 * sum(map(is_moment, cells)) > len(cells)]
        self.numeric = [at for at, cells in enumerate(filled) if 2 * sum(map(is_number, cells)) > len(cells)]

    def preview(self, column: int) -> Floats:
        """A column's first values."""
        values, _ = self._parse(self._head[:-1][:HEAD_LINES] or self._head, self.layout.first_row + 1, [column], False)
        return values.ravel()

    def read(self, columns: list[int]) -> Iterator[tuple[Floats, Ints]]:
        """Values by column and row, with each row's line number."""
        line, waiting = self.layout.first_row + 1, []
        for piece in itertools.chain([self._head], self._pieces):
            # The last row with anything in it is held back: it alone may be cut short.
            waiting += piece
            last = next((at for at in range(len(waiting) - 1, -1, -1) if not is_blank(waiting[at])), len(waiting))
            yield self._parse(waiting[:last], line, columns, False)
            line, waiting = line + last, waiting[last:]
        yield self._parse(waiting, line, columns, True)

    def _parse(self, lines: list[str], first_line: int, columns: list[int], ends: bool) -> tuple[Floats, Ints]:
        if not ends and not set(columns) & set(self.moments) and (clean := self._parse_clean(lines)) is not None:
            return clean.T[columns], first_line + np.arange(len(lines))
        rows, numbers = [], []
        last = max((at for at, line in enumerate(lines) if not is_blank(line)), default=0)
        for at, line in enumerate(lines):
            cells = self.layout.split(line)
            if is_blank(line) or cells[:2] == list(self.layout.names[:2]):
                continue
            final = ends and at == last
            if final and len(cells) < len(self.layout.names) - (len(self.layout.names) - 1 not in self.numeric):
                continue
            try:
                rows.append(self._row(cells, columns, first_line + at))
                numbers.append(first_line + at)
            except InputError:
                if not final:
                    raise
        return np.array(rows).reshape(-1, len(columns)).T, np.array(numbers, int)

    def _parse_clean(self, lines: list[str]) -> Floats | None:
        """numpy's own parser, twenty times faster, for a piece in which every cell is a number."""
        numbers = self.layout.numbers
        if numbers.grouping or not lines:
            return None
        if numbers.decimal != "." and self.layout.separator != ",":
            lines = [line.replace(numbers.decimal, ".") for line in lines]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                values = np.loadtxt(lines, delimiter=self.layout.separator, ndmin=2, comments=None)
        except ValueError:
            return None
        return values if values.shape == (len(lines), len(self.layout.names)) else None

    def _row(self, cells: list[str], columns: list[int], line: int) -> list[float]:
        width = len(self.layout.names)
        if any(cells[width:]) or (self.layout.separator is None and len(cells) < width):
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
