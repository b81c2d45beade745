"""The one answer to "how is this person?". Every page and dashboard shows this, and works out nothing of its own."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from restbeat.config.alarms import AlarmSettings
from restbeat.events import SummaryLevel
from restbeat.safety.finding import Finding
from restbeat.safety.knowledge import LONG_AGO_S, Knowledge
from restbeat.safety.occupancy import ARRIVING, LOST, NOBODY, STARTING
from restbeat.safety.rules import OF_CARE, RULES, TEST, About
from restbeat.safety.watch_mode import Phase, WatchMode

FRESH_S = 10  # "all is well" needs a sign of life this recent
WATCHED_S = 30  # or a movement that is, for a turn hides both signs for less than this
OBSTRUCTED_S = 3  # a shorter gap is not worth a word
NO_BREATH_S = 12  # worth a look, though no alarm is due yet


class State(NamedTuple):
    level: SummaryLevel
    findings: tuple[Finding, ...]  # the gravest first


def watched_signs(known: Knowledge) -> tuple[str, ...]:
    """A sign that is seen to be absent is being watched."""
    if known.occupancy in (*NOBODY, LOST) or (known.seen.is_blind and known.since.clear_view_s >= OBSTRUCTED_S):
        return ()
    watched = {
        "heart": known.lasted_s("no_vital_signs") or known.since.heart_s < WATCHED_S,
        "breathing": known.lasted_s("breathing_stopped") or known.since.breath_s < WATCHED_S,
    }
    return tuple(name for name, holds in watched.items() if holds)


def summarise(known: Knowledge, alarming: Collection[str], settings: AlarmSettings) -> State:
    """`alarming` are the kinds whose alarms are active."""
    kinds = [kind for kind in RULES if kind != TEST and (kind in alarming or known.is_open(kind))]
    # Out of its hours, or for someone who is away, an empty bed is no news.
    if not (kinds := [kind for kind in kinds if kind not in OF_CARE or kind in alarming]):
        level, code = _with_no_episode(known)
        return State(level, (Finding(code, {"obstacle": known.seen.obstacle}),))
    kind = min(kinds, key=lambda each: settings.of(each).priority != "high")
    is_urgent, about = settings.of(kind).priority == "high", RULES[kind].about
    is_past = not known.is_open(kind) and about is not About.OTHER
    finding = Finding("episode", {"kind": kind, "is_urgent": is_urgent, "is_past": is_past})
    return State("emergency" if is_urgent else "unwatched" if about is About.SENSING else "attention", (finding,))


def with_the_station(state: State, mode: WatchMode, failing: Sequence[str], reaches: Sequence[str] | None) -> State:
    """What limits the watch itself. `reaches` is None for a recording, which is not meant to tell anyone."""
    level, findings = state
    if failing:
        level = level if level == "emergency" else "attention"
        findings += (Finding("part_failed", {"part": failing[0]}),)
    if reaches is not None and not reaches:
        level = "attention" if level == "ok" else level
        findings += (Finding("reaches_nobody"),)
    if mode.off:
        level = "unwatched" if level == "ok" else level
        findings += (Finding("paused" if mode.phase is Phase.PAUSED else "away"),)
    return State(level, findings)


def _with_no_episode(known: Knowledge) -> tuple[SummaryLevel, str]:
    occupancy, since = known.occupancy, known.since
    is_obstructed, felt_s = since.clear_view_s >= OBSTRUCTED_S, min(since.heart_s, since.breath_s)
    is_fresh = felt_s < FRESH_S or (felt_s < WATCHED_S and since.movement_s < FRESH_S)
    is_there, watched = occupancy not in NOBODY, watched_signs(known)
    table: tuple[tuple[object, SummaryLevel, str], ...] = (
        (is_there and known.lasted_s("no_vital_signs"), "attention", "no_heartbeat_yet"),
        (is_obstructed and known.seen.is_blind, "unwatched", "no_sensor"),
        (occupancy is STARTING, "unwatched", "starting"),
        (occupancy is ARRIVING, "unwatched", "arriving"),
        (not is_there, "empty", "empty"),
        (known.lasted_s("breathing_stopped") >= NO_BREATH_S, "attention", "breathing_paused"),
        (occupancy is LOST or "no_vital_signs" in known.episodes, "unwatched", "lost"),
        (felt_s >= LONG_AGO_S, "unwatched", "starting"),
        (is_obstructed, "unwatched", "obstructed"),
        (not is_fresh, "unwatched", "watching_nothing"),
    )
    return next(((level, code) for holds, level, code in table if holds), ("ok", "_".join(["watching", *watched])))
