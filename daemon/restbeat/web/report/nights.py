"""The nights in the history. A night runs from noon to noon, and has the date of its evening."""

from datetime import date, datetime, time, timedelta
from pathlib import Path

from restbeat.errors import InputError
from restbeat.storage.history_reader import HistoryReader, read_history
from restbeat.web.report.log import NightLog

NOON = time(12)
LEAST_IN_BED_S = 3600  # the latest night is the last with this much in it: in the afternoon, that is last night
NIGHTS_TRIED = 2


def _night_of(unix_s: float) -> date:
    return (datetime.fromtimestamp(unix_s) - timedelta(hours=NOON.hour)).date()


def _nights(history: HistoryReader) -> list[date]:
    """In the order in which they were recorded, whatever the clock said."""
    nights: list[date] = []
    for run in history.runs:
        first, last = (_night_of(run.zero_s + t) for t in (history.first_t(run), run.last_t))
        nights += [first + timedelta(days) for days in range((last - first).days + 1)]
    return list(dict.fromkeys(reversed(nights)))


def list_nights(state_dir: Path) -> list[date]:
    """The latest first."""
    with read_history(state_dir) as history:
        return _nights(history)


def gather_night(history: HistoryReader, night: date) -> NightLog:
    from_s, to_s = (datetime.combine(night + timedelta(days), NOON).timestamp() for days in (0, 1))
    log = NightLog(history.runs[-1].station)
    for run in history.runs:
        if run.zero_s < to_s and from_s <= run.zero_s + run.last_t:
            opening = (event for event in history.events(run, 0, 1) if event["type"] == "measuring")
            log.measuring = next(opening, log.measuring)
            for event in history.events(run, from_s - run.zero_s, to_s - run.zero_s):
                log.note(event, run.zero_s)
    return log


def read_night(state_dir: Path, night: date | None) -> NightLog:
    with read_history(state_dir) as history:
        nights = _nights(history)
        if not nights:
            raise InputError(f"The history in {state_dir} is empty. Let the daemon run first.")
        if night and night not in nights:
            raise InputError(f"The history has nothing for {night}. Its nights are {min(nights)} to {max(nights)}.")
        logs = []
        for each in [night] if night else nights[:NIGHTS_TRIED]:
            logs.append(gather_night(history, each))
            if logs[-1].in_bed_s() >= LEAST_IN_BED_S:
                break
        return max(logs, key=NightLog.in_bed_s)
