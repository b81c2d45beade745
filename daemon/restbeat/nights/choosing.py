"""Which night someone means."""

from datetime import date

from restbeat.errors import InputError
from restbeat.nights.record import Record
from restbeat.nights.store import Nights

LEAST_IN_BED_S = 3600  # the latest night is the last with this much in it: in the afternoon, that is last night
NIGHTS_TRIED = 2


def _is_a_night(record: Record) -> bool:
    figures = record.figures
    return figures.in_bed_s + (figures.unwatched_s or 0) >= LEAST_IN_BED_S and not (
        record.details and record.details.is_a_nap
    )


def chosen_night(nights: Nights, night: date | None) -> Record:
    if not (dates := nights.dates()):
        raise InputError("The history is empty. Let the daemon run first.")
    if not (records := list(filter(None, map(nights.record, [night] if night else dates[:NIGHTS_TRIED])))):
        raise InputError(f"The history has nothing for {night}. Its nights are {dates[-1]} to {dates[0]}.")
    return next(filter(_is_a_night, records), None) or max(records, key=lambda each: each.figures.in_bed_s)
