"""A record as the `night` event, with its one line for a phone."""

from collections.abc import Iterator, Sequence

from restbeat.events import Night, iso_time
from restbeat.languages import tr, tr_count
from restbeat.nights.record import Figures, Record
from restbeat.safety.learning.notices import RESTING, usual_band

WORTH_SAYING_S = 600  # unwatched


def _time_words(seconds: float) -> str:
    if seconds < 3600:
        return tr("{minutes:.0f} min", minutes=seconds / 60)
    return tr("{hours:g} h", hours=round(seconds / 1800) / 2)


def _rates(figures: Figures, earlier: Sequence[Figures]) -> str:
    """ "As usual" takes both rates within their bands, and no notice about anything."""
    is_usual = not figures.notices
    for field, least_change in RESTING.values():
        band = usual_band([rate for each in earlier if (rate := getattr(each, field))], least_change)
        is_usual &= bool(band and band[0] < (getattr(figures, field) or 0) < band[1])
    if is_usual:
        return tr("heart and breathing as usual")
    bpm, per_min = figures.resting_bpm, figures.resting_per_min
    heart = tr("heart {bpm:.0f} a minute", bpm=bpm) if bpm else tr("heart not measured")
    breathing = tr("breathing {rate:.0f} a minute", rate=per_min) if per_min else tr("breathing not measured")
    return tr("{first}, {second}", first=heart, second=breathing)


def _sentences(figures: Figures, earlier: Sequence[Figures]) -> Iterator[str]:
    unwatched_s = figures.unwatched_s or 0
    if figures.in_bed_s:
        slept = tr("In bed {time}", time=_time_words(figures.in_bed_s))
        slept = slept if figures.asleep_s is None else tr("Slept {time}", time=_time_words(figures.asleep_s))
        ups = [tr("not up"), tr("up once"), tr("up twice"), tr("up {count} times", count=figures.exits)]
        yield tr(
            "{slept}, {ups}, {rates}.", slept=slept, ups=ups[min(figures.exits, 3)], rates=_rates(figures, earlier)
        )
    elif not unwatched_s:
        yield tr("{title}.", title=tr("Nobody was in bed"))
    if unwatched_s >= WORTH_SAYING_S or (unwatched_s and not figures.in_bed_s):
        yield tr("Not watched for {time}.", time=_time_words(unwatched_s))
    if figures.alarms:
        yield tr_count("There was {count} alarm.", "There were {count} alarms.", figures.alarms)
    if figures.notices:
        yield tr("The report has a notice.")


def night_event(t: float, record: Record, earlier: Sequence[Figures] = ()) -> Night:
    """`earlier` are the nights before it, the oldest first."""
    figures = record.figures.model_dump(include=set(Night.__dataclass_fields__))
    start, end = map(iso_time, record.details.span) if record.night and record.details else (None, None)
    return Night(
        t,
        record.night.isoformat() if record.night else None,
        **figures,
        message=" ".join(_sentences(record.figures, earlier)),
        start=start,
        end=end,
        reason="not_measured" if record.night is None or None in figures.values() else None,
    )
