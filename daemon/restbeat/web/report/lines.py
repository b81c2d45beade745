"""What people did in a night, as lines of plain text."""

from restbeat.events import Payload
from restbeat.web.report.log import NightLog

Line = tuple[float, str]
WATCH_WORDS = {"paused": "Alarms were paused", "away": "Marked as away", "watching": "Watching again"}


def _by(name: str | None) -> str:
    return f" by {name}" if name else ""


def _answer(answer: Payload) -> str:
    waited_s = answer.get("waited_s")
    after = (
        "" if waited_s is None else f" after {waited_s:.0f} s" if waited_s < 120 else f" after {waited_s / 60:.0f} min"
    )
    return f" Acknowledged{after}{_by(answer.get('by'))}" + (f" ({answer['via']})." if answer.get("via") else ".")


def alarm_lines(log: NightLog) -> list[Line]:
    unanswered = " Not acknowledged." if log.watch else ""  # a recording has nobody to answer
    return [
        (at, text + (_answer(log.answers[key]) if key in log.answers else unanswered))
        for key, (at, text) in log.alarms.items()
    ]


def care_lines(log: NightLog) -> list[Line]:
    before = ["watching", *(state for _, state, _ in log.watch)]
    lines = [
        (at, f"{WATCH_WORDS[state]}{_by(by)}.")
        for (at, state, by), last in zip(log.watch, before, strict=False)
        if state != last
    ]
    for at, change in log.changes:
        name = change["name"].replace(".", ", ").removesuffix("_s").replace("_", " ").capitalize()
        lines.append((at, f"{name}: from {change['old']} to {change['new']}{_by(change.get('by'))}."))
    return lines
