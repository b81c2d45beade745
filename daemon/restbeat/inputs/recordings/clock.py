"""A table's time column: it gives the rate, and shows where samples are missing."""

import re
from dataclasses import dataclass, field

import numpy as np

from restbeat.dsp import Floats, Ints
from restbeat.dsp.block import MAX_RATE_HZ, MIN_RATE_HZ
from restbeat.errors import InputError
from restbeat.inputs.recordings.arrivals import BURST_SHARE, LOOK_S, STRETCHES, fitted_step, holes_s, usual_step
from restbeat.inputs.recordings.cells import DAY_S, is_count_name, is_time_name
from restbeat.inputs.recordings.table import Table
from restbeat.inputs.recordings.wraps import unwrapped, without_wraps
from restbeat.inputs.source import pick_columns
from restbeat.inputs.unsigned import with_signs

LONGEST_GAP_S = DAY_S
REORDERED_S = 0.1  # how far a stamp made on arrival may lie before the last
LONG_RISE = 500  # rows: no sensor climbs for this long
# The allowed rates span less than a factor of 1000, so at most one of these fits a column that names no unit.
_UNITS = {r"ms|msec|milli\w*": 1e-3, r"[uµ]s|usec|micro\w*": 1e-6, r"ns|nano\w*": 1e-9, r"s|secs?|seconds?": 1.0}
_RARE_UNITS = {r"mins?|minute[ns]?|分": 60.0, r"h|hrs?|hours?|std": 3600.0, r"days?": DAY_S, r"cs|centi\w*": 1e-2}
SUMMER_TIME_S, CHANGED_BY_S = (3600, 1800), 4 * 3600  # clocks are changed by so much, and before this time of day


@dataclass
class Clock:
    table: Table
    column: int
    unit_s: float
    rate_hz: float
    longest_step_s: float  # anything longer is a gap
    coarse: bool  # it ticks far slower than the samples, so its rate is only an estimate
    _last_s: float | None = None
    _rows: int = 0
    _untimed: int = 0
    on_arrival: bool = False
    missing: int = 0  # so far
    was_changed: bool = False  # to summer time or back
    _late_s: Floats = field(default_factory=lambda: np.zeros(1))  # of the last rows, against the fitted rate

    def missing_before(self, values: Floats, lines: Ints, ahead: Floats | None = None) -> Ints:
        """How many samples are missing before each row. The times `ahead` tell a stall near the end from a hole."""
        timed, missing = np.flatnonzero(np.isfinite(values)), np.zeros(len(values), int)
        if len(timed):
            steps_s = self._steps_s(values if ahead is None else np.r_[values, ahead])
            own_s = steps_s[: len(timed)]
            wrong = (own_s < -self.longest_step_s - REORDERED_S * self.on_arrival) | (own_s > LONGEST_GAP_S)
            if wrong.any():
                raise InputError(
                    f"{self.table.path}, line {lines[timed[wrong.argmax()]]}: the time jumps by "
                    f"{own_s[wrong.argmax()]:g} s. Sort or split the file, or pass --set input.time_column=none."
                )
            waits, kept = np.flatnonzero(own_s > self.longest_step_s), len(self._late_s)
            late_s = np.r_[self._late_s, self._late_s[-1] + np.cumsum(steps_s - 1 / self.rate_hz)]
            holes = np.array(holes_s(late_s, (waits + kept).tolist(), self.rate_hz))
            missing[timed[waits]] = np.rint(holes * self.rate_hz)
            late_s = late_s[: kept + len(timed)] - np.r_[np.zeros(kept), np.cumsum(missing[timed]) / self.rate_hz]
            self._late_s = late_s[-round(LOOK_S * self.rate_hz) :]
            self._last_s, self._untimed = float(values[timed[-1]] * self.unit_s), -int(timed[-1]) - 1
        self._rows += len(values)
        self._untimed += len(values)
        self.missing += int(missing.sum())
        return missing

    def _steps_s(self, values: Floats) -> Floats:
        """To each timed row from the one before, as if no untimed row lay between."""
        timed = np.flatnonzero(np.isfinite(values))
        times_s = values[timed] * self.unit_s
        steps_s = np.diff(times_s, prepend=times_s[0] - 1 / self.rate_hz if self._last_s is None else self._last_s)
        steps_s = without_wraps(steps_s / self.unit_s, 1 / self.rate_hz / self.unit_s) * self.unit_s
        steps_s[np.abs(steps_s + DAY_S) < 3600] += DAY_S  # midnight
        if self.column in self.table.moments:
            is_on_the_hour = (times_s % DAY_S <= CHANGED_BY_S + 1) & (times_s % 1800 <= self.longest_step_s)
            for change_s in (sign * each for each in SUMMER_TIME_S for sign in (1, -1)):
                changes = is_on_the_hour & (np.abs(steps_s - change_s) <= self.longest_step_s)
                steps_s[changes] -= change_s
                self.was_changed |= bool(changes.any())
        steps_s -= (np.diff(timed, prepend=-1 - self._untimed) - 1) / self.rate_hz
        if self.coarse:  # loggers often set their clock just after starting
            steps_s[(self._rows + timed < self.rate_hz) & (np.abs(steps_s) > self.longest_step_s)] = 0
        return steps_s


def counting_columns(table: Table) -> list[int]:
    """Columns of time or row numbers, which are never sensors."""
    names = table.layout.names
    named = [at for at in table.numeric if is_time_name(names[at]) or is_count_name(names[at])]
    rising = [
        at
        for at in table.numeric[:2] + table.numeric[-1:]
        if at not in named and _rises(unwrapped(with_signs(table.preview(at))))
    ]
    return table.moments + named + rising


def _rises(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) > LONG_RISE and np.mean(steps > 0) > 0.02 and -steps[steps < 0].sum() < 0.02 * steps.sum():
        return True
    if len(steps) < 3 or steps.min() < 0 or np.count_nonzero(steps) < 3:
        return False
    ticks = steps[steps > 0]
    return bool(np.mean(np.abs(ticks / np.median(ticks) - 1) <= 0.5) > 0.8)


def find_clock(table: Table, candidates: list[int], named: str | None, rate_hz: float | None) -> Clock | None:
    if named:
        candidates = [] if named.casefold() == "none" else pick_columns([named], table.layout.names, table.path)
    clocks = [clock for column in candidates if (clock := _clock(table, column, rate_hz))]
    return min(clocks, key=lambda clock: clock.coarse, default=None)


def _named_units(name: str, units: dict[str, float]) -> list[float]:
    return [unit_s for word, unit_s in units.items() if re.search(rf"(?<![a-z])({word})(?![a-z])", name, re.I)]


def _clock(table: Table, column: int, given_hz: float | None) -> Clock | None:
    name, values = table.layout.names[column], unwrapped(table.preview(column))
    rows = np.flatnonzero(np.isfinite(values))
    if column in table.moments:  # past midnight
        values = values.copy()
        values[rows[1:]] += DAY_S * np.cumsum(np.diff(values[rows]) < 3600 - DAY_S)
    ticks = rows[1:][np.diff(values[rows]) > 0]
    if len(ticks) < 3 or is_count_name(name) or "tick" in name.casefold():  # a tick has any length
        return None
    if 2 * np.count_nonzero(np.diff(values[rows]) < 0) > len(ticks):
        return None  # the step from each row to the next, which falls as often as it rises
    steps, counts = np.diff(values[ticks]), np.diff(ticks)
    longest = 1.5 * float(np.quantile(steps, 0.95, method="lower"))
    even = (steps <= longest) & (steps > 0)
    if not even.any():
        return None
    step = float(steps[even].sum() / counts[even].sum())
    hurried = steps / counts < usual_step(rows.astype(float), values[rows]) * 0.6
    on_arrival = bool(len(ticks) > 4 * STRETCHES and counts[hurried].sum() > BURST_SHARE * len(rows))
    if on_arrival and (fitted := fitted_step(rows.astype(float), values[rows])) > 0:
        step, longest = fitted, max(longest, 1.5 * fitted)
    if step == 1 and not is_time_name(name):
        return None  # row numbers
    stated = _named_units(name, _UNITS) or _named_units(name, _RARE_UNITS)
    units = [1.0] if column in table.moments else stated or list(_UNITS.values())
    unit_s = next((unit for unit in units if 0.99 * MIN_RATE_HZ <= 1 / (step * unit) <= 1.01 * MAX_RATE_HZ), None)
    if unit_s is None:
        if len(units) > 1 or given_hz:
            return None
        unit_s = units[0]  # the rate is out of range, and the stream will say so
    rate_hz, coarse = 1 / (step * unit_s), bool(np.median(counts) > 20)
    if given_hz and (coarse or abs(rate_hz / given_hz - 1) < 0.002):
        rate_hz = given_hz
    elif abs(rate_hz - round(rate_hz)) < rate_hz * max(1.25e-4, 0.5 / len(values)):
        rate_hz = round(rate_hz)  # rounded time stamps blur a whole number
    return Clock(table, column, unit_s, rate_hz, longest * unit_s, coarse, on_arrival=on_arrival)
