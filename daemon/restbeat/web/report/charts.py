"""Charts as inline SVG. They stretch to any width while their text keeps its size."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

import numpy as np

from restbeat.dsp import TINY, Floats
from restbeat.languages import tr, tr_later
from restbeat.web.report.log import EPOCH_S, MINUTE_S, Span

TICKS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 240, 720, 1440)
MOST_TICKS = 6
AXIS_PX, CURVE_PX, STAGE_PX, LANE_PX = 20, 72, 18, 18
TRACE_PX, TRACE_REACH = 70, 2
STAGE_NAMES = {"wake": tr_later("Awake"), "rem": tr_later("REM"), "light": tr_later("Light"), "deep": tr_later("Deep")}


@dataclass(frozen=True)
class Timeline:
    start_s: float
    end_s: float
    zero_s: float | None  # the Unix time of 0 s, where it is known

    def percent(self, at_s: float) -> float:
        return round(100 * min(max((at_s - self.start_s) / (self.end_s - self.start_s), 0), 1), 3)

    def clock(self, at_s: float) -> str:
        if self.zero_s is None:
            return f"{at_s // 3600:.0f}:{at_s // 60 % 60:02.0f}"
        return f"{self._local(at_s + 1):%H:%M}" + f"\xa0{self._local(at_s + 1):%Z}" * self._clocks_change

    def second(self, at_s: float) -> str:
        return f"{self._local(at_s):%H:%M:%S}"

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

    def mark(self, at_s: float, label: str, is_alarm: bool) -> str:
        x = f"{self.percent(at_s)}%"
        line = f'<line class="moment{" rang" * is_alarm}" x1="{x}" x2="{x}" y2="82%"/>'
        return f'{line}<text x="{x}" y="-3" text-anchor="middle">{label}</text>'

    def frame(self, height_px: int, description: str, content: Iterable[str]) -> str:
        length_min = (self.end_s - self.start_s) / 60
        step_s = 60 * next((step for step in TICKS_MIN if length_min / step <= MOST_TICKS), TICKS_MIN[-1])
        local_s = 0 if self.zero_s is None else self.zero_s + time.localtime(self.zero_s + self.start_s).tm_gmtoff
        first_s = self.start_s + -(self.start_s + local_s) % step_s
        ticks = "".join(
            f'<line class="grid" x1="{self.percent(at)}%" x2="{self.percent(at)}%" y2="{height_px}"/>'
            f'<text x="{self.percent(at)}%" y="{height_px + 15}" text-anchor="middle">{self.clock(at)[:5]}</text>'
            for at in range(int(first_s), int(self.end_s), step_s)
        )
        size = f'width="100%" height="{height_px + AXIS_PX}"'
        return f'<svg class="chart" {size} role="img" aria-label="{description}">{ticks}{"".join(content)}</svg>'

    def bar(self, span: Span, top_px: float, height_px: float, kind: str) -> str:
        left, right = self.percent(span[0]), self.percent(span[1])
        across = f'x="{left}%" width="{max(right - left, 0.1):.3f}%"'
        return f'<rect class="{kind}" {across} y="{top_px}" height="{height_px}"/>'


def _label(text: str, y_px: float) -> str:
    return f'<text x="-8" y="{y_px + 4:.0f}" text-anchor="end">{text}</text>'


def joined(spans: Iterable[Span], within_s: float = 1) -> list[Span]:
    runs: list[Span] = []
    for start, end in sorted(spans):
        if runs and start <= runs[-1][1] + within_s:
            runs[-1] = runs[-1][0], max(end, runs[-1][1])
        else:
            runs.append((start, end))
    return runs


def curve(
    timeline: Timeline,
    by_minute: dict[int, float],
    kind: str,
    description: str,
    step: float,
    every_s: int = MINUTE_S,
    marks: str = "",
) -> str:
    """A minute with no value breaks the line. With `every_s`, the values are by that time instead."""
    low = step * math.floor(min(by_minute.values()) / step)
    high = low + 2 * step * max(math.ceil((max(by_minute.values()) - low) / (2 * step)), 1)
    path = ""
    for _, run in groupby(enumerate(by_minute.items()), lambda item: item[1][0] - item[0]):
        points = (
            f"{timeline.percent((at + 0.5) * every_s)} {100 * (high - value) / (high - low):.1f}"
            for _, (at, value) in run
        )
        path += f"M{'L'.join(points)}h.01"
    levels = [
        f'<line class="grid" x2="100%" y1="{y}" y2="{y}"/>{_label(f"{value:g}", y)}'
        for y, value in ((0, high), (CURVE_PX // 2, (low + high) / 2), (CURVE_PX, low))
    ]
    stretched = f'height="{CURVE_PX}" viewBox="0 0 100 100" preserveAspectRatio="none"'
    line = f'<svg {stretched}><path class="{kind}" d="{path}"/></svg>'
    return timeline.frame(CURVE_PX, description, [*levels, line, marks])


def hypnogram(timeline: Timeline, stages: dict[float, str]) -> str:
    content = []
    for row, (stage, name) in enumerate(STAGE_NAMES.items()):
        spans = joined((at, at + EPOCH_S) for at, each in stages.items() if each == stage)
        content += [
            _label(tr(name), (row + 0.5) * STAGE_PX),
            *(timeline.bar(span, row * STAGE_PX + 2, STAGE_PX - 4, stage) for span in spans),
        ]
    return timeline.frame(len(STAGE_NAMES) * STAGE_PX, tr("Sleep"), content)


def lanes(timeline: Timeline, marks: list[tuple[str, str, list[Span]]], within_s: float = 1, moments: str = "") -> str:
    """A row for each name, style and its spans."""
    content = []
    for row, (name, kind, spans) in enumerate(marks):
        content += [
            _label(name, (row + 0.5) * LANE_PX),
            timeline.bar((0, math.inf), row * LANE_PX + 4, LANE_PX - 8, "lane"),
        ]
        content += [
            timeline.bar(span, row * LANE_PX + 4, LANE_PX - 8, f"mark {kind}") for span in joined(spans, within_s)
        ]
    return timeline.frame(len(marks) * LANE_PX, tr("What was found"), [*content, moments])


def traces(timeline: Timeline, span: Span, signals: list[tuple[str, str, Floats]], marks: str) -> str:
    """A row for each name, style and its evenly spaced values. Each fills its row at rest, so a movement is cut off."""
    content = []
    for row, (name, kind, values) in enumerate(signals):
        known = np.isfinite(values)
        swings = values - (np.median(values[known]) if known.any() else 0)
        reach = TRACE_REACH * np.quantile(np.abs(swings[known]), 0.9) if known.any() else 1
        points = zip(np.linspace(*span, len(values)), 50 - 50 * (swings / (reach + TINY)).clip(-1, 1), strict=True)
        runs = (run for is_known, run in groupby(points, lambda point: math.isfinite(point[1])) if is_known)
        path = "".join("M" + "L".join(f"{timeline.percent(at):.2f} {y:.0f}" for at, y in run) for run in runs)
        stretched = f'y="{row * TRACE_PX}" height="{TRACE_PX - 6}" viewBox="0 0 100 100" preserveAspectRatio="none"'
        content += [
            _label(name, (row + 0.5) * TRACE_PX),
            f'<svg {stretched}><path class="{kind} trace" d="{path}"/></svg>',
        ]
    return timeline.frame(len(signals) * TRACE_PX, tr("Signal"), [*content, marks])
