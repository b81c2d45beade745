"""The last weeks on one page: two curves against the person's usual band, and a row for each night."""

import math
from datetime import date, timedelta
from html import escape

from restbeat.languages import day_words, tr, tr_later
from restbeat.languages.names import name_in_a_sentence
from restbeat.safety.learning.notices import ILLNESS_NIGHTS, RESTING, usual_band
from restbeat.web.report.markup import document, duration, section, table
from restbeat.web.report.page import CAUTION
from restbeat.web.report.weeks import NIGHTS_SHOWN, NightSummary
from restbeat.wording.notices import RESTING_NAMES

HEIGHT_PX = 110
HEADINGS = (
    *(tr_later("Night of"), tr_later("Heart"), tr_later("Breathing"), tr_later("Usable signal"), tr_later("Asleep")),
    *(tr_later("Pauses an hour"), tr_later("Irregular"), tr_later("Got up"), tr_later("Alarms"), tr_later("Notices")),
)
Nights = dict[date, NightSummary]
Band = tuple[float, float] | None


def _rates(nights: Nights, field: str) -> dict[date, float]:
    return {night: rate for night in sorted(nights) if (rate := getattr(nights[night], field))}


def _band(nights: Nights, field: str, least_change: float) -> Band:
    """From the earlier half of the nights, so that an illness which grows stands out against it."""
    before = list(_rates(nights, field).values())[:-1]
    return usual_band(before[: len(before) // 2 + ILLNESS_NIGHTS], least_change)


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
        f'<text x="{x(night)}" y="{HEIGHT_PX + 16}" text-anchor="middle">{day_words(night, "MMMd")}</text>'
        for night in shown[1::7]
    ]
    shaded = band and tr("shaded is the usual {low:.0f} to {high:.0f} a minute", low=band[0], high=band[1])
    frame = f'class="chart" height="{HEIGHT_PX + 22}" role="img" aria-label="{tr(name)}"'
    return section(tr(name), shaded or tr("the usual band needs six nights"), f"<svg {frame}>{''.join(parts)}</svg>")


def _unmeasured() -> str:
    return f'<span role="img" aria-label="{tr("not measured")}">\u2013</span>'


def _rate_cell(rate: float | None, band: Band) -> str:
    if rate is None:
        return _unmeasured()
    word = "" if not band or band[0] < rate < band[1] else tr("high") if rate >= band[1] else tr("low")
    return f"<b>{rate:.0f} {word}</b>" if word else f"{rate:.0f}"


def _share_cell(share: float | None) -> str:
    return _unmeasured() if share is None else f"{int(100 * share)}\xa0%"


def _row(night: date, figures: NightSummary | None, bands: dict[str, Band], base: str | None) -> list[str]:
    name = day_words(night, "MMMEd")
    if figures is None or not (figures.is_recorded or figures.alarms):
        return [name, f"<b>{tr('No record')}</b>", *[""] * (len(HEADINGS) - 2)]
    marked = tr("({real} real, {false} false)", real=figures.real_alarms, false=figures.false_alarms)
    return [
        name if base is None else f'<a href="{base}/nights/{night}">{name}</a>',
        *(_rate_cell(getattr(figures, field), band) for field, band in bands.items()),
        _share_cell(figures.usable_share),
        _unmeasured() if figures.asleep_s is None else duration(figures.asleep_s),
        _unmeasured() if figures.pauses_an_hour is None else f"{figures.pauses_an_hour:.0f}",
        _share_cell(figures.irregular_share),
        str(figures.exits) if figures.in_bed_s else tr("not in bed"),
        f"{figures.alarms} {marked * bool(figures.real_alarms or figures.false_alarms)}",
        escape(", ".join(map(name_in_a_sentence, figures.notices))),
    ]


def _with_the_missing(nights: Nights) -> list[date]:
    """The latest first. A night in which the station was off is shown as such."""
    days = min((max(nights) - min(nights)).days + 1, NIGHTS_SHOWN) if nights else 0
    return sorted({*nights, *(max(nights) - timedelta(back) for back in range(days))}, reverse=True)


def weeks_page(nights: Nights, base: str | None = None, updating: bool = False) -> str:
    """With `base`, the path of the station's page, each night links to its report."""
    bands = {field: _band(nights, field, least_change) for field, least_change in RESTING.values()}
    charts = "".join(_chart(nights, field, RESTING_NAMES[kind], bands[field]) for kind, (field, _) in RESTING.items())
    rows = [_row(night, nights.get(night), bands, base) for night in _with_the_missing(nights)]
    title, note = tr("The last 30 nights"), "" if nights else tr("There are no nights yet.")
    note = tr("The latest nights are being added up. Open this page again in a minute.") if updating else note
    body = f"<header><h1>{title}</h1><p>{note}</p></header>{charts}{table(title, map(tr, HEADINGS), rows) * bool(rows)}"
    return document(title, "weeks", body, f"{tr('A dash means not measured.')} {tr(CAUTION)}")
