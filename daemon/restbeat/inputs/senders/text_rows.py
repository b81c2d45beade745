"""Turns the lines that a sketch prints into rows. The first lines show which columns there are."""

import contextlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.errors import InputError
from restbeat.inputs.recordings.cells import is_count_name, is_number, is_time_name
from restbeat.inputs.recordings.dialects import Dialect, dialect_of
from restbeat.inputs.recordings.layout import Layout, find_layout
from restbeat.inputs.recordings.markers import is_a_reference
from restbeat.inputs.senders.sender import Rows, chosen_columns

LONGEST_LINE = 1024  # bytes
HEAD_LINES = 30  # as many in a row that do not fit mean that the sketch has changed
AGREEING = 0.8  # of the head's lines, or of a column's steps


@dataclass(frozen=True)
class RowForm:
    rewrite: Callable[[str], str]
    layout: Layout
    numeric: list[int]  # the cells that hold numbers. The places below are among these
    names: tuple[str, ...] = ()  # of the chosen columns
    columns: tuple[int, ...] = ()
    clock_column: int | None = None  # a count or a time
    clock_step: float = 1

    def numbers(self, line: str) -> list[float] | None:
        """None for chatter, and for a damaged row."""
        cells = self.layout.split(line)
        with contextlib.suppress(ValueError):
            if len(cells) > self.numeric[-1] and not any(map(is_number, cells[self.numeric[-1] + 1 :])):
                return [self.layout.numbers.read(cells[at]) for at in self.numeric]
        return None


def _may_be_a_row(line: str) -> bool:
    return bool(re.match(r"""[-+"' ]*\.?\d""", line))


def _rises_evenly(column: Floats) -> bool:
    steps = np.diff(column)
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) <= usual / 2) >= AGREEING)


def _layout_of(lines: list[str], chatter: Sequence[str], decimal: str | None) -> Layout:
    """A sketch writes `512,498` for two sensors, so a comma is a decimal mark only beside another separator."""
    rows = list(filter(_may_be_a_row, lines))
    has_commas = any(re.search(r"\d,\d", row) and re.search(r"[;\t]", row) for row in rows)
    headers = [line for line in chatter if not re.search(r"[:=(]", line)]
    return find_layout(Path(), headers + rows, decimal or ("comma" if has_commas else "point"))


def _form_of(head: Sequence[str], settings: InputSettings, chatter: Sequence[str]) -> RowForm | None:
    dialect = dialect_of(list(head)) or Dialect(str)
    lines = [line for line in map(dialect.rewrite, head) if line]
    try:
        layout = _layout_of(lines, list(map(dialect.rewrite, chatter)), settings.decimal)
    except InputError:
        return None
    cut = [cells for cells in map(layout.split, lines) if len(cells) >= layout.usual_cells]
    numeric = [at for at in range(layout.usual_cells) if 2 * sum(is_number(cells[at]) for cells in cut) > len(cut)]
    form = RowForm(dialect.rewrite, layout, numeric)
    table = np.array([row for line in lines if numeric and (row := form.numbers(line))])
    if len(table) < max(AGREEING * len(lines), 3):
        return None
    named = dialect.names if len(dialect.names) == len(layout.names) else layout.names * layout.has_header
    names, width = [named[at] if named and len(layout.names) > 1 else "" for at in numeric], len(numeric)
    clocks = [
        at
        for at, name in enumerate(names)
        if is_time_name(name)
        or is_count_name(name)
        or (np.diff(table[:, at]) == 1).all()
        or (at in (0, width - 1) and width > max(len(settings.channels), 1) and _rises_evenly(table[:, at]))
    ]
    clocks = [] if settings.time_column == "none" or len(clocks) == width else clocks
    signals = [at for at in range(width) if at not in clocks]
    if all(each.input is None for each in settings.channels):
        signals = [at for at in signals if names[at] in settings.names or not is_a_reference(names[at])]
    signal_names = [names[at] or f"ch{place + 1}" for place, at in enumerate(signals)]
    chosen = chosen_columns(settings.channels, signal_names)
    clock = next((at for at in clocks if _rises_evenly(table[:, at])), None)
    steps = np.ones(1) if clock is None else np.diff(table[:, clock])
    return replace(
        form,
        names=tuple(signal_names[at] for at in chosen),
        columns=tuple(signals[at] for at in chosen),
        clock_column=clock,
        clock_step=float(steps[np.abs(steps - np.median(steps)) <= np.median(steps) / 2].mean()),
    )


class TextRows:
    def __init__(self, settings: InputSettings, joins_late: bool = False) -> None:
        """Whoever joins late may get only the end of the first line, so that one is dropped as too long."""
        self._settings = settings
        self.form: RowForm | None = None
        self.last_unread = b""  # the newest bytes, if they gave no row
        self._rest = bytes(LONGEST_LINE + 1 if joins_late else 0)
        self._head: list[str] = []
        self._chatter: list[str] = []
        self._damaged = 0

    def feed(self, data: bytes) -> Rows | None:
        *whole, rest = re.split(rb"[\r\n]+", self._rest + data)
        self._rest, self.last_unread = rest[: LONGEST_LINE + 1], data[-60:]
        lines = [line.decode(errors="replace").strip(" \0\ufeff") for line in whole if 0 < len(line) <= LONGEST_LINE]
        if self.form is None:
            lines = self._learn(lines)
        rows = self._rows(self.form, lines) if self.form else None
        self.last_unread = b"" if rows else self.last_unread
        return rows

    def why_silent(self, sender: str, if_garbled: str = "") -> str:
        sample = self.last_unread
        if not sample:
            return f"Nothing comes from {sender}. Check that the sender is running and sends its samples there."
        if sum(byte > 126 or (byte < 32 and byte not in b"\t\r\n") for byte in sample) > len(sample) / 5:
            return f"What comes from {sender} is not text. {if_garbled or 'Send lines of numbers.'}"
        shown = sample.decode("ascii", "replace")
        return f"What comes from {sender} is not lines of numbers: {shown!r}. Print one row of samples on each line."

    def _learn(self, lines: list[str]) -> list[str]:
        """Returns the lines that can now be read."""
        waiting, self._head = self._head + lines, []
        self._chatter = [*self._chatter, *(line for line in lines if not _may_be_a_row(line))][-HEAD_LINES:]
        while len(waiting) >= HEAD_LINES:
            if form := _form_of(waiting[:HEAD_LINES], self._settings, self._chatter):
                self.form, self._damaged = form, 0
                return waiting
            waiting = waiting[HEAD_LINES // 3 :]
        self._head = waiting
        return []

    def _rows(self, form: RowForm, lines: list[str]) -> Rows | None:
        table, steps = [], []
        for line in filter(None, map(form.rewrite, lines)):
            if numbers := form.numbers(line):
                table.append(numbers)
                steps.append(1.0 + self._damaged)
                self._damaged = 0
            elif _may_be_a_row(line):  # a row that was damaged on its way, and not chatter
                self._damaged += 1
        if self._damaged >= HEAD_LINES or (not table and len(lines) >= HEAD_LINES):
            self.form = None
        if not table:
            return None
        values = np.array(table)
        values[~np.isfinite(values)] = np.nan
        if form.clock_column is None:
            return Rows(values[:, form.columns], np.array(steps))
        counts = values[:, form.clock_column] / form.clock_step
        return Rows(values[:, form.columns], np.array(steps), counts, are_times=form.clock_step != 1)
