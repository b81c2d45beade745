"""A recording is one night as a whole."""

from restbeat.events import Event
from restbeat.nights.bounds import night_of, without_visits
from restbeat.nights.log import Log
from restbeat.nights.record import Record
from restbeat.nights.summing import summed
from restbeat.nights.telling import night_event
from restbeat.nights.timeline import LYING, timeline_of

SHORTEST_S = 1800  # for a `night` event
LONGEST_S = 86_400  # after which a stream of samples gives one, and begins the next
UNUSED = frozenset({"beat", "signs", "movement", "condition"})  # the commonest


class RecordedNight:
    def __init__(self, zero_s: float | None = None, has_signals: bool = True) -> None:
        """`zero_s` is the Unix time of its start, where that is known."""
        self._is_dated, self._zero_s, self._has_signals = zero_s is not None, zero_s or 0, has_signals
        self._log = Log(self._zero_s)

    def note(self, event: Event) -> None:
        if event.type not in UNUSED:
            self._log.note(event.type, vars(event), self._zero_s)

    def record(self) -> Record:
        log = self._log
        line = timeline_of(log, log.start_s + len(log.sensed))
        stays = without_visits(line.spans(line.where(*LYING))) or [(line.start_s, line.end_s)]
        span = stays[0][0], stays[-1][1]
        night = night_of(span[0]) if self._is_dated else None
        return summed(log, line, night, span, (float("-inf"), float("inf")), has_signals=self._has_signals)

    def follow(self, event: Event) -> list[Event]:
        """Notes it, and gives the night once a day is full."""
        self.note(event)
        return self.events_at_the_end() if len(self._log.sensed) >= LONGEST_S and event.type == "signs" else []

    def events_at_the_end(self) -> list[Event]:
        log, end_s = self._log, self._log.start_s + len(self._log.sensed)
        events: list[Event] = (
            [night_event(end_s - self._zero_s, self.record())] if len(log.sensed) >= SHORTEST_S else []
        )
        self._log = Log(end_s)
        self._log.measuring = log.measuring
        return events
