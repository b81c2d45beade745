"""Turns the lines that a sketch prints into rows. The first lines show which columns there are."""

import contextlib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.inputs.recordings.cells import Numbers, is_moment, is_time_name
from restbeat.inputs.recordings.dialects import dialect_of
from restbeat.inputs.senders.sender import Rows, chosen_columns

LONGEST_LINE = 1024  # bytes
HEAD_LINES = 30  # as many in a row that do not fit mean that the sketch has changed
AGREEING = 0.8  # of the head's lines, or of a column's steps
COUNT_NAMES = {"n", "i", "count", "counter", "index", "seq", "sample"}
_SEPARATORS = re.compile(r"[,|\s]+")
_STATUS_WORD = re.compile(r"(?<=\d)[,;\t] ?(?!nan|inf|ovf|null)[a-z]+$", re.I)  # as in `512,498,OK`
_NUMBERS = Numbers()


def _cells(line: str) -> list[str]:
    if ";" in line or "\t" in line:  # then a comma can be a decimal mark
        return [cell.strip(" ,").replace(",", ".") for cell in re.split(r"[;\t]", line.strip(" \t;"))]
    return _SEPARATORS.split(line.strip(" ,|"))


def _numbers(line: str) -> list[float]:
    """Empty for chatter. A serial monitor's time of day says only when the line arrived."""
    line = _STATUS_WORD.sub("", line.replace('"', ""))
    with contextlib.suppress(ValueError):
        return [_NUMBERS.read(cell) for cell in _cells(line) if not (":" in cell and is_moment(cell))] if line else []
    return []


@dataclass(frozen=True)
class Layout:
    rewrite: Callable[[str], str]
    width: int
    names: tuple[str, ...]  # of the chosen columns
    columns: list[int]
    clock_column: int | None  # a count or a time
    clock_step: float

    @property
    def counts_rows(self) -> bool:
        return self.clock_step == 1


def _rises_evenly(column: Floats) -> bool:
    steps = np.diff(column)
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) <= usual / 2) >= AGREEING)


def _layout_of(head: Sequence[str], settings: InputSettings, chatter: Sequence[str]) -> Layout | None:
    dialect = dialect_of(list(head))
    rewrite = dialect.rewrite if dialect else str
    lines = [line for line in map(rewrite, head) if line]
    parsed = [numbers for numbers in map(_numbers, lines) if numbers]
    width, count = (Counter(map(len, parsed)).most_common(1) or [(0, 0)])[0]
    if count < max(AGREEING * len(lines), 3):
        return None
    headers = [cells for line in chatter if len(cells := _cells(line.lstrip("# "))) == width]
    named = dialect.names[-width:] if dialect and dialect.names else headers[-1] if headers and width > 1 else ()
    names = list(named) or [f"ch{at + 1}" for at in range(width)]
    table = np.array([row for row in parsed if len(row) == width])
    clocks = [
        at
        for at, name in enumerate(names)
        if is_time_name(name)
        or name.casefold() in COUNT_NAMES
        or (np.diff(table[:, at]) == 1).all()
        or (at in (0, width - 1) and width > max(len(settings.channels), 1) and _rises_evenly(table[:, at]))
    ]
    clocks = [] if settings.time_column == "none" or len(clocks) == width else clocks
    signals = [at for at in range(width) if at not in clocks]
    signal_names = [names[at] if named else f"ch{place + 1}" for place, at in enumerate(signals)]
    chosen = chosen_columns(settings.channels, signal_names)
    clock = next((at for at in clocks if _rises_evenly(table[:, at])), None)
    steps = np.ones(1) if clock is None else np.diff(table[:, clock])
    step = float(steps[np.abs(steps - np.median(steps)) <= np.median(steps) / 2].mean())
    return Layout(rewrite, width, tuple(signal_names[at] for at in chosen), [signals[at] for at in chosen], clock, step)


class TextRows:
    def __init__(self, settings: InputSettings) -> None:
        self._settings = settings
        self.layout: Layout | None = None
        self.last_unread = b""  # the newest bytes, if they gave no row
        self._rest = b""
        self._head: list[str] = []
        self._chatter: list[str] = []
        self._damaged = 0

    def feed(self, data: bytes) -> Rows | None:
        *whole, rest = re.split(rb"[\r\n]+", self._rest + data)
        self._rest, self.last_unread = rest[: LONGEST_LINE + 1], data[-60:]
        lines = [line.decode(errors="replace").strip(" \0\ufeff") for line in whole if 0 < len(line) <= LONGEST_LINE]
        if self.layout is None:
            lines = self._learn(lines)
        rows = self._rows(self.layout, lines) if self.layout else None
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
        self._chatter = [*self._chatter, *(line for line in lines if not _numbers(line))][-HEAD_LINES:]
        while len(waiting) >= HEAD_LINES:
            if layout := _layout_of(waiting[:HEAD_LINES], self._settings, self._chatter):
                self.layout, self._damaged = layout, 0
                return waiting
            waiting = waiting[HEAD_LINES // 3 :]
        self._head = waiting
        return []

    def _rows(self, layout: Layout, lines: list[str]) -> Rows | None:
        table, steps = [], []
        for line in filter(None, map(layout.rewrite, lines)):
            if len(numbers := _numbers(line)) == layout.width:
                table.append(numbers)
                steps.append(1.0 + self._damaged)
                self._damaged = 0
            elif numbers or line[0].isdigit():  # a row that was damaged on its way, and not chatter
                self._damaged += 1
        if self._damaged >= HEAD_LINES or (not table and len(lines) >= HEAD_LINES):
            self.layout = None
        if not table:
            return None
        values = np.array(table)
        values[~np.isfinite(values)] = np.nan
        if layout.clock_column is None:
            return Rows(values[:, layout.columns], np.array(steps))
        numbers = values[:, layout.clock_column] / layout.clock_step
        return Rows(values[:, layout.columns], np.array(steps), numbers, are_times=not layout.counts_rows)
