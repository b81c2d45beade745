"""A list of beat-to-beat intervals, as chest straps export them."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.errors import InputError
from restbeat.inputs.recordings.arrivals import LOOK_S, holes_s
from restbeat.inputs.recordings.cells import DAY_S, is_time_name
from restbeat.inputs.recordings.clock import counting_columns
from restbeat.inputs.recordings.table import Table
from restbeat.inputs.source import pick_columns

_INTERVAL_NAME = re.compile(r"interval|(?<![a-z])(r-?r|ibi|nn)", re.I)
USUAL_S = (0.2, 3.0)  # of the median, which tells seconds from milliseconds
LONGEST_S = 86_400
TIME_UNITS_S = (1, 1e-3, 1e-6, 1e-9, 60, DAY_S)
EXACT_S, ROUGH_S = 0.002, 1.5  # how well times agree with intervals; rough ones are whole seconds, or made on arrival
NO_HEART_S = 3.5  # longer than any interval that counts as a beat's
EVEN_SHARE = 0.02
LEAST_FILLED = 0.2  # of the rows. With fewer, the intervals only stand beside a signal
LOOK_BEATS, MOST_COLUMNS = 8, 4


def _usual(values: Floats) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else 0.0


def _unit_s(values: Floats) -> float | None:
    return next((unit for unit in (1, 1e-3) if USUAL_S[0] <= _usual(values) * unit <= USUAL_S[1]), None)


def _find_times(table: Table, column: int, usual_s: float) -> tuple[int, float] | None:
    """A column that advances by about one interval a row, and its unit in seconds."""
    for at in (at for at in table.moments + table.numeric[:MOST_COLUMNS] if at != column):
        steps = np.diff(table.preview(at)[table.preview(column) > 0])
        counts_rows = at not in table.moments and (np.diff(table.preview(at)) == 1).all()
        counts_rows = counts_rows and not is_time_name(table.layout.names[at])
        if len(steps) >= LOOK_BEATS and np.mean(steps >= 0) > 0.9 and not counts_rows:
            pace = np.median(np.convolve(np.nan_to_num(steps), np.ones(LOOK_BEATS) / LOOK_BEATS, "valid")) / usual_s
            if unit_s := next((unit for unit in TIME_UNITS_S if 0.7 < pace * unit < 1.4), None):
                return at, unit_s
    return None


def _ticks_evenly(times: Floats) -> bool:
    """The rows come by the clock, and not by the beat."""
    steps = np.diff(times)
    ticks = steps[steps > 0]
    return bool(len(ticks)) and bool(np.mean(np.abs(ticks / np.median(ticks) - 1) < EVEN_SHARE) > 0.9)


def lists_intervals(table: Table) -> bool:
    """By a column's name, or by another column that adds it up."""
    for column in table.numeric[:MOST_COLUMNS]:
        is_filled = np.mean((values := table.preview(column)) > 0) > LEAST_FILLED
        if is_filled and not (values < 0).any() and (unit_s := _unit_s(values)):
            times = _find_times(table, column, _usual(values) * unit_s)
            if _INTERVAL_NAME.search(table.layout.names[column]) and (times or len(table.numeric) == 1):
                return True
            if times:
                steps_s = np.diff(table.preview(times[0])) * times[1]
                if np.median(np.abs(steps_s - values[1:] * unit_s)) < np.median(np.abs(np.diff(steps_s))) / 4:
                    return True
    return False


class IntervalList:
    def __init__(self, path: Path, settings: InputSettings) -> None:
        self._path, self._table = path, Table(path, settings, has_lists=True)
        self._column = _column(self._table, settings)
        first = self._table.preview(self._column)
        if (unit_s := _unit_s(first)) is None:
            raise InputError(
                f"{path}: values around {_usual(first):g} are not beat intervals in seconds or milliseconds. "
                "Name the right column with --channels, or leave out --intervals."
            )
        self._unit_s, self._usual_s, self._missing_s = unit_s, _usual(first) * unit_s, 0.0
        self._times = None if settings.time_column == "none" else _find_times(self._table, self._column, self._usual_s)
        self._by_the_clock = self._times is not None and _ticks_evenly(self._table.preview(self._times[0]))

    def __iter__(self) -> Iterator[float]:
        """Intervals in seconds; NaN for an empty cell. Missing time comes as intervals that no heart has."""
        before = np.zeros((2, 0))
        for values, lines in self._table.read([self._column, self._times[0]] if self._times else [self._column]):
            if self._by_the_clock:  # there, an empty cell is a second with no beat, and the times show what is missing
                has_a_beat = np.nan_to_num(values[0]) != 0
                values, lines = values[:, has_a_beat], lines[has_a_beat]
            intervals_s, holes = np.round(values[0] * self._unit_s, 6), dict[int, float]()
            if (wrong := (intervals_s < 0) | (intervals_s > LONGEST_S)).any():
                value, line = values[0, wrong.argmax()], lines[wrong.argmax()]
                raise InputError(f"{self._path}, line {line}: {value:g} cannot be an interval. Correct or remove it.")
            if self._times:
                rows = np.hstack([before, [np.nan_to_num(intervals_s, nan=self._usual_s), values[1] * self._times[1]]])
                holes, before = _holes_s(rows, before.shape[1]), rows[:, -LOOK_BEATS:]
            for at, interval_s in enumerate(intervals_s.tolist()):
                if at in holes:
                    yield from self._filling(holes[at], int(lines[at]))
                yield interval_s

    def assumed(self) -> dict[str, str]:
        names = self._table.layout.names
        times = f"; times from column {names[self._times[0]]}, {self._missing_s:.0f} s missing" if self._times else ""
        about = {"Intervals": f"column {names[self._column]}, in {'s' if self._unit_s == 1 else 'ms'}{times}"}
        return about | ({"Rows": f"{self._table.skipped} of notes skipped"} if self._table.skipped else {})

    def _filling(self, hole_s: float, line: int) -> list[float]:
        if hole_s > LONGEST_S:
            raise InputError(f"{self._path}, line {line}: the time jumps by over a day. Split the file.")
        self._missing_s += hole_s
        return [hole_s] if hole_s > NO_HEART_S else [math.nan] * max(round(hole_s / self._usual_s), 1)


def _holes_s(rows: Floats, done: int) -> dict[int, float]:
    """From a row of intervals and one of times: the time that is missing before each beat, counted from `done`."""
    timed = np.flatnonzero(np.isfinite(rows[1]))
    if len(timed) < 2:
        return {}
    steps_s = np.diff(rows[1, timed] - np.cumsum(rows[0])[timed])
    steps_s[np.abs(steps_s + DAY_S) < 3600] += DAY_S  # midnight
    least_s = USUAL_S[0] if np.median(np.abs(steps_s)) < EXACT_S else ROUGH_S
    waits = [at for at in (np.flatnonzero(steps_s > least_s) + 1).tolist() if timed[at] >= done]
    holes = holes_s(np.r_[0, np.cumsum(steps_s)], waits, LOOK_BEATS / LOOK_S)
    return {int(timed[at]) - done: hole_s for at, hole_s in zip(waits, holes, strict=True) if hole_s > least_s}


def read_intervals(path: Path, settings: InputSettings) -> Iterator[float]:
    yield from IntervalList(path, settings)


def _column(table: Table, settings: InputSettings) -> int:
    names = table.layout.names
    if len(settings.names) == 1:
        return pick_columns(settings.names, names, table.path)[0]
    if len(table.numeric) == 1:
        return table.numeric[0]
    counting = counting_columns(table)
    named = [at for at in table.numeric if _INTERVAL_NAME.search(names[at])]
    columns = named or [at for at in table.numeric if at not in counting]
    if len(columns) != 1:
        raise InputError(f"{table.path} has the columns {', '.join(names)}. Name the intervals' with --channels.")
    return columns[0]
