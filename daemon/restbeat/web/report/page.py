"""What the report of a night says."""

from collections import Counter
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple
from urllib.parse import quote

from restbeat.languages import day_words, number, tr, tr_count, tr_later
from restbeat.web.report import charts
from restbeat.web.report.charts import STAGE_NAMES, Curve, Lane, TimeAxis
from restbeat.web.report.lines import alarm_words, care_lines, what_followed
from restbeat.web.report.log import EPOCH_S, MINUTE_S, PARTS, NightLog, Span
from restbeat.web.report.span import night_of
from restbeat.web.templating import duration, render

SETTLED_EPOCHS = 10  # asleep in a row, to have fallen asleep
STAGED_SHARE = 0.7  # of the time before that, for it to be known that they lay awake
PART_NAMES = {
    "measured": tr_later("Measured"),
    "unclear": tr_later("No signal"),
    "out_of_bed": tr_later("Out of bed"),
    "paused": tr_later("Paused"),
    "away": tr_later("Away"),
    "unplugged": tr_later("Unplugged"),
    "off": tr_later("Station off"),
}


class Tile(NamedTuple):
    title: str
    note: str
    figure: str = "\u2013"
    unit: str = ""


def curves_of(log: NightLog, axis: TimeAxis) -> list[Curve]:
    return [charts.curve(axis, values, kind) for kind in charts.CURVES if (values := log.curve(kind))]


def _story(log: NightLog, axis: TimeAxis) -> Iterator[str]:
    runs = charts.joined((at, at + EPOCH_S) for at, stage in log.stages.items() if stage != "wake")
    onset = next((start for start, end in runs if end - start >= SETTLED_EPOCHS * EPOCH_S), axis.start_s)
    awake_s, staged_s = onset - axis.start_s, EPOCH_S * sum(at < onset for at in log.stages)
    if awake_s >= 2 * MINUTE_S and staged_s >= STAGED_SHARE * awake_s:
        yield tr("Fell asleep after about {duration}.", duration=duration(awake_s))
    if exits := log.times_up():
        yield tr("Got up once.") if exits == 1 else tr("Got up {count} times.", count=exits)
    if snoring := sum(minute.snores > 1 for minute in log.minutes.values()):
        yield tr("Snored for {duration}.", duration=duration(snoring * MINUTE_S))
    yield alarm_words(log)
    if log.stages and log.unstaged_s() >= MINUTE_S:
        yield tr("For {duration} in bed it is not known whether they slept.", duration=duration(log.unstaged_s()))
    for start, end in log.other_stays:
        stay = tr_later("They were also in bed from {start} to {end}, which is left out of these figures.")
        yield tr(stay, start=axis.clock(start), end=axis.clock(end))


def _unmeasured(title: str) -> Tile:
    return Tile(title, tr("not measured"))


def _rate_tile(log: NightLog, title: str, kind: str) -> Tile:
    if not ((values := list(log.curve(kind).values())) and (extremes := log.extremes(kind))):
        return _unmeasured(title)
    note = tr("from {low:.0f} to {high:.0f}", low=extremes[0], high=extremes[1])
    return Tile(title, note, f"{median(values):.0f}", tr("/min"))


def _apnoea_tile(log: NightLog) -> Tile:
    title, episodes = tr("Apnoea, estimated"), tr_count("{count} episode", "{count} episodes", len(log.apnoeas))
    if (hourly := log.apnoeas_an_hour()) is not None:
        return Tile(title, episodes, number(hourly, 1), tr("/h"))
    if log.measured("apnoea") and (log.stages or log.apnoeas):
        return Tile(title, tr("{episodes}; too little sleep measured", episodes=episodes))
    return _unmeasured(title)


def _rhythm_tile(log: NightLog) -> Tile:
    if (share := log.irregular_share()) is None:
        return _unmeasured(tr("Irregular rhythm"))
    judged = tr("of {duration} judged", duration=duration(EPOCH_S * len(log.rhythms)))
    return Tile(tr("Irregular rhythm"), judged, f"{100 * share:.0f}", "%")


def _tiles(log: NightLog) -> list[Tile]:
    return [
        _rate_tile(log, tr("Heart rate"), "heart_rate"),
        _rate_tile(log, tr("Breathing"), "breathing_rate"),
        _apnoea_tile(log),
        _rhythm_tile(log),
        Tile(tr("Usable signal"), tr("of the night, less the time up"), str(int(100 * log.usable_share())), "%"),
    ]


def _stage_totals(log: NightLog) -> list[tuple[str, str, float]]:
    counts = Counter(log.stages.values())
    totals = [(stage, tr(name), counts[stage] * EPOCH_S) for stage, name in STAGE_NAMES.items()]
    return [*totals, ("blank", tr("Not known"), log.unstaged_s())]


def _spans(minutes: list[int]) -> list[Span]:
    return [(at * MINUTE_S, (at + 1) * MINUTE_S) for at in minutes]


def _lanes(log: NightLog, axis: TimeAxis) -> Iterator[Lane]:
    each = log.minutes.items()
    if log.measured("apnoea"):
        yield tr("Apnoea"), "apnoea", log.apnoeas
    if irregular := [(at, at + EPOCH_S) for at, pattern in log.rhythms.items() if pattern == "irregular"]:
        yield tr("Irregular"), "apnoea", irregular
    if log.has_signals and log.measured("snoring"):
        yield tr("Snoring"), "snoring", _spans([at for at, minute in each if minute.snores > 1])
    if log.has_signals:
        yield tr("Movement"), "plain", _spans([at for at, minute in each if minute.seconds["movement"]])
    ends = [at for at, _ in log.postures[1:]] + [axis.end_s]
    for posture, name in (("back", tr("On back")), ("side", tr("On side"))) if log.postures else ():
        yield (
            name,
            "posture",
            [(at, end) for (at, held), end in zip(log.postures, ends, strict=True) if held == posture],
        )
    by_minute = log.parts_by_minute().items()
    for part in PARTS[1:]:
        least_s = MINUTE_S / 2 if part in ("unclear", "off") else 1  # a turn or a start is not worth a mark
        if minutes := [at for at, parts in by_minute if parts[part] >= least_s]:
            yield tr(PART_NAMES[part]), "away" if part in ("out_of_bed", "paused", "away") else "plain", _spans(minutes)
    yield tr("Alarms"), "alarm", [(at, at) for at, _ in log.alarms.values() if axis.start_s <= at <= axis.end_s]


def _alarms(log: NightLog, axis: TimeAxis, base: str | None) -> Iterator[tuple[float, str, str | None]]:
    for key, (at, message) in sorted(log.alarms.items(), key=lambda item: item[1]):
        followed = what_followed(log.lives[key], axis.clock) if log.watch else ""  # a recording has no carer
        yield at, f"{message} {followed}", None if base is None else f"{base}/alarms/{quote(key, safe='')}"


def _headline(log: NightLog) -> tuple[str, str]:
    """In large and in small type."""
    if not log.in_bed_s():
        return tr("Nobody was in bed") if log.seconds("absent") or not log.minutes else tr("Nothing was measured"), ""
    whole = tr_later("{duration} in bed") if log.has_signals else tr_later("{duration} recorded")
    in_bed = tr(whole, duration=duration(log.in_bed_s()))
    asleep = tr("{duration} asleep", duration=duration(log.asleep_s()))
    return (asleep, tr("of {whole}", whole=in_bed)) if log.stages else (in_bed, "")


def report_page(log: NightLog, base: str | None = None) -> str:
    """With `base`, the path of the station's page, each alarm links to its own page."""
    axis = TimeAxis(*log.span(), 0 if log.dated else None)
    about = [log.name, tr("times are hours and minutes from the start")]
    if log.dated:
        night = log.watching.night if log.watching else night_of(axis.start_s + MINUTE_S)
        about[1:] = [tr("night of {date}", date=day_words(night, "full")), axis.hours()]
    parts, analyses = log.parts(), {"sleep": tr("sleep"), "apnoea": tr("apnoea"), "snoring": tr("snoring")}
    return render(
        "night.html",
        title=", ".join(about[: 1 + log.dated]),
        about=about,
        axis=axis,
        headline=_headline(log),
        story=_story(log, axis),
        tiles=_tiles(log),
        notices=list(log.notices.values()),
        has_stages=bool(log.stages),
        stages=charts.hypnogram(log.stages),
        stage_totals=_stage_totals(log),
        curves=curves_of(log, axis),
        unmeasured=[name for what, name in analyses.items() if not log.measured(what)],
        lanes=[(name, kind, charts.joined(spans)) for name, kind, spans in _lanes(log, axis)],
        part_totals=[("unmarked", tr(PART_NAMES[part]), parts[part]) for part in PARTS if parts[part] >= MINUTE_S / 2],
        alarms=list(_alarms(log, axis, base)),
        care=care_lines(log),
    )
