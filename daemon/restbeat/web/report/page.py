"""The report's words and layout."""

from collections import Counter
from datetime import datetime, timedelta
from html import escape
from importlib.resources import files
from itertools import pairwise
from statistics import median

from restbeat.web.report import charts
from restbeat.web.report.charts import STAGE_NAMES, Timeline
from restbeat.web.report.lines import Line, alarm_lines, care_lines
from restbeat.web.report.log import EPOCH_S, MINUTE_S, NightLog, Span

SETTLED_EPOCHS = 10  # asleep in a row, to have fallen asleep
MOST_ALARMS = 30
CAUTION = (
    "Sleep stages, apnoea and stress are estimates, not a diagnosis. Gaps are moments with no trustworthy figure. "
    "Restbeat is not a certified medical device."
)
CURVES = (
    ("heart_rate", "Heart rate", "beats a minute", 5),
    ("breathing_rate", "Breathing", "breaths a minute", 2),
    ("stress", "Stress index", "LF/HF", 1),
)


def duration(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours}\xa0h {minutes:02}\xa0min" if hours else f"{minutes}\xa0min"


def _count(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"


def _section(title: str, note: str, content: str) -> str:
    return f"<section><h2>{title} <small>{note}</small></h2>{content}</section>"


def curve_sections(log: NightLog, timeline: Timeline) -> str:
    return "".join(
        _section(title, unit, charts.curve(timeline, values, kind, f"{title} by the minute", step))
        for kind, title, unit, step in CURVES
        if (values := log.curve(kind))
    )


def _story(log: NightLog, timeline: Timeline) -> str:
    asleep = sorted(at for at, stage in log.stages.items() if stage != "wake")
    runs = charts.joined((at, at + EPOCH_S) for at in asleep)
    onset = next((start for start, end in runs if end - start >= SETTLED_EPOCHS * EPOCH_S), None)
    parts = (
        []
        if onset is None or onset - timeline.start_s < 2 * MINUTE_S
        else [f"Fell asleep after about {duration(onset - timeline.start_s)}."]
    )
    if exits := log.times_up():
        parts.append(f"Got up {'once' if exits == 1 else f'{exits} times'}.")
    if snoring := sum(minute.snores > 1 for minute in log.minutes.values()):
        parts.append(f"Snored for {duration(snoring * MINUTE_S)}.")
    parts.append(f"There {'was' if len(log.alarms) == 1 else 'were'} {_count(len(log.alarms), 'alarm')}.")
    return " ".join(parts)


def _tiles(log: NightLog) -> str:
    def rate(title: str, kind: str) -> tuple[str, str, str]:
        values = list(log.curve(kind).values())
        if not values:
            return title, "\u2013", "not measured"
        return title, f"{median(values):.0f}<small> /min</small>", f"from {min(values):.0f} to {max(values):.0f}"

    def apnoea(title: str) -> tuple[str, str, str]:
        hourly, episodes = log.apnoeas_an_hour(), _count(len(log.apnoeas), "episode")
        if hourly is not None:
            return title, f"{hourly:.1f}<small> /h</small>", episodes
        looked = log.measured("apnoea") and (log.stages or log.apnoeas)
        return title, "\u2013", f"{episodes}; too little sleep measured" if looked else "not measured"

    def rhythm(title: str) -> tuple[str, str, str]:
        if (share := log.irregular_share()) is None:
            return title, "\u2013", "not measured"
        return title, f"{100 * share:.0f}<small> %</small>", f"of {duration(EPOCH_S * len(log.rhythms))} judged"

    usable = 100 * log.seconds("known") // max(log.in_bed_s(), 1)
    tiles = (
        rate("Heart rate", "heart_rate"),
        rate("Breathing", "breathing_rate"),
        apnoea("Apnoea, estimated"),
        rhythm("Irregular rhythm"),
        ("Usable signal", f"{usable}<small> %</small>", "of the time in bed"),
    )
    return "".join(f"<div><h3>{title}</h3><b>{figure}</b><p>{note}</p></div>" for title, figure, note in tiles)


def _sleep(log: NightLog, timeline: Timeline) -> str:
    counts = Counter(log.stages.values())
    totals = "".join(
        f'<li class="{stage}">{name} <b>{duration(counts[stage] * EPOCH_S)}</b></li>'
        for stage, name in STAGE_NAMES.items()
    )
    chart = f'{charts.hypnogram(timeline, log.stages)}<ul class="key">{totals}</ul>'
    return _section("Sleep", "estimated for each half minute", chart) if counts else ""


def _marks(log: NightLog, timeline: Timeline) -> str:
    def minutes(marked: list[int]) -> list[Span]:
        return [(at * MINUTE_S, (at + 1) * MINUTE_S) for at in marked]

    each = log.minutes.items()
    every = range(int(timeline.start_s // MINUTE_S), int(timeline.end_s // MINUTE_S))
    watched = {at for at, minute in each if minute.seconds["known"] + minute.seconds["absent"] >= MINUTE_S / 2}
    rows = [("Apnoea", "apnoea", log.apnoeas)] * log.measured("apnoea")
    if irregular := [(at, at + EPOCH_S) for at, pattern in log.rhythms.items() if pattern == "irregular"]:
        rows.append(("Irregular", "apnoea", irregular))
    if log.has_signals and log.measured("snoring"):
        rows.append(("Snoring", "snoring", minutes([at for at, minute in each if minute.snores > 1])))
    if log.has_signals:
        rows.append(("Movement", "plain", minutes([at for at, minute in each if minute.seconds["movement"]])))
        rows.append(("Out of bed", "away", minutes([at for at, minute in each if minute.seconds["absent"]])))
    ends = [at for at, _ in log.postures[1:]] + [timeline.end_s]
    for posture in ("back", "side") if log.postures else ():
        spans = [(at, end) for (at, held), end in zip(log.postures, ends, strict=True) if held == posture]
        rows.append((f"On {posture}", "posture", spans))
    for state in ("paused", "away"):
        changes = pairwise([*log.watch, (timeline.end_s, "", None)])
        if spans := [(at, end) for (at, held, _), (end, *_) in changes if held == state]:
            rows.append((state.capitalize(), "away", spans))
    rows.append(("No signal", "plain", minutes([at for at in every if at not in watched])))
    rows.append(("Alarms", "alarm", [(at, at) for at, _ in log.alarms.values()]))
    unmeasured = ", ".join(name for name in ("sleep", "apnoea", "snoring") if not log.measured(name))
    return _section("Through the night", f"not measured: {unmeasured}" * bool(unmeasured), charts.lanes(timeline, rows))


def _told(title: str, lines: list[Line], timeline: Timeline, kind: str = "noted") -> str:
    rows = [f"<li><time>{timeline.clock(at)}</time> {escape(text)}</li>" for at, text in sorted(lines)[:MOST_ALARMS]]
    rows += [f"<li>and {len(lines) - MOST_ALARMS} more</li>"] * (len(lines) > MOST_ALARMS)
    return _section(title, "", f'<ul class="{kind}">{"".join(rows)}</ul>') if rows else ""


def style_sheet() -> str:
    return "".join((files("restbeat.web") / "static" / name).read_text("utf-8") for name in ("base.css", "report.css"))


def report_page(log: NightLog) -> str:
    timeline = Timeline(*log.span(), 0 if log.dated else None)
    about = [escape(log.name), "times are hours and minutes from the start"]
    if log.dated:
        evening = datetime.fromtimestamp(timeline.start_s) - timedelta(hours=12)
        hours = f"{timeline.clock(timeline.start_s)} to {timeline.clock(timeline.end_s)}"
        about[1:] = [f"night of {evening:%A} {evening.day} {evening:%B %Y}", hours]
    in_bed = f"{duration(log.in_bed_s())} {'in bed' if log.has_signals else 'recorded'}"
    headline = f"{duration(log.asleep_s())} asleep <span>of {in_bed}</span>" if log.stages else in_bed
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Restbeat: {", ".join(about[: 1 + log.dated])}</title><style>{style_sheet()}</style></head>
<body class="report"><header><p>{" · ".join(about)}</p>
<h1>{headline if log.in_bed_s() else "Nobody was in bed"}</h1><p class="story">{_story(log, timeline)}</p></header>
<div class="tiles">{_tiles(log)}</div>
{_told("Worth knowing", list(log.notices.values()), timeline)}
{_sleep(log, timeline)}{curve_sections(log, timeline)}{_marks(log, timeline)}
{_told("Alarms", alarm_lines(log), timeline, "told")}
{_told("Pauses and changed limits", care_lines(log), timeline)}
<footer>{CAUTION}</footer></body></html>
"""
