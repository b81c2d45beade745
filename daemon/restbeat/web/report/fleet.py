"""A ward's table of its stations for the technician, with the worst first."""

from collections.abc import Mapping
from datetime import date

from restbeat.events import Payload
from restbeat.languages import day_words, number, tr
from restbeat.outputs.metrics import StationFigures, failed_links, unix_s
from restbeat.storage.journal import Shift
from restbeat.web.report.handover import by_station, in_bed_order, watched_s
from restbeat.web.templating import render

DAY_S = 86_400
LEAST_WATCHED, LEAST_FREE_MB = 0.9, 200
OLDEST_TEST_S, OLDEST_BACKUP_S = 31 * DAY_S, 8 * DAY_S
Cell = tuple[str, bool]  # its text, and whether that is trouble


def _when(at_s: float, now_s: float, oldest_s: float) -> Cell:
    if not 0 < at_s < now_s + 365 * DAY_S:
        return tr("Never"), True
    return day_words(date.fromtimestamp(at_s), "MMMd"), now_s - at_s > oldest_s


def _cells(figures: StationFigures, share: float | None, now_s: float) -> list[Cell]:
    """In the order in which they matter."""
    health, test, unknown = figures.health, figures.last_test, ("\u2013", False)
    version, free_mb = health.get("version"), health.get("disk_free_mb")
    tested = _when(unix_s(test["time"] if test else None), now_s, OLDEST_TEST_S)
    is_unfinished = test and any(each.get("waiting") for each in test["results"])
    mark = "\u2717" if failed_links(test) else "\u2026" if is_unfinished else ""
    trouble = tr("Not watching now") if not figures.is_watched else tr("Has a fault") if health.get("faults") else ""
    running = " \u00b7 ".join(filter(None, [version, trouble])) or "\u2013", bool(trouble)
    return [
        running if figures.is_up else (tr("Station offline"), True),
        unknown if share is None else (f"{int(100 * share)}\xa0%", share < LEAST_WATCHED),
        unknown if free_mb is None else (f"{number(free_mb / 1000, 1)}\xa0GB", free_mb < LEAST_FREE_MB),
        (f"{tested[0]} {mark}", True) if mark else tested,
        _when(unix_s(health.get("last_backup")), now_s, OLDEST_BACKUP_S) if version else unknown,
    ]


def fleet_table(day: Shift, stations: Mapping[str, StationFigures], beds: Mapping[str, Payload]) -> str:
    entries, rows = by_station(day), []
    for name, figures in stations.items():
        watched, unwatched = watched_s(day, entries[name])
        share, label = watched / (watched + unwatched) if watched + unwatched else None, beds[name].get("label") or name
        cells = _cells(figures, share, day.to_s)
        rank = (
            figures.is_up,
            figures.is_watched,
            [not is_trouble for _, is_trouble in cells],
            round(share or 0, 2),
            in_bed_order(label),
        )
        rows.append((rank, label, cells))
    return render("fleet.html", rows=[row[1:] for row in sorted(rows)])
