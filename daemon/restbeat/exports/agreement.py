"""How well the beats that were found agree with a reference's, such as the R waves of an ECG."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.alignment import nearest
from restbeat.events import Payload

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LONGEST_INTERVAL_S = 3.3  # a longer one is a hole in the reference
WARM_UP_S, LAST_S = 10, 2  # the first and last seconds do not count against the coverage
LIMITS_SD = 1.96
MOST_POINTS = 20_000


@dataclass(frozen=True)
class Agreement:
    found_ms: Floats  # every interval that was reported where the reference has one,
    reference_ms: Floats  # and the reference's nearest
    covered: int
    wanted: int

    @classmethod
    def of(cls, ends_s: Floats, intervals_ms: Floats, reference_s: Floats, length_s: float) -> "Agreement":
        """The reference is on the recording's clock."""
        true_s, true_ends_s = np.diff(reference_s), reference_s[1:]
        at = nearest(true_ends_s, ends_s)
        is_sound = true_s <= LONGEST_INTERVAL_S
        judged = is_sound[at] & (np.abs(ends_s - true_ends_s[at]) <= true_s[at])
        last_s = min(length_s, true_ends_s[-1]) - LAST_S
        wanted = is_sound & (true_ends_s > WARM_UP_S) & (true_ends_s < last_s)
        covered = np.count_nonzero(wanted[np.unique(at[judged])])
        return cls(intervals_ms[judged], 1000 * true_s[at[judged]], int(covered), int(np.count_nonzero(wanted)))

    @classmethod
    def pooled(cls, parts: Sequence["Agreement"]) -> "Agreement":
        found, true = (
            np.concatenate(each) for each in zip(*((p.found_ms, p.reference_ms) for p in parts), strict=True)
        )
        return cls(found, true, sum(part.covered for part in parts), sum(part.wanted for part in parts))

    def figures(self) -> Payload:
        errors_ms = self.found_ms - self.reference_ms
        figures: dict[str, float | None] = dict.fromkeys(
            (
                "interval_error_pct",
                "interval_error_ms",
                "median_error_ms",
                "bias_ms",
                "lower_limit_ms",
                "upper_limit_ms",
            )
        )
        if len(errors_ms) > 1:
            bias_ms, reach_ms = errors_ms.mean(), LIMITS_SD * errors_ms.std(ddof=1)
            sizes_ms = np.abs(errors_ms)
            found = (100 * np.mean(sizes_ms / self.reference_ms), sizes_ms.mean(), np.median(sizes_ms), bias_ms)
            figures = dict(zip(figures, (*found, bias_ms - reach_ms, bias_ms + reach_ms), strict=True))
        figures["interval_coverage_pct"] = 100 * self.covered / self.wanted if self.wanted else None
        rounded = {name: value and round(float(value), 2) for name, value in figures.items()}
        return {"intervals": len(errors_ms), "reference_intervals": self.wanted} | rounded

    def bland_altman(self) -> "Figure":
        from matplotlib.figure import Figure

        figure, figures = Figure(figsize=(8, 5), layout="constrained"), self.figures()
        found, true = (each[:: 1 + len(each) // MOST_POINTS] for each in (self.found_ms, self.reference_ms))
        axes = figure.subplots()
        axes.plot((found + true) / 2, found - true, ".", ms=3, alpha=0.4, rasterized=True)
        for name, style in (("upper_limit_ms", "--"), ("bias_ms", "-"), ("lower_limit_ms", "--")):
            if (value := figures[name]) is not None:
                label = f"{name.removesuffix('_ms').replace('_', ' ')}: {value:.1f} ms"
                axes.axhline(value, c="0.2", ls=style, lw=1, label=label)
                axes.legend(loc="upper right")
        axes.set(xlabel="mean of the two intervals (ms)", ylabel="Restbeat less the reference (ms)")
        axes.set_title(f"{figures['intervals']} intervals, with their 95 % limits of agreement")
        return figure
