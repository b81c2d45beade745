"""The geometry of the charts, in per cent of their size. `templates/charts.html` draws them."""

import math
import time
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby

import numpy as np

from restbeat.dsp import TINY, Floats
from restbeat.languages import tr, tr_later
from restbeat.nights.minutes import MINUTE_S
from restbeat.nights.spans import Span

TICKS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 240, 720, 1440)
MOST_TICKS = 6
TRACE_REACH = 2  # times the usual swing, at which a signal is cut off
Lane = tuple[str, str, list[Span]]  # a name, a style and its spans
CURVES: dict[str, tuple[str, str, float]] = {  # the title, the unit and the step of the axis
    "heart_rate": (tr_later("Heart rate"), tr_later("beats a minute"), 5),
    "breathing_rate": (tr_later("Breathing"), tr_later("breaths a minute"), 2),
    "level": (tr_later("Stress"), tr_later("against their own rest"), 0.5),
}


@dataclass(frozen=True)
class TimeAxis:
    start_s: float
    end_s: float
    zero_s: float | None  # the Unix time of 0 s, where it is known

    def percent(self, at_s: float) -> float:
        return round(100 * min(max((at_s - self.start_s) / (self.end_s - self.start_s), 0), 1), 3)

    def clock(self, at_s: float) -> str:
        if self.zero_s is None:
            return f"{at_s // 3600:.0f}:{at_s // 60 % 60:02.0f}"
        return self._local(at_s + 1).strftime("%H:%M\xa0%Z" if self._clocks_change else "%H:%M")

    def second(self, at_s: float) -> str:
        return f"{self._local(at_s):%H:%M:%S}"

    def first_day(self) -> date:
        return self._local(self.start_s).date()

    def hours(self) -> str:
        """From when to when, and in which zone."""
        hours = tr("{start} to {end}", start=self.clock(self.start_s), end=self.clock(self.end_s))
        return hours if self._clocks_change else f"{hours} {self._local(self.start_s):%Z}"

    @property
    def _clocks_change(self) -> bool:
        """Then an hour may come twice, and each time names its zone."""
        return self._local(self.start_s - 3600).utcoffset() != self._local(self.end_s + 3600).utcoffset()

    def _local(self, at_s: float) -> datetime:
        return datetime.fromtimestamp((self.zero_s or 0) + at_s).astimezone()

    def ticks(self) -> list[tuple[float, str]]:
        length_min = (self.end_s - self.start_s) / 60
        step_s = 60 * next((step for step in TICKS_MIN if length_min / step <= MOST_TICKS), TICKS_MIN[-1])
        local_s = 0 if self.zero_s is None else self.zero_s + time.localtime(self.zero_s + self.start_s).tm_gmtoff
        first_s = self.start_s + -(self.start_s + local_s) % step_s
        return [(self.percent(at), self.clock(at)[:5]) for at in range(int(first_s), int(self.end_s), step_s)]

    def extent(self, span: Span) -> tuple[float, float]:
        """Its left edge and its width. A moment has a width too."""
        left, right = map(self.percent, span)
        return left, round(max(right - left, 0.1), 3)


@dataclass(frozen=True)
class Curve:
    kind: str
    title: str
    unit: str
    path: str
    levels: tuple[float, float, float]  # from the top


def curve(axis: TimeAxis, by_minute: dict[int, float], kind: str, every_s: int = MINUTE_S) -> Curve:
    """A minute with no value breaks the line. With `every_s`, the values are by that time instead."""
    title, unit, step = CURVES[kind]
    low = step * math.floor(min(by_minute.values()) / step)
    high = low + 2 * step * max(math.ceil((max(by_minute.values()) - low) / (2 * step)), 1)
    path = ""
    for _, run in groupby(enumerate(sorted(by_minute.items())), lambda item: item[1][0] - item[0]):
        points = (
            f"{axis.percent((at + 0.5) * every_s)} {100 * (high - value) / (high - low):.1f}" for _, (at, value) in run
        )
        path += f"M{'L'.join(points)}h.01"
    return Curve(kind, tr(title), tr(unit), path, (high, (low + high) / 2, low))


def trace(axis: TimeAxis, span: Span, values: Floats) -> str:
    """The path of evenly spaced values. It fills its row at rest, so a movement is cut off."""
    known = np.isfinite(values)
    swings = values - (np.median(values[known]) if known.any() else 0)
    reach = TRACE_REACH * np.quantile(np.abs(swings[known]), 0.9) if known.any() else 1
    points = zip(np.linspace(*span, len(values)), 50 - 50 * (swings / (reach + TINY)).clip(-1, 1), strict=True)
    runs = (run for is_known, run in groupby(points, lambda point: math.isfinite(point[1])) if is_known)
    return "".join("M" + "L".join(f"{axis.percent(at):.2f} {y:.0f}" for at, y in run) for run in runs)
