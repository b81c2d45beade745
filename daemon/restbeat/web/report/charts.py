"""Charts as inline SVG. They stretch to any width while their text keeps its size."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from restbeat.web.report.log import EPOCH_S, MINUTE_S, Span

TICKS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 240, 720, 1440)
MOST_TICKS = 6
AXIS_PX, CURVE_PX, STAGE_PX, LANE_PX = 22, 96, 26, 22
STAGE_NAMES = {"wake": "Awake", "rem": "REM", "light": "Light", "deep": "Deep"}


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
        return f"{datetime.fromtimestamp(self.zero_s + at_s + 1):%H:%M}"

    def frame(self, height_px: int, description: str, content: Iterable[str]) -> str:
        length_min = (self.end_s - self.start_s) / 60
        step_s = 60 * next((step for step in TICKS_MIN if length_min / step <= MOST_TICKS), TICKS_MIN[-1])
        local_s = 0 if self.zero_s is None else self.zero_s + time.localtime(self.zero_s + self.start_s).tm_gmtoff
        first_s = self.start_s + -(self.start_s + local_s) % step_s
        ticks = "".join(
            f'<line class="grid" x1="{self.percent(at)}%" x2="{self.percent(at)}%" y2="{height_px}"/>'
            f'<text x="{self.percent(at)}%" y="{height_px + 15}" text-anchor="middle">{self.clock(at)}</text>'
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


def joined(spans: Iterable[Span]) -> list[Span]:
    runs: list[Span] = []
    for start, end in sorted(spans):
        if runs and start <= runs[-1][1] + 1:
            runs[-1] = runs[-1][0], max(end, runs[-1][1])
        else:
            runs.append((start, end))
    return runs


def curve(timeline: Timeline, by_minute: dict[int, float], kind: str, description: str, step: float) -> str:
    """A minute with no value breaks the line."""
    low = step * math.floor(min(by_minute.values()) / step)
    high = low + 2 * step * max(math.ceil((max(by_minute.values()) - low) / (2 * step)), 1)
    path = ""
    for _, run in groupby(enumerate(by_minute.items()), lambda item: item[1][0] - item[0]):
        points = (
            f"{timeline.percent((at + 0.5) * MINUTE_S)} {100 * (high - value) / (high - low):.1f}"
            for _, (at, value) in run
        )
        path += f"M{'L'.join(points)}h.01"
    levels = [
        f'<line class="grid" x2="100%" y1="{y}" y2="{y}"/>{_label(f"{value:g}", y)}'
        for y, value in ((0, high), (CURVE_PX // 2, (low + high) / 2), (CURVE_PX, low))
    ]
    stretched = f'height="{CURVE_PX}" viewBox="0 0 100 100" preserveAspectRatio="none"'
    line = f'<svg {stretched}><path class="{kind}" d="{path}"/></svg>'
    return timeline.frame(CURVE_PX, description, [*levels, line])


def hypnogram(timeline: Timeline, stages: dict[float, str]) -> str:
    content = []
    for row, (stage, name) in enumerate(STAGE_NAMES.items()):
        spans = joined((at, at + EPOCH_S) for at, each in stages.items() if each == stage)
        content += [
            _label(name, (row + 0.5) * STAGE_PX),
            *(timeline.bar(span, row * STAGE_PX + 2, STAGE_PX - 4, stage) for span in spans),
        ]
    return timeline.frame(len(STAGE_NAMES) * STAGE_PX, "Sleep stages through the night", content)


def lanes(timeline: Timeline, marks: list[tuple[str, str, list[Span]]]) -> str:
    """A row for each name, style and its spans."""
    content = []
    for row, (name, kind, spans) in enumerate(marks):
        content += [
            _label(name, (row + 0.5) * LANE_PX),
            timeline.bar((0, math.inf), row * LANE_PX + 4, LANE_PX - 8, "lane"),
        ]
        content += [timeline.bar(span, row * LANE_PX + 4, LANE_PX - 8, f"mark {kind}") for span in joined(spans)]
    return timeline.frame(len(marks) * LANE_PX, "What happened when", content)
