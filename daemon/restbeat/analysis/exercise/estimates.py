"""The break point, and the published estimates that follow from it and from the first heart sound."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from restbeat.dsp import Floats

Curve = tuple[float, float, float]
PUBLISHED_CURVES: dict[str, Curve] = {
    "a": (-0.0138, 0.1683, 0.8535),
    "b": (-0.0451, 0.3727, 0.6989),
    "c": (-0.0058, 0.1388, 0.8871),
    "d": (-0.0242, 0.2697, 0.6874),
}
FEWEST_BELOW, FEWEST_ABOVE = 3, 3  # loads on each line; two would fit any noise exactly
# Two lines always fit better than one. They are believed when they fit far better and the second is much steeper.
LEAST_F, LEAST_STEEPENING = 12.0, 2.2


@dataclass(frozen=True)
class BreakPoint:
    watts: float
    fitted: tuple[Floats, Floats]  # loads, and the double product that the fit gives them

    @property
    def vo2max_ml_min(self) -> float:
        return 11.4 * self.watts + 806


def _line(x: Floats, y: Floats) -> tuple[tuple[float, float], float]:
    slope, intercept = np.polyfit(x, y, 1).tolist()
    return (slope, intercept), float(((y - slope * x - intercept) ** 2).sum())


def find_break_point(watts: Floats, product: Floats) -> BreakPoint | None:
    """Of all splits into two runs, the one whose lines leave the least residual. The loads must rise."""
    splits = [
        (_line(watts[:at], product[:at]), _line(watts[at:], product[at:]))
        for at in range(FEWEST_BELOW, len(watts) - FEWEST_ABOVE + 1)
    ]
    if not splits:
        return None
    (below, below_left), (above, above_left) = min(splits, key=lambda lines: lines[0][1] + lines[1][1])
    left = below_left + above_left
    better = (_line(watts, product)[1] - left) / 2 > LEAST_F * left / (len(watts) - 4) + 1e-12
    if not better or above[0] <= LEAST_STEEPENING * max(below[0], 0):
        return None
    crossing_w = (below[1] - above[1]) / (above[0] - below[0])
    if not watts[1] <= crossing_w <= watts[-2]:
        return None
    corners = np.array([watts[0], crossing_w, watts[-1]])
    return BreakPoint(crossing_w, (corners, np.maximum(np.polyval(below, corners), np.polyval(above, corners))))


def refined_break_point(watts: Floats, product: Floats, bpm: Floats) -> BreakPoint:
    """The two published lines put the break too high: noise grows with the product, and a product of two rising
    lines curves upward. So errors are taken as shares, and the lines may be scaled by the rise in heart rate."""
    rate = np.polyfit(watts, bpm, 1).tolist()

    def basis(at_w: Floats, knee_w: float, scale: list[float]) -> Floats:
        columns: Floats = np.array([np.ones(len(at_w)), at_w, np.maximum(at_w - knee_w, 0)]) * np.polyval(scale, at_w)
        return columns.T

    def fit(knee_w: float, scale: list[float]) -> tuple[float, Floats]:
        relative = basis(watts, knee_w, scale) / product[:, None]
        weights = np.linalg.lstsq(relative, np.ones(len(watts)))[0]
        return float(((relative @ weights - 1) ** 2).sum()), weights

    options = [(knee_w, scale) for knee_w in np.linspace(watts[1], watts[-2], 150).tolist() for scale in ([1.0], rate)]
    knee_w, scale = min(options, key=lambda option: fit(*option)[0])
    drawn_w = np.union1d(watts, [knee_w])
    return BreakPoint(knee_w, (drawn_w, basis(drawn_w, knee_w, scale) @ fit(knee_w, scale)[1]))


def pressure_ratio(curve: Curve, s1_ratio: float) -> float:
    """Past its top a quadratic falls, which pressure under load does not, so it is held there."""
    top = -curve[1] / (2 * curve[0]) if curve[0] < 0 else np.inf
    return float(np.polyval(curve, min(s1_ratio, top)))


def fit_curve(s1_ratios: Sequence[float], pressure_ratios: Sequence[float]) -> Curve:
    a, b, c = np.polyfit(s1_ratios, pressure_ratios, 2).tolist()
    return a, b, c
