"""The nights in the history. A night runs from noon to noon, and has the date of its evening."""

import time
from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path

from restbeat.errors import InputError
from restbeat.storage.history_reader import HistoryReader, Run, read_history
from restbeat.web.report.alarm_words import AlarmLife
from restbeat.web.report.log import NightLog
from restbeat.web.report.span import NOON, Watching, night_of, unix_s_of

LEAST_IN_BED_S = 3600  # the latest night is the last with this much in it: in the afternoon, that is last night
NIGHTS_TRIED = 2
LABELLED_S = 7 * 86_400  # after an alarm, in which a carer's label is looked for


def _nights(history: HistoryReader) -> list[date]:
    """In the order in which they were recorded, whatever the clock said."""
    nights: list[date] = []
    for run in history.runs:
        first, last = (night_of(run.zero_s + t) for t in (history.first_t(run), run.last_t))
        nights += [first + timedelta(days) for days in range((last - first).days + 1)]
    return list(dict.fromkeys(reversed(nights)))


def list_nights(state_dir: Path) -> list[date]:
    """The latest first."""
    with read_history(state_dir) as history:
        return _nights(history)


def read_lives(history: HistoryReader, run: Run, t: float, seconds: float | None = LABELLED_S) -> dict[str, AlarmLife]:
    """What is known of each alarm from that moment on."""
    lives: defaultdict[str, AlarmLife] = defaultdict(AlarmLife)
    for at, event in history.alarm_events(run, t, seconds):
        lives[event["alarm_id"]].note(event, at)
    return lives


def gather_night(history: HistoryReader, night: date) -> NightLog:
    from_s, to_s = (unix_s_of(night + timedelta(days), NOON) for days in (0, 1))
    log, first = NightLog(history.runs[-1].station), history.runs[0]
    log.watching = Watching(night, first.zero_s + history.first_t(first), time.time())
    runs = [run for run in history.runs if run.zero_s < to_s and from_s <= run.zero_s + run.last_t]
    for run in runs:
        opening = (event for event in history.events(run, 0, 1) if event["type"] == "measuring")
        log.measuring = next(opening, log.measuring)
        for event in history.events(run, from_s - run.zero_s, to_s - run.zero_s):
            log.note(event, run.zero_s)
    if log.alarms:  # they may have been answered or marked after noon
        for at, event in history.alarm_events(runs[-1], to_s - runs[-1].zero_s, LABELLED_S):
            if event["alarm_id"] in log.alarms and at >= to_s:
                log.lives[event["alarm_id"]].note(event, at)
    log.keep_the_night()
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
