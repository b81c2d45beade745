"""Thins the history out to what a spreadsheet holds: a rate for each minute, and all that people did."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from restbeat.events import Payload, iso_time
from restbeat.nights.log import RATES
from restbeat.nights.minutes import MINUTE_S, ByMinute

LEFT_OUT = frozenset({"beat", "movement", "snore", "speech", "condition", "summary"})  # each comes every few seconds


def by_minute(events: Iterable[Payload]) -> Iterator[Payload]:
    """A rate is its minute's median, as in the report's curves, and has the time of that minute's start."""
    curves, station, minute = {kind: ByMinute() for kind in RATES}, "", 0

    def before(end: int) -> Iterator[Payload]:
        for kind, curve in curves.items():
            for at, each in curve.take_before(end).items():
                if each.middle is not None:
                    yield {"type": kind, "station": station, "time": iso_time(at * MINUTE_S), RATES[kind]: each.middle}

    for event in events:
        if field := RATES.get(event["type"]):
            at_s, station = datetime.fromisoformat(event["time"]).timestamp(), event["station"]
            if minute != (minute := int((at_s - 0.5) // MINUTE_S)):
                yield from before(minute)
            if event[field] is not None:
                curves[event["type"]].note(at_s, event[field])
        elif event["type"] not in LEFT_OUT:
            yield event
    yield from before(2**62)
