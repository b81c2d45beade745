"""A shift on one sheet: for each bed its alarms, how they were answered, the time unwatched, and the notes."""

import re
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from html import escape
from urllib.parse import quote

from restbeat.events import Payload
from restbeat.languages import day_words, tr
from restbeat.languages.names import name_of
from restbeat.outputs.commands import CommandError
from restbeat.storage.journal import Entry, Shift
from restbeat.web.report.alarm_life import AlarmLife, wait_words
from restbeat.web.report.charts import Timeline
from restbeat.web.report.lines import outcome_words
from restbeat.web.report.markup import document, duration, table
from restbeat.wording.ward import MESSAGES

USUAL_HOURS, MOST_HOURS = (8, 12, 24), 7 * 24
MOST_TIMES = 4  # listed for one kind of alarm, so that a bad night still fits its row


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
    return [life for life in lives if life.began < shift.to_s]


def _time_of(life: AlarmLife, bed: Payload, timeline: Timeline) -> str:
    try:
        clock = timeline.clock(datetime.fromisoformat(life.first["since"]).timestamp())
    except (KeyError, ValueError, OverflowError, OSError):
        clock = timeline.clock(life.began)
    url = alarm_url(life.first, bed)
    return f'<a href="{escape(url)}">{clock}</a>' if url else clock


def _alarms(lives: list[AlarmLife], bed: Payload, timeline: Timeline) -> Iterator[str]:
    for kind in dict.fromkeys(life.first["kind"] for life in lives):
        own = [life for life in lives if life.first["kind"] == kind]
        times = ", ".join(_time_of(life, bed, timeline) for life in own[-MOST_TIMES:])
        earlier = "\u2026 " * (len(own) > MOST_TIMES)
        yield f"{len(own)}\xa0\u00d7 {escape(name_of(kind))} ({earlier}{times})."
    yield outcome_words(lives)


def _answers(lives: list[AlarmLife]) -> Iterator[str]:
    if waits_s := [wait_s for life in lives for wait_s in life.waits_s()]:
        answers = (event for life in lives for _, event in life.steps if event["state"] == "acknowledged")
        names = ", ".join(dict.fromkeys(event.get("by") or tr("unnamed") for event in answers))
        yield escape(tr("Within {wait}, by {names}.", wait=wait_words(max(waits_s)), names=names))
    if unanswered := sum(life.is_unanswered for life in lives):
        yield f'<span class="trouble">{tr("Not acknowledged: {count}.", count=unanswered)}</span>'


def _notes(entries: list[Entry], lives: list[AlarmLife], timeline: Timeline) -> str:
    notes = [(entry.at_s, entry.fields) for entry in entries if entry.kind == "note"]
    notes += [(life.began, life.label) for life in lives if life.label and life.label.get("note")]
    return " ".join(
        escape(f"{timeline.clock(at)}\xa0{note['note']} ({note.get('by') or tr('unnamed')})")
        for at, note in sorted(notes, key=lambda each: each[0])
    )


def in_bed_order(label: str) -> list[tuple[int, str]]:
    """Bed 2 comes before bed 10."""
    return [(int(part), "") if part.isdecimal() else (0, part) for part in re.split(r"(\d{1,9})", label.casefold())]


def handover_page(shift: Shift, beds: Mapping[str, Payload]) -> str:
    """`beds` gives each station's label and address."""
    timeline, entries, rows = Timeline(shift.from_s, shift.to_s, 0), by_station(shift), []
    names = {*beds, *(name for name, own in entries.items() if any(entry.kind != "watched" for entry in own))}
    labels = {name: beds.get(name, {}).get("label") or name for name in names}
    for name in sorted(names, key=lambda name: in_bed_order(labels[name])):
        lives = _lives(entries[name], shift)
        alarms, answers = " ".join(_alarms(lives, beds.get(name, {}), timeline)), " ".join(_answers(lives))
        unwatched, notes = duration(watched_s(shift, entries[name])[1]), _notes(entries[name], lives, timeline)
        rows.append([escape(labels[name]), alarms.strip() or tr("None"), answers, unwatched, notes])
    unknown_s = shift.to_s - shift.from_s - seen_s(shift, shift.from_s, shift.to_s)
    gap = tr("The ward was not running for {duration}, and knows nothing of that time.", duration=duration(unknown_s))
    links = "".join(f'<a href="?hours={hours}">{duration(3600 * hours)}</a>' for hours in USUAL_HOURS)
    day, title = day_words(datetime.fromtimestamp(shift.to_s).date(), "full"), tr("Handover")
    headings = tr("Bed"), tr("Alarms"), tr("Answered"), tr("Unwatched"), tr("Notes")
    body = f"""<header><p>{day} · {timeline.hours()}</p><h1>{title}</h1><p>{gap * (unknown_s >= 60)}</p></header>
<nav class="row">{links}</nav>{table(title, headings, rows)}"""
    return document(title, "handover", body)
