"""What people did in a night, as lines of plain text."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from restbeat.languages import tr, tr_count, tr_later
from restbeat.languages.names import name_in_a_sentence, name_of
from restbeat.nights.alarm_life import FALSE_OUTCOMES, AlarmLife
from restbeat.nights.record import Details
from restbeat.web.report.alarm_words import Line, by_whom, lines_of
from restbeat.web.templating import duration

WATCH_WORDS = {"paused": tr_later("Alarms were paused"), "away": tr_later("Marked as away")}
WATCH_WORDS["watching"] = tr_later("Watching again")


def what_followed(life: AlarmLife, clock: Callable[[float], str]) -> str:
    lines = [f"{clock(at)}\xa0{text}" for at, text in lines_of(life)]
    return " ".join([*lines, tr("Not acknowledged.")] if life.is_unanswered else lines)


def outcome_words(lives: Iterable[AlarmLife]) -> str:
    """Empty where no carer has marked any."""
    outcomes = Counter(life.outcome for life in lives)
    false, unmarked = sum(outcomes[each] for each in FALSE_OUTCOMES), outcomes[None]
    marked = tr(
        "Real: {real}, false: {false}, not marked: {unmarked}.", real=outcomes["real"], false=false, unmarked=unmarked
    )
    return marked if outcomes["real"] or false else ""


def alarm_words(details: Details) -> str:
    if not details.alarms:
        return tr("There were no alarms.")
    count = tr_count("There was {count} alarm.", "There were {count} alarms.", len(details.alarms))
    return f"{count} {outcome_words(details.alarms.values())}".rstrip()


def turning_chart(details: Details) -> Iterator[tuple[float, str, str, str]]:
    """For each turn: when, the time since the one before, who turned them, and whether the sensors felt it."""
    moved_s = [details.span[0], *(end for lane in ("out_of_bed", "away") for _, end in details.lanes.get(lane, ()))]
    for at, deed in (each for each in details.deeds if each[1]["type"] == "turn"):
        before_s = max((each for each in moved_s if each <= at), default=None)
        who = tr("Themselves") if deed["by"] == "self" else deed.get("name") or tr("A carer")
        yield at, "" if before_s is None else duration(at - before_s), who, tr("Yes") if deed.get("felt") else tr("No")
        moved_s.append(at)


def _value_words(value: str) -> str:
    return name_in_a_sentence(value) if value.isalpha() else value


def care_lines(details: Details) -> Iterator[Line]:
    state = "watching"
    for at, deed in details.deeds:
        if deed["type"] == "watch" and deed["state"] != state:
            yield at, by_whom(tr(WATCH_WORDS[state := deed["state"]]), deed)
        elif deed["type"] == "setting":
            kind, _, field = deed["name"].partition(".")
            name = f"{name_of(kind)}, {name_in_a_sentence(field.removesuffix('_s'))}"
            yield (
                at,
                by_whom(
                    tr(
                        "{name}: from {old} to {new}",
                        name=name,
                        old=_value_words(deed["old"]),
                        new=_value_words(deed["new"]),
                    ),
                    deed,
                ),
            )
