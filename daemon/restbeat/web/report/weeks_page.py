"""The last weeks on one page: two curves against the person's usual band, and a row for each night."""

import math
from datetime import date
from html import escape

from restbeat.safety.learning.notices import RESTING, usual_band
from restbeat.safety.learning.usual import NIGHTS_KEPT
from restbeat.web.report.page import CAUTION, duration, style_sheet
from restbeat.web.report.weeks import NIGHTS_SHOWN, NightSummary

HEIGHT_PX = 110
HEADINGS = ("Night of", "Heart", "Breathing", "Asleep", "Pauses an hour", "Irregular", "Got up", "Alarms", "Notices")
UNMEASURED = '<span role="img" aria-label="not measured">\u2013</span>'
Nights = dict[date, NightSummary]
Band = tuple[float, float] | None


def _rates(nights: Nights, field: str) -> dict[date, float]:
    return {night: rate for night in sorted(nights) if (rate := getattr(nights[night], field))}


def _band(nights: Nights, field: str, least_change: float) -> Band:
    """From the nights before the latest, as the notice has it."""
    return usual_band(list(_rates(nights, field).values())[-NIGHTS_KEPT - 1 : -1], least_change)


def _chart(nights: Nights, field: str, name: str, band: Band) -> str:
    if not (rates := _rates(nights, field)):
        return ""
    low, high = (
        math.floor(min(*rates.values(), *(band or [999])) - 1),
        math.ceil(max(*rates.values(), *(band or [0])) + 1),
    )

    def y(rate: float) -> str:
        return f"{HEIGHT_PX * (high - rate) / (high - low):.1f}"

    def x(night: date) -> str:
        return f"{100 - 100 * ((max(nights) - night).days + 0.5) / NIGHTS_SHOWN:.1f}%"

    parts = [
        f'<line class="grid" x2="100%" y1="{y(at)}" y2="{y(at)}"/>'
        f'<text x="-8" y="{y(at)}" dy="4" text-anchor="end">{at}</text>'
        for at in (low, high)
    ]
    if band:
        height_px = HEIGHT_PX * (band[1] - band[0]) / (high - low)
        parts.append(f'<rect class="lane" width="100%" y="{y(band[1])}" height="{height_px:.1f}"/>')
    shown = [night for night in sorted(nights, reverse=True) if (max(nights) - night).days < NIGHTS_SHOWN]
    parts += [
        f'<circle class="{field}" cx="{x(night)}" cy="{y(rates[night])}" r="4"/>' for night in shown if night in rates
    ]
    parts += [
        f'<text x="{x(night)}" y="{HEIGHT_PX + 16}" text-anchor="middle">{night.day} {night:%b}</text>'
        for night in shown[1::7]
    ]
    note = f"shaded is the usual {band[0]:.0f} to {band[1]:.0f} a minute" if band else "the usual band needs six nights"
    frame = f'class="chart" height="{HEIGHT_PX + 22}" role="img" aria-label="Resting {name} by night, as in the table"'
    return f"<section><h2>Resting {name} <small>{note}</small></h2><svg {frame}>{''.join(parts)}</svg></section>"


def _rate_cell(rate: float | None, band: Band) -> str:
    if rate is None:
        return UNMEASURED
    word = "" if not band or band[0] < rate < band[1] else " high" if rate >= band[1] else " low"
    return f"<b>{rate:.0f}{word}</b>" if word else f"{rate:.0f}"


def _row(night: date, figures: NightSummary, bands: dict[str, Band], linked: bool) -> str:
    name = f"{night:%a} {night.day} {night:%b}"
    cells = [
        *(_rate_cell(getattr(figures, field), band) for field, band in bands.items()),
        UNMEASURED if figures.asleep_s is None else duration(figures.asleep_s),
        UNMEASURED if figures.pauses_an_hour is None else f"{figures.pauses_an_hour:.0f}",
        UNMEASURED if figures.irregular_share is None else f"{100 * figures.irregular_share:.0f}\xa0%",
        str(figures.exits) if figures.in_bed_s else "not in bed",
        str(figures.alarms),
        escape(", ".join(figures.notices).replace("_", " ")),
    ]
    heading = f'<a href="nights/{night}">{name}</a>' if linked else name
    return f'<tr><th scope="row">{heading}</th>{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'


def weeks_page(nights: Nights, linked: bool = False, updating: bool = False) -> str:
    bands = {field: _band(nights, field, least_change) for field, _, least_change in RESTING.values()}
    charts = "".join(_chart(nights, field, name, bands[field]) for field, name, _ in RESTING.values())
    head = "".join(f'<th scope="col">{heading}</th>' for heading in HEADINGS)
    rows = "".join(_row(night, nights[night], bands, linked) for night in sorted(nights, reverse=True))
    table = f'<section class="wide" tabindex="0" aria-label="Each night"><table><tr>{head}</tr>{rows}</table></section>'
    note = (
        "The latest nights are being added up. Open this page again in a minute."
        if updating
        else ""
        if nights
        else "There are no nights yet."
    )
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Restbeat: the weeks</title><style>{style_sheet()}</style></head>
<body class="report weeks"><header><h1>The last {NIGHTS_SHOWN} nights</h1><p>{note}</p></header>
{charts}{table * bool(nights)}<footer>A dash means not measured. {CAUTION}</footer></body></html>
"""
