"""The page that says why one alarm rang, who was told, and what a carer found."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from restbeat.config import Settings
from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.errors import InputError
from restbeat.events import Payload
from restbeat.inputs.recordings import open_recording
from restbeat.languages import tr
from restbeat.languages.names import name_of
from restbeat.nights.alarm_life import AlarmLife
from restbeat.nights.log import RATES
from restbeat.nights.spans import Span, joined
from restbeat.nights.store import read_nights
from restbeat.storage.clips import clip_path
from restbeat.storage.history_reader import read_history
from restbeat.web.report import charts
from restbeat.web.report.alarm_words import OUTCOMES, Line, lines_of, told_lines
from restbeat.web.report.charts import Curve, TimeAxis
from restbeat.web.report.suggestion import Suggestion
from restbeat.web.templating import render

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
    """Where the history no longer has it, its night's record still says why it rang and who answered."""
    life, clip = AlarmLife(), clip_path(state_dir, alarm_id)
    with read_history(state_dir) as history:
        run, t = history.place_of(alarm_id) or (None, 0)
        if run and t >= history.first_t(run):
            for at, event in history.alarm_events_from(run.first_age_s + t):
                if event["alarm_id"] == alarm_id:
                    life.note(event, at)
        if run and life.steps:
            around = [(run.zero_s + event["t"], event) for event in history.events(run, t - BEFORE_S, t + AFTER_S)]
            return AlarmRecord(run.station, life, around, clip, t)
    if kept := read_nights(state_dir, lambda nights: nights.alarm(alarm_id)):
        return AlarmRecord(kept.first["station"], kept, [], clip, kept.first["t"] or BEFORE_S)
    raise InputError(tr("There is no such alarm in the history. It may be too old, or a former person's."))


def _of_type(record: AlarmRecord, kind: str) -> list[tuple[float, Payload]]:
    return [(at, event) for at, event in record.around if event["type"] == kind]


def _movements(record: AlarmRecord) -> list[Span]:
    rates = _of_type(record, "heart_rate")
    return joined((at - 1, at) for at, event in rates if event.get("reason") == "movement")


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


def _signals(record: AlarmRecord, settings: Settings, axis: TimeAxis) -> tuple[str, list[tuple[str, str, str]]] | None:
    """The sensor that gave most beats, with a name, a style and a path for each of its two traces."""
    try:
        source = open_recording(record.clip, InputSettings())
        samples = np.hstack([block.samples for block in source.blocks])
    except (InputError, OSError, ValueError):
        return None
    names, rate_hz = source.stream.channels, source.stream.rate_hz
    used = [event["channel"] for _, event in _of_type(record, "beat") if event["channel"] in names]
    name = max(set(used), key=used.count) if used else names[0]
    start_s = record.life.began - min(settings.alarms.clips.before_s, record.into_run_s)
    breath, beats = _drawn(samples[names.index(name)], rate_hz)
    span = start_s, start_s + samples.shape[1] / rate_hz
    traces = [(tr("Beats"), "heart_rate", beats), (tr("Breaths"), "breathing_rate", breath)]
    return name, [(title, kind, charts.trace(axis, span, values)) for title, kind, values in traces]


def _curves(record: AlarmRecord, axis: TimeAxis) -> Iterator[Curve]:
    for kind in ("heart_rate", "breathing_rate"):
        if rates := {round(at): rate for at, event in _of_type(record, kind) if (rate := event[RATES[kind]])}:
            yield charts.curve(axis, rates, kind, every_s=1)


def alarm_page(record: AlarmRecord, settings: Settings, suggestion: Suggestion | None, base: str | None) -> str:
    """With `base`, the path of the station's page, a carer can mark the alarm."""
    life, beats = record.life, joined(((at, at) for at, _ in _of_type(record, "beat")), within_s=0)
    axis = TimeAxis(life.began - min(BEFORE_S, math.ceil(record.into_run_s)), life.began + AFTER_S, 0)
    unanswered = [(life.steps[-1][0], tr("Not acknowledged."))] if life.is_unanswered else []
    return render(
        "alarm.html",
        title=name_of(life.first["kind"]),
        station=settings.label or record.station,
        life=life,
        began=datetime.fromtimestamp(life.began).astimezone(),
        outcome=tr(OUTCOMES[life.outcome]) if life.outcome in OUTCOMES else "",
        axis=axis,
        moments=[(at, f"{number}. {text}") for number, (at, text) in enumerate(sorted(_moments(record)), 1)],
        signal=_signals(record, settings, axis),
        curves=_curves(record, axis),
        lanes=[(tr("Beats"), "posture", beats), (tr("Movement"), "plain", _movements(record))],
        answers=[*told_lines(life), *lines_of(life), *unanswered],
        suggestion=suggestion,
        base=base,
    )
