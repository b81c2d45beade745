"""The printable graph of an exercise test, on one A4 page."""

from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from restbeat.analysis.exercise.result import Result

A4_INCHES = (8.27, 11.69)
CAUTION = "VO2max and central pressure are estimates. Restbeat is not a certified medical device."


def draw_exercise(path: Path, result: Result, title: str) -> None:
    with rc_context({"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}):
        figure = Figure(figsize=A4_INCHES)
        edges = {"left": 0.12, "right": 0.93, "top": 0.82, "bottom": 0.09, "hspace": 0.35}
        product, rate, pressure = figure.subplots(3, height_ratios=(2.4, 1, 1), gridspec_kw=edges)
        figure.text(0.12, 0.94, title, size=16, weight="bold")
        figure.text(0.12, 0.92, "\n".join(result.lines()), family="monospace", va="top", linespacing=1.5)
        figure.text(0.12, 0.025, CAUTION, size=8)

        product.plot(result.watts, result.double_product, "o", c="k", label="each load")
        if found := result.break_point:
            product.plot(*found.fitted, c="C0", label="fit")
            product.axvline(found.watts, c="C3", ls="--", label=f"break point, {found.watts:.0f} W")
        product.set(xlabel="load (W)", ylabel="double product (1 at rest)", ylim=(0, None))
        product.legend(loc="upper left", frameon=False)
        rate.plot(result.t / 60, result.bpm, c="C3")
        rate.set(xlabel="minutes", ylabel="beats a minute")
        if result.central_mmhg is None:
            pressure.set_axis_off()
            pressure.text(0, 0.8, "Set exercise.resting_mmhg for an estimate of central pressure.")
        else:
            pressure.plot(result.t / 60, result.central_mmhg, c="C0")
            pressure.set(xlabel="minutes", ylabel="central mmHg (estimate)")
        figure.savefig(path, dpi=120)
