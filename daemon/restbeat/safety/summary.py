"""The one answer to "how is this person?". Every page and dashboard shows this, and works out nothing of its own."""

from collections.abc import Sequence

from restbeat.config.alarms import AlarmSettings
from restbeat.events import Alarm, Summary, SummaryLevel
from restbeat.languages import tr, tr_later
from restbeat.safety.duty import Duty, Phase
from restbeat.safety.knowledge import Knowledge
from restbeat.safety.occupancy import NOBODY, Place
from restbeat.safety.rules import ABOUT_THE_BODY, RULES, TEST, About
from restbeat.safety.signs import BLIND_S, is_still_looking

WATCHED_S = 30  # a turn hides both signs for less than this, and is not worth a word
NO_HEART_S, NO_BREATH_S = 5, 12  # worth a look, though no alarm is due yet
HIDDEN = {
    "partner": tr_later("This side cannot be told from the other now."),
    "road": tr_later("It shakes too much to feel the heart now."),
}
WATCHING = {
    ("heart", "breathing"): tr_later("Watching the heart and breathing."),
    ("heart",): tr_later("Watching the heart only. A stop in breathing would not be noticed."),
    ("breathing",): tr_later("Watching breathing only. The heart cannot be felt."),
    (): tr_later("Someone is there, but neither heart nor breathing can be watched now."),
}


def watched_signs(known: Knowledge) -> tuple[str, ...]:
    """A sign that is seen to be absent is being watched."""
    heart, breath = known.sight.heart, known.sight.breath
    if known.occupancy.place in (*NOBODY, Place.LOST) or known.sight.blind_s >= BLIND_S:
        return ()
    watched = {
        "heart": heart.absent_s or heart.since_seen_s < WATCHED_S,
        "breathing": known.seen.breath_known and (breath.absent_s or breath.since_seen_s < WATCHED_S),
    }
    return tuple(name for name, holds in watched.items() if holds)


def summarise(
    t: float, known: Knowledge, alarms: Sequence[Alarm], duty: Duty, settings: AlarmSettings, failing: Sequence[str]
) -> Summary:
    watched = watched_signs(known)
    level, message = _emergency(known, alarms, settings) or _otherwise(known, watched)
    if failing:
        level = level if level == "emergency" else "attention"
        message += " " + tr("A part of the watch has failed: {part}.", part=failing[0])
    if duty.off:
        level = "unwatched" if level == "ok" else level
        message += " " + (tr("Alarms are paused.") if duty.phase is Phase.PAUSED else tr("Marked as away."))
    episodes = tuple(kind for kind in known.episodes if kind in ABOUT_THE_BODY and known.is_open(kind))
    return Summary(t, level, watched, message, episodes)


def _emergency(known: Knowledge, alarms: Sequence[Alarm], settings: AlarmSettings) -> tuple[SummaryLevel, str] | None:
    alarming = {alarm.kind for alarm in alarms}
    rules = [rule for kind, rule in RULES.items() if kind != TEST and (kind in alarming or known.is_open(kind))]
    # Out of its hours, or for someone who is away, an empty bed is no news.
    rules = [rule for rule in rules if rule.kind != "bed_exit" or rule.kind in alarming]
    if not rules:
        return None
    rule = min(rules, key=lambda each: settings.of(each.kind).priority != "high")
    title = tr(rule.title)
    title = title if known.is_open(rule.kind) or rule.about is About.OTHER else tr("{title} a while ago", title=title)
    if settings.of(rule.kind).priority == "high":
        return "emergency", tr("{title}. Go and look.", title=title)
    return "unwatched" if rule.about is About.SIGHT else "attention", tr("{title}.", title=title)


def _otherwise(known: Knowledge, watched: tuple[str, ...]) -> tuple[SummaryLevel, str]:
    place, sight = known.occupancy.place, known.sight
    if sight.heart.absent_s >= NO_HEART_S:
        return "attention", tr("No heartbeat is felt.")
    if sight.blind_s >= BLIND_S:
        return "unwatched", tr("No sensor works.")
    if sight.breath.absent_s >= NO_BREATH_S:
        return "attention", tr("Breathing has paused.")
    if is_still_looking(known):
        return "unwatched", tr("Starting up, and looking for signs of life.")
    if place is Place.EMPTY:
        return "empty", tr("Nobody is there.")
    if place is Place.ARRIVING:
        return "unwatched", tr("Someone seems to be there. The watch begins once that is sure.")
    if place is Place.LOST:
        return "unwatched", tr("Someone was there, and has not been found yet.")
    if watched and min(sign.since_seen_s for sign in (sight.heart, sight.breath)) >= WATCHED_S:
        return "attention", tr("No sign of life has been felt for a while.")
    if not watched and known.seen.hidden_by:
        return "unwatched", tr(HIDDEN[known.seen.hidden_by])
    return "ok" if watched else "unwatched", tr(WATCHING[watched])
