"""The report of a night. It shows the night's record, and works out nothing."""

from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import quote

from restbeat.languages import day_words, number, tr, tr_count, tr_later
from restbeat.nights.minutes import MINUTE_S
from restbeat.nights.record import Details, Figures, Record
from restbeat.nights.spans import joined
from restbeat.web.report import charts
from restbeat.web.report.charts import Lane, TimeAxis
from restbeat.web.report.lines import alarm_words, care_lines, turning_chart, what_followed
from restbeat.web.templating import duration, percent, render

UNSEEN_GAP_S = 10  # too narrow to draw
STAGE_NAMES = {"rem": tr_later("REM"), "light": tr_later("Light"), "deep": tr_later("Deep")}
SLEEP_NAMES = {"awake": tr_later("Awake"), "asleep": tr_later("Asleep")}
STATE_NAMES = {
    "out_of_bed": tr_later("Out of bed"),
    "away": tr_later("Away"),
    "not_found": tr_later("Not found"),
    "unplugged": tr_later("Unplugged"),
    "off": tr_later("Station off"),
}
LANES = {  # each with its name and its style
    "apnoea": (tr_later("Apnoea"), "apnoea"),
    "periodic": (tr_later("Periodic"), "apnoea"),
    "irregular": (tr_later("Irregular"), "apnoea"),
    "snoring": (tr_later("Snoring"), "snoring"),
    "movement": (tr_later("Movement"), "plain"),
    "back": (tr_later("On back"), "posture"),
    "side": (tr_later("On side"), "posture"),
    "unclear": (tr_later("No signal"), "plain"),
    "paused": (tr_later("Paused"), "away"),
    **{state: (name, "away" if state in ("out_of_bed", "away") else "plain") for state, name in STATE_NAMES.items()},
}


class Tile(NamedTuple):
    title: str
    note: str
    figure: str = "\u2013"
    unit: str = ""


def _story(figures: Figures, details: Details, axis: TimeAxis) -> Iterator[str]:
    if (awake_s := details.fell_asleep_after_s or 0) >= 2 * MINUTE_S:
        yield tr("Fell asleep after about {duration}.", duration=duration(awake_s))
    if figures.exits:
        yield tr("Got up once.") if figures.exits == 1 else tr("Got up {count} times.", count=figures.exits)
    if details.snored_s:
        yield tr("Snored for {duration}.", duration=duration(details.snored_s))
    if figures.periodic_breathing_s:
        yield tr("Breathing waxed and waned for {duration}.", duration=duration(figures.periodic_breathing_s))
    if (unwatched_s := figures.unwatched_s or 0) >= MINUTE_S:
        yield tr("Not watched for {time}.", time=duration(unwatched_s))
    yield alarm_words(details)
    if figures.asleep_s is not None and (unstaged_s := details.seconds.get("in_bed", 0)) >= MINUTE_S:
        yield tr("For {duration} in bed it is not known whether they slept.", duration=duration(unstaged_s))
    for start, end in details.naps:
        stay = tr_later("They were also in bed from {start} to {end}, which is left out of these figures.")
        yield tr(stay, start=axis.clock(start), end=axis.clock(end))


def _rate_tile(title: str, resting: float | None, reach: tuple[float, float] | None) -> Tile:
    note = tr("from {low:.0f} to {high:.0f}", low=reach[0], high=reach[1]) if reach else tr("not measured")
    return Tile(title, note, number(resting, 0), tr("/min")) if resting else Tile(title, note)


def _apnoea_tile(figures: Figures, details: Details) -> Tile:
    title, episodes = tr("Apnoea, estimated"), tr_count("{count} episode", "{count} episodes", details.pauses)
    if figures.pauses_per_hour is not None:
        return Tile(title, episodes, number(figures.pauses_per_hour, 1), tr("/h"))
    if details.measures("apnoea") and figures.asleep_s is not None:
        return Tile(title, tr("{episodes}; too little sleep measured", episodes=episodes))
    return Tile(title, tr("not measured"))


def _share_tile(title: str, note: str, share_pct: float | None) -> Tile:
    return Tile(title, tr("not measured")) if share_pct is None else Tile(title, note, percent(share_pct), "%")


def _tiles(figures: Figures, details: Details) -> list[Tile]:
    judged = tr("of {duration} judged", duration=duration(details.rhythm_judged_s)) if details.rhythm_judged_s else ""
    return [
        _rate_tile(tr("Resting heart rate"), figures.resting_bpm, details.ranges.get("heart_rate")),
        _rate_tile(tr("Resting breathing"), figures.resting_per_min, details.ranges.get("breathing_rate")),
        _apnoea_tile(figures, details),
        _share_tile(tr("Irregular rhythm"), judged, figures.irregular_pct),
        _share_tile(tr("Usable signal"), tr("of the night, less the time up"), figures.usable_pct),
    ]


def _lanes(details: Details, axis: TimeAxis) -> Iterator[Lane]:
    """One that is empty is shown where that says something."""
    always = [name for name in ("apnoea", "snoring") if details.measures(name)] + ["movement"] * details.has_signals
    for name, (title, style) in LANES.items():
        if name in details.lanes or name in always:
            yield tr(title), style, joined(details.lanes.get(name, []), UNSEEN_GAP_S)
    if details.measures("turns"):
        turned = (at for at, deed in details.deeds if deed["type"] == "turn")
        yield tr("Turns"), "posture", [(at, at) for at in turned if axis.start_s <= at <= axis.end_s]
    rung = (life.began for life in details.alarms.values())
    yield tr("Alarms"), "alarm", [(at, at) for at in rung if axis.start_s <= at <= axis.end_s]


def _alarms(details: Details, axis: TimeAxis, base: str | None) -> Iterator[tuple[float, str, str | None]]:
    for key, life in sorted(details.alarms.items(), key=lambda item: item[1].began):
        followed = what_followed(life, axis.clock) if "id" in life.first else ""  # a recording has no carer
        link = None if base is None else f"{base}/alarms/{quote(key, safe='')}"
        yield life.began, f"{life.first['message']} {followed}", link


def _headline(figures: Figures, details: Details) -> tuple[str, str]:
    """In large and in small type."""
    if not figures.in_bed_s:
        return tr("Nothing was measured") if figures.unwatched_s else tr("Nobody was in bed"), ""
    whole = tr_later("{duration} in bed") if details.has_signals else tr_later("{duration} recorded")
    in_bed = tr(whole, duration=duration(figures.in_bed_s))
    if figures.asleep_s is None:
        return in_bed, ""
    return tr("{duration} asleep", duration=duration(figures.asleep_s)), tr("of {whole}", whole=in_bed)


def _about(record: Record, details: Details, axis: TimeAxis) -> list[str]:
    if record.night is None:
        return [tr("times are hours and minutes from the start")]
    day = day_words(axis.first_day() if details.is_a_nap else record.night, "full")
    about = [tr("a rest by day on {date}", date=day) if details.is_a_nap else tr("night of {date}", date=day)]
    about += [axis.hours()] * (details.span[0] < details.span[1])
    return about + [tr("not over yet")] * (record.progress == "unfinished")


def report_page(record: Record, name: str, base: str | None = None) -> str:
    """With `base`, the path of the station's page, it links back there and to each alarm's own page."""
    figures, details = record.figures, record.details or Details()
    axis = TimeAxis(details.span[0], max(details.span[1], details.span[0] + MINUTE_S), 0 if record.night else None)
    about, lanes, seconds = _about(record, details, axis), details.lanes, details.seconds
    analyses = {"sleep": tr("sleep"), "apnoea": tr("apnoea"), "snoring": tr("snoring")}
    return render(
        "night.html",
        title=", ".join([name, *about[: bool(record.night)]]),
        about=[name, *about],
        base=base,
        night=record.night,
        axis=axis,
        has_a_span=details.span[0] < details.span[1],
        headline=_headline(figures, details),
        story=_story(figures, details, axis) if record.details else [tr("Only these figures are left of that night.")],
        tiles=_tiles(figures, details),
        notices=[(at, deed["message"]) for at, deed in details.deeds if deed["type"] == "notice"],
        has_stages="asleep" in lanes or "awake" in lanes,
        sleep=[(tr(title), state, lanes.get(state, [])) for state, title in SLEEP_NAMES.items()],
        sleep_totals=[
            (state, tr(title), seconds.get(state, 0))
            for state, title in (SLEEP_NAMES | {"in_bed": tr_later("Not known")}).items()
        ],
        stages=[(tr(title), stage, lanes.get(stage, [])) for stage, title in STAGE_NAMES.items()],
        stage_totals=[(stage, tr(title), details.stage_seconds.get(stage, 0)) for stage, title in STAGE_NAMES.items()],
        curves=[charts.curve(axis, values, kind) for kind, values in details.curves.items() if values],
        unmeasured=[title for what, title in analyses.items() if not details.measures(what)],
        lanes=list(_lanes(details, axis)),
        state_totals=[
            ("unmarked", tr(title), seconds[state])
            for state, title in STATE_NAMES.items()
            if seconds.get(state, 0) >= MINUTE_S / 2
        ],
        alarms=list(_alarms(details, axis, base)),
        turns=list(turning_chart(details)),
        longest_unmoved_s=figures.longest_unmoved_s,
        care=list(care_lines(details)),
    )
