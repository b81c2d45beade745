"""The page that says why one alarm rang, who was told, and what a carer found."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from html import escape
from pathlib import Path

import numpy as np

from restbeat.config import Settings
from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.errors import InputError
from restbeat.events import Payload, to_json
from restbeat.inputs.recordings import open_recording
from restbeat.languages import day_words, tr
from restbeat.languages.names import name_of
from restbeat.storage.clips import clip_path
from restbeat.storage.history_reader import read_history
from restbeat.web.report import charts
from restbeat.web.report.alarm_life import OUTCOMES, AlarmLife, Line
from restbeat.web.report.charts import Timeline
from restbeat.web.report.log import CURVES as RATE_FIELDS
from restbeat.web.report.log import Span
from restbeat.web.report.markup import document, section, timed_list
from restbeat.web.report.nights import read_lives
from restbeat.web.report.page import CURVES
from restbeat.web.report.suggestion import Suggestion

BEFORE_S, AFTER_S = 180, 60
POINTS_HZ = 5  # of a drawn signal
SMOOTHED_S = 1  # parts the breath from the beats
LONG_GAP_S = {"beat": 5, "breathing_rate": 15}  # before the alarm, for the last of its kind to be worth a mark


@dataclass(frozen=True)
class AlarmRecord:
    station: str
    life: AlarmLife
    around: list[tuple[float, Payload]]  # the events of the minutes around it
    clip: Path
    into_run_s: float  # a clip cannot reach back before the start


def read_alarm(state_dir: Path, alarm_id: str) -> AlarmRecord:
    with read_history(state_dir) as history:
        run, t = history.place_of(alarm_id) or (None, 0)
        life = read_lives(history, run, t).get(alarm_id) if run else None
        if not (run and life and life.steps):
            raise InputError(tr("There is no such alarm in the history. It may be too old, or a former person's."))
        around = [(run.zero_s + event["t"], event) for event in history.events(run, t - BEFORE_S, t + AFTER_S)]
        return AlarmRecord(run.station, life, around, clip_path(state_dir, alarm_id), t)


def _of_type(record: AlarmRecord, kind: str) -> list[tuple[float, Payload]]:
    return [(at, event) for at, event in record.around if event["type"] == kind]


def _movements(record: AlarmRecord) -> list[Span]:
    rates = _of_type(record, "heart_rate")
    return charts.joined((at - 1, at) for at, event in rates if event.get("reason") == "movement")


def _moments(record: AlarmRecord) -> Iterator[Line]:
    began = record.life.began
    for kind, words in (
        ("beat", tr("The last heartbeat before it.")),
        ("breathing_rate", tr("The last even breathing.")),
    ):
        felt = [at for at, event in _of_type(record, kind) if at < began and event.get("per_min", True)]
        if felt and began - max(felt) > LONG_GAP_S[kind]:
            yield max(felt), words
    if moved := [span for span in _movements(record) if span[0] < began]:
        yield moved[-1][0], tr("The last movement before it began.")
    for at, event in _of_type(record, "presence"):
        yield at, tr("Someone was found there.") if event["present"] else tr("Nobody is there.")
    for at, event in _of_type(record, "sensor"):
        if event["state"] == "flat":
            yield at, tr("The sensor {name} gave no signal.", name=event["channel"])
    yield began, tr("It rang.")


def _drawn(signal: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """The breath, and the beats as their highs and lows in turn. Both keep their gaps."""
    width, step = round(SMOOTHED_S * rate_hz) | 1, round(rate_hz / POINTS_HZ)
    window = np.hanning(width) / np.hanning(width).sum()
    slow = np.convolve(np.pad(signal, width // 2, "edge"), window, "valid")
    fast = (signal - slow)[: len(signal) // step * step].reshape(-1, step)
    return slow[::step], np.column_stack([fast.max(axis=1), fast.min(axis=1)]).ravel()


def _signals(record: AlarmRecord, settings: Settings, timeline: Timeline, marks: str) -> str:
    try:
        source = open_recording(record.clip, InputSettings())
        samples = np.hstack([block.samples for block in source.blocks])
    except (InputError, OSError, ValueError):
        return section(tr("Signal"), "", f"<p>{tr('The signal of this alarm is no longer kept.')}</p>")
    names, rate_hz = source.stream.channels, source.stream.rate_hz
    used = [event["channel"] for _, event in _of_type(record, "beat") if event["channel"] in names]
    name = max(set(used), key=used.count) if used else names[0]
    start_s = record.life.began - min(settings.alarms.clips.before_s, record.into_run_s)
    breath, beats = _drawn(samples[names.index(name)], rate_hz)
    span = start_s, start_s + samples.shape[1] / rate_hz
    traces = [(tr("Beats"), "heart_rate", beats), (tr("Breaths"), "breathing_rate", breath)]
    return section(tr("Signal"), escape(name), charts.traces(timeline, span, traces, marks))


def _charts(record: AlarmRecord, settings: Settings, timeline: Timeline, moments: list[Line]) -> Iterator[str]:
    marks = "".join(
        timeline.mark(at, str(number), at == record.life.began) for number, (at, _) in enumerate(moments, 1)
    )
    yield _signals(record, settings, timeline, marks)
    for kind, title, unit, step in CURVES[:2]:
        rates = {round(at): rate for at, event in _of_type(record, kind) if (rate := event[RATE_FIELDS[kind]])}
        if rates:
            yield section(tr(title), tr(unit), charts.curve(timeline, rates, kind, tr(title), step, 1, marks))
    beats = [(at, at) for at, _ in _of_type(record, "beat")]
    lanes = [(tr("Beats"), "posture", beats), (tr("Movement"), "plain", _movements(record))]
    yield section(tr("What was found"), "", charts.lanes(timeline, lanes, 0, marks))


def _form(life: AlarmLife, base: str, suggestion: Suggestion | None) -> str:
    """Its script sends what the carer decides. Nothing is changed without that."""
    buttons = "".join(
        f'<button data-outcome="{outcome}">{label}</button>'
        for outcome, label in (("real", tr("It was real")), ("false", tr("It was a false alarm")))
    )
    note = f'<label>{tr("A note, if you like")} <input id="note" maxlength="200"></label>'
    name = f'<label>{tr("Your name, for the record")} <input class="name" maxlength="60"></label>'
    form = section(tr("What did you find?"), "", f'<p class="row">{note}{name}</p><p class="row">{buttons}</p>')
    if suggestion and suggestion.changes:
        label = tr("Administrator's token")
        token = f'<label>{label} <input id="admin" type="password"></label>'
        command = escape(to_json({"kind": life.first["kind"], "changes": suggestion.changes}))
        form += f'<p class="row">{token}<button data-limits="{command}">{tr("Make this change")}</button></p>'
    about = f'data-alarm="{escape(life.first["alarm_id"])}" data-base="{base}"'
    return f'<div id="deciding" {about}>{form}<p id="said" role="alert"></p></div>' + (
        '<script type="module" src="/static/alarm.js"></script>'
    )


def alarm_page(record: AlarmRecord, settings: Settings, suggestion: Suggestion | None, base: str | None) -> str:
    """With `base`, the path of the station's page, a carer can mark the alarm."""
    life, first, began = record.life, record.life.first, datetime.fromtimestamp(record.life.began).astimezone()
    timeline = Timeline(life.began - min(BEFORE_S, math.ceil(record.into_run_s)), life.began + AFTER_S, 0)
    moments, title = sorted(_moments(record)), escape(name_of(first["kind"]))
    numbered = [(at, f"{number}. {text}") for number, (at, text) in enumerate(moments, 1)]
    answers = [*life.told_lines(), *life.lines()] + [(life.steps[-1][0], tr("Not acknowledged."))] * life.is_unanswered
    outcome = tr(OUTCOMES[life.outcome]) if life.outcome in OUTCOMES else ""
    because = "".join(f"<li>{escape(fact)}</li>" for fact in first.get("because") or [first["message"]])
    advice = section(tr("Fewer false alarms"), "", f"<p>{escape(suggestion.words)}</p>") if suggestion else ""
    body = f"""<header><p>{escape(record.station)} · {day_words(began.date(), "full")} · {began:%H:%M:%S %Z}</p>
<h1>{title} <span>{outcome}</span></h1><p class="story">{escape(first["message"])}</p></header>
{section(tr("Why it rang"), "", f'<ul class="noted">{because}</ul>')}
{timed_list(tr("The moments that mattered"), numbered, timeline.second)}
{"".join(_charts(record, settings, timeline, moments))}
{timed_list(tr("Who was told, and who answered"), answers, timeline.second, "told")}
{advice}{_form(life, base, suggestion) if base is not None else ""}"""
    return document(title, "alarm-page", body)
