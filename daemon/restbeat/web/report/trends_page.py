"""From a month to years: curves against the person's usual band, and a row for each night, week or month."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

from restbeat.languages import day_words, tr, tr_later
from restbeat.languages.names import name_in_a_sentence
from restbeat.nights.store import Nights, Row
from restbeat.safety.learning.notices import ILLNESS_NIGHTS, RESTING, usual_band
from restbeat.web.templating import render
from restbeat.wording.notices import RESTING_NAMES

HEIGHT_PX, DATES_SHOWN = 110, 4
MONTH, QUARTER, YEAR, EVERYTHING = 30, 92, 366, 36_600  # in days
CHOICES = {
    MONTH: tr_later("A month"),
    QUARTER: tr_later("Three months"),
    YEAR: tr_later("A year"),
    EVERYTHING: tr_later("Everything"),
}
# The most days that each kind of row serves, and its heading.
ROWS = {
    "night": (QUARTER, tr_later("Night of")),
    "week": (YEAR, tr_later("Week from")),
    "month": (math.inf, tr_later("Month")),
}

Band = tuple[float, float] | None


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


def _across(day: date, first: date, last: date) -> float:
    return round(100 * max((day - first).days + 0.5, 0) / ((last - first).days + 1), 1)


def _chart(kind: str, rows: list[Row], first: date, last: date) -> _Chart:
    """The band is from the earlier half, so that an illness which grows stands out against it."""
    field, least_change = RESTING[kind]
    rates = {row.first: row.figures[field] for row in reversed(rows) if row.is_over and row.figures[field]}
    before = list(rates.values())[:-1]
    band = usual_band(before[: len(before) // 2 + ILLNESS_NIGHTS], least_change)
    shown, points = (
        [*rates.values(), *(band or ())] or [0],
        [(_across(day, first, last), rate) for day, rate in rates.items()],
    )
    return _Chart(field, tr(RESTING_NAMES[kind]), band, (math.floor(min(shown) - 1), math.ceil(max(shown) + 1)), points)


def _with_the_missing(rows: list[Row]) -> list[tuple[date, Row | None]]:
    """A night in which the station was off is shown as such."""
    known = {row.first: row for row in rows}
    days = (rows[0].first - timedelta(back) for back in range((rows[0].first - rows[-1].first).days + 1))
    return [(day, known.get(day)) for day in days]


def _notices(row: Row) -> str:
    return ", ".join(map(name_in_a_sentence, dict.fromkeys(row.figures["notices"].replace(",", " ").split())))


def trends_page(nights: Nights, name: str, days: int = MONTH, base: str | None = None) -> str:
    """The days that end with the latest night. With `base`, the path of the station's page, it has links."""
    earliest, last = nights.reach() or (date.today(), date.today())
    first = max(earliest, last - timedelta(min(days, EVERYTHING) - 1))
    by = next(kind for kind, (most_days, _) in ROWS.items() if (last - first).days < most_days)
    rows, drawn_from = nights.rows(first, last, by), min(first, last - timedelta(MONTH - 1))
    dates = (drawn_from + (last - drawn_from) * (2 * step + 1) / (2 * DATES_SHOWN) for step in range(DATES_SHOWN))
    form = "yMMM" if by == "month" else "MMMd"
    return render(
        "weeks.html",
        title=tr("Trends"),
        name=name,
        first=first,
        last=last,
        dates=tr("{start} to {end}", start=day_words(first, "yMMMd"), end=day_words(last, "yMMMd")) if rows else "",
        choices=[(count, tr(title), count == days) for count, title in CHOICES.items()],
        charts=[_chart(kind, rows, drawn_from, last) for kind in RESTING],
        ticks=[(_across(day, drawn_from, last), day_words(day, form)) for day in dates],
        by=by,
        first_heading=tr(ROWS[by][1]),
        rows=_with_the_missing(rows) if rows and by == "night" else [(row.first, row) for row in rows],
        height_px=HEIGHT_PX,
        notices=_notices,
        base=base,
    )
