"""The standard measures of heart rate variability, over five-minute windows (Task Force, 1996)."""

from statistics import median

import numpy as np

from restbeat.analysis.frame import Second
from restbeat.analysis.rhythm.stress import measure
from restbeat.analysis.rhythm.tachogram import Tachogram
from restbeat.events import Beat, Event, HeartRhythm, Payload

WINDOW_S = 300
LATE_S = 80  # by then its beats and their rhythm have been reported
OF_A_WINDOW = ("mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50_pct", "lf_ms2", "hf_ms2", "lf_hf")
COLUMNS = [f"hrv_{name}" for name in ("windows", *OF_A_WINDOW, "sdann_ms")]


class Variability:
    def __init__(self) -> None:
        self._tachogram, self._from_t = Tachogram(WINDOW_S + 2 * LATE_S), 0.0
        self._irregular_t: list[float] = []
        self.windows: list[Payload] = []

    def note(self, event: Event) -> None:
        if isinstance(event, HeartRhythm) and event.pattern == "irregular":
            self._irregular_t.append(event.from_t)
        elif isinstance(event, Beat):
            self._close_up_to(event.t - LATE_S)
            self._tachogram.add(Second(t=event.t, events=[event]))

    def row(self, end_t: float) -> Payload:
        """Each is the median of the windows. SDANN is the spread of their means."""
        self._close_up_to(end_t)
        row: Payload = {"hrv_windows": len(self.windows)}
        for name in OF_A_WINDOW:
            values = [window[name] for window in self.windows if window[name] is not None]
            row[f"hrv_{name}"] = round(median(values), 2) if values else None
        means_ms = [window["mean_nn_ms"] for window in self.windows]
        return row | {"hrv_sdann_ms": round(float(np.std(means_ms, ddof=1)), 2) if len(means_ms) > 2 else None}

    def _close_up_to(self, t: float) -> None:
        while (to_t := self._from_t + WINDOW_S) <= t:
            intervals = self._tachogram.between(self._from_t, to_t)
            figures = measure(to_t, intervals, WINDOW_S, "intervals")[0]
            if figures.rmssd_ms is not None and sum(self._from_t <= each < to_t for each in self._irregular_t) < 2:
                mean_ms = 1000 * float(intervals.length_s[intervals.normal].mean())
                over_50 = float(np.mean(np.abs(intervals.steps_s()).round(6) > 0.05))
                self.windows.append(vars(figures) | {"mean_nn_ms": mean_ms, "pnn50_pct": 100 * over_50})
            self._from_t, self._irregular_t = to_t, [each for each in self._irregular_t if each >= to_t]
