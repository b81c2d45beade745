"""The last weeks on one page: two curves against the person's usual band, and a row for each night."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

from restbeat.languages import tr
from restbeat.languages.names import name_in_a_sentence
from restbeat.safety.learning.notices import ILLNESS_NIGHTS, RESTING, usual_band
from restbeat.web.report.weeks import NIGHTS_SHOWN, NightSummary
from restbeat.web.templating import render
from restbeat.wording.notices import RESTING_NAMES

HEIGHT_PX = 110
Nights = dict[date, NightSummary]
Band = tuple[float, float] | None


def _rates(nights: Nights, field: str) -> dict[date, float]:
    return {night: rate for night in sorted(nights) if (rate := getattr(nights[night], field))}


def _band(nights: Nights, field: str, least_change: float) -> Band:
    """From the earlier half of the nights, so that an illness which grows stands out against it."""
    before = list(_rates(nights, field).values())[:-1]
    return usual_band(before[: len(before) // 2 + ILLNESS_NIGHTS], least_change)


@dataclass(frozen=True)
class _Chart:
    field: str
    name: str
    band: Band
    levels: tuple[int, int]
    points: list[tuple[float, float]]  # across in per cent, and the rate

    def y(self, rate: float) -> float:
        return round(HEIGHT_PX * (self.levels[1] - rate) / (self.levels[1] - self.levels[0]), 1)

    def word_for(self, rate: float) -> str:
        band = self.band
        return "" if not band or band[0] < rate < band[1] else tr("high") if rate >= band[1] else tr("low")


def _across(nights: Nights) -> dict[date, float]:
    """In per cent, for those that are drawn. The latest comes first."""
    ages = {night: (max(nights) - night).days for night in sorted(nights, reverse=True)}
    return {
        night: round(100 - 100 * (age + 0.5) / NIGHTS_SHOWN, 1) for night, age in ages.items() if age < NIGHTS_SHOWN
    }


def _chart(nights: Nights, kind: str) -> _Chart:
    field, least_change = RESTING[kind]
    rates, band = _rates(nights, field), _band(nights, field, least_change)
    shown = [*rates.values(), *(band or ())] or [0]
    points = [(x, rates[night]) for night, x in _across(nights).items() if night in rates]
    return _Chart(field, tr(RESTING_NAMES[kind]), band, (math.floor(min(shown) - 1), math.ceil(max(shown) + 1)), points)


def _with_the_missing(nights: Nights) -> list[date]:
    """The latest first. A night in which the station was off is shown as such."""
    days = min((max(nights) - min(nights)).days + 1, NIGHTS_SHOWN) if nights else 0
    return sorted({*nights, *(max(nights) - timedelta(back) for back in range(days))}, reverse=True)


def weeks_page(nights: Nights, base: str | None = None, updating: bool = False) -> str:
    """With `base`, the path of the station's page, each night links to its report."""
    return render(
        "weeks.html",
        title=tr("The last 30 nights"),
        charts=[_chart(nights, kind) for kind in RESTING],
        dates=[(x, night) for night, x in _across(nights).items()][1::7],
        rows=[(night, nights.get(night)) for night in _with_the_missing(nights)],
        height_px=HEIGHT_PX,
        name_in_a_sentence=name_in_a_sentence,
        base=base,
        updating=updating,
    )
