"""What people did in a night, as lines of plain text."""

from collections import Counter
from collections.abc import Callable, Iterable

from restbeat.languages import tr, tr_count, tr_later
from restbeat.languages.names import name_in_a_sentence, name_of
from restbeat.web.report.alarm_words import AlarmLife, Line, by_whom
from restbeat.web.report.log import NightLog

WATCH_WORDS = {"paused": tr_later("Alarms were paused"), "away": tr_later("Marked as away")}
WATCH_WORDS["watching"] = tr_later("Watching again")


def what_followed(life: AlarmLife, clock: Callable[[float], str]) -> str:
    lines = [f"{clock(at)}\xa0{text}" for at, text in life.lines()]
    return " ".join([*lines, tr("Not acknowledged.")] if life.is_unanswered else lines)


def outcome_words(lives: Iterable[AlarmLife]) -> str:
    """Empty where no carer has marked any."""
    outcomes = Counter(life.outcome for life in lives)
    false, unmarked = outcomes["false"] + outcomes["bed_empty"], outcomes[None]
    marked = tr(
        "Real: {real}, false: {false}, not marked: {unmarked}.", real=outcomes["real"], false=false, unmarked=unmarked
    )
    return marked if outcomes["real"] or false else ""


def alarm_words(log: NightLog) -> str:
    if not log.alarms:
        return tr("There were no alarms.")
    count = tr_count("There was {count} alarm.", "There were {count} alarms.", len(log.alarms))
    return f"{count} {outcome_words(log.lives.values())}".rstrip()


def care_lines(log: NightLog) -> list[Line]:
    before = ["watching", *(state for _, state, _ in log.watch)]
    lines = [
        (at, by_whom(tr(WATCH_WORDS[state]), {"by": by}))
        for (at, state, by), last in zip(log.watch, before, strict=False)
        if state != last
    ]
    for at, change in log.changes:
        kind, _, field = change["name"].partition(".")
        name = f"{name_of(kind)}, {name_in_a_sentence(field.removesuffix('_s'))}"
        lines.append(
            (at, by_whom(tr("{name}: from {old} to {new}", name=name, old=change["old"], new=change["new"]), change))
        )
    return lines
