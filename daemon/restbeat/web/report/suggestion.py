"""After false alarms of one kind: the smallest change that would have spared most of them, and lost no real one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from restbeat.config import Settings
from restbeat.config.alarms import AlarmSettings, LimitSettings
from restbeat.config.limits import Value, longest_safe_s, usable_limits, with_limits
from restbeat.dsp.block import Block
from restbeat.errors import InputError
from restbeat.inputs.playback import NOWHERE, Playback
from restbeat.inputs.recordings import open_recording
from restbeat.languages import tr, tr_count, tr_later
from restbeat.nights.alarm_life import AlarmLife
from restbeat.safety.judge import Judge
from restbeat.safety.knowledge import OwnLimits
from restbeat.safety.learning.habits import Habits
from restbeat.safety.learning.usual import Usual
from restbeat.safety.observation import Observation
from restbeat.safety.rules import ABOUT_THE_BODY
from restbeat.storage.clips import clip_path
from restbeat.storage.history_reader import read_history
from restbeat.storage.learned import load_profile
from restbeat.storage.places import settings_of

FEWEST_FALSE, MOST_FALSE = 2, 8  # one may be chance. A board takes some ten seconds to replay each
ENOUGH = 2 / 3  # of them spared, for a small change to be preferred over a larger one
LONGER_S = range(5, 31, 5)
FURTHEST_SHARE = 0.25  # of a limit
Clip = list[Observation]


@dataclass(frozen=True)
class Suggestion:
    words: str
    changes: dict[str, Value] = field(default_factory=dict)  # empty where none can be offered


def _observations(path: Path, settings: Settings, place: str | None) -> Clip:
    """What was seen in each second. That is the slow part, and does not depend on the limits."""
    source = open_recording(path, settings.input)
    playback, step = Playback(source.stream, settings), int(source.stream.rate_hz)
    judge = playback.monitors[place].pipeline.judge
    clip: Clip = []
    for block in source.blocks:
        for first in range(0, len(block), step):
            before = judge.known
            playback.feed(Block(block.samples[:, first : first + step]))
            if judge.known is not before:
                clip.append(judge.known.seen)
    return clip


def _rings(clip: Clip, kind: str, alarms: AlarmSettings, habits: Habits) -> bool | None:
    """None where the clip ends while it may still come."""
    judge = Judge(alarms)
    judge.own = OwnLimits(habits.pause_limit_s(alarms), habits.heart_range_bpm(alarms))
    for seen in clip:
        judge.step(seen)
        if judge.known.is_open(kind):
            return True
    return None if kind in judge.known.episodes else False


def _in_force(kind: str, name: str, alarms: AlarmSettings, habits: Habits) -> float:
    return habits.pause_limit_s(alarms) if kind == "breathing_stopped" else float(getattr(alarms.of(kind), name))


def _changes(kind: str, alarms: AlarmSettings, habits: Habits) -> Iterator[tuple[float, str, float]]:
    """Each with its size against the largest that is tried, the field, and the new value."""
    rule, delay_s = alarms.of(kind), _in_force(kind, "delay_s", alarms, habits)
    for longer_s in LONGER_S:
        if rule.priority != "high" or delay_s + longer_s <= longest_safe_s(kind):
            yield longer_s / LONGER_S[-1], "delay_s", delay_s + longer_s
    if isinstance(rule, LimitSettings):
        furthest = round(FURTHEST_SHARE * rule.limit)
        for step in range(1, furthest + 1):
            yield step / furthest, "limit", rule.limit + (step if kind.endswith("high") else -step)


def _words(name: str, old: float, new: float, spared: int, false: int, real: int) -> str:
    if name == "limit":
        change = tr("With a limit of {new:g} a minute in place of {old:g}:", new=new, old=old)
    else:
        change = tr("With a delay of {new:g} s in place of {old:g}:", new=new, old=old)
    result = tr("{spared} of {false} false alarms would not have rung", spared=spared, false=false)
    if not real:
        return (
            f"{change} {result}. {tr('None of this kind is marked as real, so it is not known what would be missed.')}"
        )
    kept = tr_count("the real one still would", "all {count} real ones still would", real)
    return f"{change} {result}; {kept}."


def best_change(
    kind: str, alarms: AlarmSettings, false: Sequence[Clip], real: Sequence[Clip], usual: Usual | None = None
) -> Suggestion:
    """Every count is of all the false alarms, and against what is in force, learned or set."""
    habits = Habits(usual or Usual())

    def spared_by(settings: AlarmSettings) -> int:
        return sum(_rings(clip, kind, settings, habits) is False for clip in false)

    if not all(_rings(clip, kind, alarms, habits) for clip in real):
        return Suggestion(tr("No change is suggested, because an alarm that was real cannot be replayed."))
    best = already = spared_by(alarms), "", 0.0
    if already[0] >= ENOUGH * len(false):
        said = tr_later(
            "With the limits that are now in force, {spared} of {false} false alarms do not ring in a replay."
        )
        return Suggestion(f"{tr(said, spared=already[0], false=len(false))} {tr('No change is suggested.')}")
    for _, name, value in sorted(_changes(kind, alarms, habits)):
        try:
            changed = with_limits(alarms, {kind: {name: value}})
        except InputError:
            continue
        if (spared := spared_by(changed)) > best[0] and all(_rings(clip, kind, changed, habits) for clip in real):
            best = spared, name, value
        if best[0] >= ENOUGH * len(false):
            break
    if best is already:
        return Suggestion(tr("No small change of a limit or delay would have spared these false alarms safely."))
    spared, name, value = best
    return Suggestion(
        _words(name, _in_force(kind, name, alarms, habits), value, spared, len(false), len(real)), {name: value}
    )


def suggest(kind: str, whole: Settings, place: str | None) -> Suggestion | None:
    """None while there are too few false alarms to go by."""
    own = settings_of(whole, place)
    lives: defaultdict[str, AlarmLife] = defaultdict(AlarmLife)
    with read_history(own.state_dir) as history:
        for at, event in history.alarm_events_from(0):
            lives[event["alarm_id"]].note(event, at)
    clips = {
        outcome: [
            clip_path(own.state_dir, key)
            for key, life in lives.items()
            if life.outcome == outcome and life.first["kind"] == kind
        ]
        for outcome in ("false", "real")
    }
    false = [path for path in clips["false"] if path.exists()][-MOST_FALSE:]
    if len(false) < FEWEST_FALSE or kind not in ABOUT_THE_BODY - {"condition_change"}:
        return None

    def replayed(path: Path) -> Clip:
        try:
            return _observations(path, whole.model_copy(update={"state_dir": NOWHERE}), place if whole.places else None)
        except (InputError, OSError):
            return []

    profile, readable = load_profile(own)[0], [clip for clip in map(replayed, false) if clip]
    alarms, real = usable_limits(own.alarms, profile.limits)[0], list(map(replayed, clips["real"]))
    return best_change(kind, alarms, readable, real, profile.usual) if readable else None
