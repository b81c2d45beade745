"""A shift on one sheet: for each bed its alarms, how they were answered, the time unwatched, and the notes."""

import re
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from urllib.parse import quote

from restbeat.events import Payload
from restbeat.languages import tr, tr_later
from restbeat.languages.names import name_of
from restbeat.nights.alarm_life import AlarmLife
from restbeat.outputs.commands import CommandError
from restbeat.safety.care_news import SAME_TURN_S
from restbeat.storage.journal import Entry, Shift
from restbeat.web.report.alarm_words import wait_words
from restbeat.web.report.charts import TimeAxis
from restbeat.web.report.lines import outcome_words
from restbeat.web.templating import render
from restbeat.wording.ward import MESSAGES

USUAL_HOURS, MOST_HOURS = (8, 12, 24), 7 * 24
CLOCKS_DIFFER_S = 60
MOST_TIMES = 4  # listed for one kind of alarm, so that a bad night still fits its row
Time = tuple[str, str | None]  # on the clock, and the address of its alarm's page


@dataclass(frozen=True)
class _Bed:
    label: str
    alarms: list[tuple[str, list[Time]]]  # by the name of their kind
    outcomes: str
    answers: str
    unanswered: int
    unwatched_s: float
    turns: str
    notes: str


def shift_of(query: Mapping[str, str]) -> tuple[float, float]:
    try:
        hours = float(query.get("hours", USUAL_HOURS[1]))
        to_s = min(datetime.fromisoformat(query["until"]).timestamp(), time.time()) if "until" in query else time.time()
    except (ValueError, OverflowError):
        hours = 0
    if not 0 < hours <= MOST_HOURS:
        raise CommandError(f"give hours up to {MOST_HOURS}, and perhaps a time, as in ?hours=8&until=2026-01-31T06:00")
    return to_s - 3600 * hours, to_s


def alarm_url(alarm: Payload, bed: Payload) -> str | None:
    """The ward's own address for the bed is trusted before the station's."""
    if alarm["alarm_id"] in MESSAGES or not bed.get("url"):
        return alarm.get("url")
    return f"{bed['url'].partition('?')[0].rstrip('/')}/alarms/{quote(alarm['alarm_id'], safe='')}"


def seen_s(shift: Shift, from_s: float, to_s: float) -> float:
    """Of that time, how long the ward was running within the shift."""
    from_s, to_s = max(from_s, shift.from_s), min(to_s, shift.to_s)
    return sum(max(min(end_s, to_s) - max(start_s, from_s), 0) for start_s, end_s in shift.runs)


def watched_s(shift: Shift, entries: list[Entry]) -> tuple[float, float]:
    """How long one bed was watched, and how long it was not. Of the rest the ward knows nothing."""
    changes = [entry for entry in entries if entry.kind == "watched"]
    totals, ends_s = {True: 0.0, False: 0.0}, [*(entry.at_s for entry in changes[1:]), shift.to_s]
    for entry, end_s in zip(changes, ends_s, strict=False):
        totals[entry.fields["watched"]] += seen_s(shift, entry.at_s, end_s)
    return totals[True], totals[False]


def by_station(shift: Shift) -> defaultdict[str, list[Entry]]:
    entries = defaultdict(list)
    for entry in shift.entries:
        entries[entry.station].append(entry)
    return entries


def _lives(entries: list[Entry], shift: Shift) -> list[AlarmLife]:
    """A ward's own alarm has the same id each time, so one that is raised after its end is a new one."""
    lives: list[AlarmLife] = []
    current: dict[str, AlarmLife] = {}
    for entry in (each for each in entries if each.kind == "alarm"):
        key, life = entry.fields["alarm_id"], current.get(entry.fields["alarm_id"])
        if life is None or (key in MESSAGES and life.steps[-1][1]["state"] == "cleared"):
            lives.append(life := AlarmLife())
            current[key] = life
        life.note(entry.fields | {"type": "alarm"}, entry.at_s)
    return sorted((life for life in lives if _rang_s(life, shift)), key=lambda life: _rang_s(life, shift))


def _by_its_station(fields: Payload, name: str, heard_s: float) -> float:
    """A station's word on when something happened, unless its clock is plainly wrong."""
    with suppress(KeyError, ValueError, OverflowError, OSError):
        if (
            -CLOCKS_DIFFER_S
            < heard_s - (said_s := datetime.fromisoformat(fields[name]).timestamp())
            < 3600 * MOST_HOURS
        ):
            return min(said_s, heard_s)
    return heard_s


def _rang_s(life: AlarmLife, shift: Shift) -> list[float]:
    """When it rang within the shift. The ward may have heard of it much later."""
    again = (_by_its_station(event, "time", at) for at, event in life.steps if event["state"] == "raised")
    return sorted(
        at for at in (_by_its_station(life.first, "since", life.began), *again) if shift.from_s <= at < shift.to_s
    )


def _time_of(life: AlarmLife, bed: Payload, axis: TimeAxis) -> Time:
    return axis.clock(_by_its_station(life.first, "since", life.began)), alarm_url(life.first, bed)


def _name(fields: Payload) -> str:
    if not fields.get("by"):
        return tr("unnamed")
    return str(fields["by"]) if fields.get("checked") else tr("{name} [no PIN]", name=fields["by"])


def _turns(entries: list[Entry], axis: TimeAxis) -> str:
    turns: list[Entry] = []
    for entry in (each for each in entries if each.kind == "turn"):
        is_the_same = turns and entry.fields["by"] == "carer" and entry.at_s - turns[-1].at_s <= SAME_TURN_S
        turns[len(turns) - bool(is_the_same) :] = [entry]
    said, carers = (
        tr_later("{count}, of them {carers} by a carer. The last at {time}."),
        sum(each.fields["by"] == "carer" for each in turns),
    )
    return tr(said, count=len(turns), carers=carers, time=axis.clock(turns[-1].at_s)) if turns else ""


def _alarms(lives: list[AlarmLife], bed: Payload, axis: TimeAxis) -> Iterator[tuple[str, list[Time]]]:
    for kind in dict.fromkeys(life.first["kind"] for life in lives):
        yield name_of(kind), [_time_of(life, bed, axis) for life in lives if life.first["kind"] == kind]


def _answers(lives: list[AlarmLife]) -> str:
    if not (waits_s := [wait_s for life in lives for wait_s in life.waits_s()]):
        return ""
    answers = (event for life in lives for _, event in life.steps if event["state"] == "acknowledged")
    names = ", ".join(dict.fromkeys(_name(event) for event in answers))
    return tr("Within {wait}, by {names}.", wait=wait_words(max(waits_s)), names=names)


def _notes(entries: list[Entry], lives: list[AlarmLife], axis: TimeAxis) -> str:
    notes = [(entry.at_s, entry.fields) for entry in entries if entry.kind == "note"]
    notes += [(life.began, life.label) for life in lives if life.label and life.label.get("note")]
    corrected, mark = {note.get("corrects") for _, note in notes}, f"[{tr('corrected later')}] "
    return " ".join(
        f"{axis.clock(at)}\xa0{mark * (at in corrected)}{note['note']} ({_name(note)})"
        for at, note in sorted(notes, key=lambda each: each[0])
    )


def in_bed_order(label: str) -> list[tuple[int, str]]:
    """Bed 2 comes before bed 10."""
    return [(int(part), "") if part.isdecimal() else (0, part) for part in re.split(r"(\d{1,9})", label.casefold())]


def handover_page(shift: Shift, beds: Mapping[str, Payload]) -> str:
    """`beds` gives each station's label and address."""
    axis, entries, rows = TimeAxis(shift.from_s, shift.to_s, 0), by_station(shift), []
    names = {*beds, *(name for name, own in entries.items() if any(entry.kind != "watched" for entry in own))}
    labels = {name: beds.get(name, {}).get("label") or name for name in names}
    for name in sorted(names, key=lambda name: in_bed_order(labels[name])):
        lives = _lives(entries[name], shift)
        alarms = list(_alarms(lives, beds.get(name, {}), axis))
        answers = outcome_words(lives), _answers(lives), sum(life.is_unanswered for life in lives)
        unwatched_s, notes = watched_s(shift, entries[name])[1], _notes(entries[name], lives, axis)
        rows.append(_Bed(labels[name], alarms, *answers, unwatched_s, _turns(entries[name], axis), notes))
    return render(
        "handover.html",
        title=tr("Handover"),
        day=datetime.fromtimestamp(shift.to_s).date(),
        axis=axis,
        unknown_s=shift.to_s - shift.from_s - seen_s(shift, shift.from_s, shift.to_s),
        usual_hours=USUAL_HOURS,
        most_times=MOST_TIMES,
        beds=rows,
    )
