"""Keeps a failure in an optional analysis away from heart, breathing and alarms."""

from collections.abc import Callable

from restbeat.analysis.frame import Analysis, S
from restbeat.events import Event, Fault

FIRST_PAUSE_S, LONGEST_PAUSE_S = 5, 300
PROVEN_S = 60  # without a failure, before it counts as working again


class Supervised(Analysis[S]):
    def __init__(self, name: str, make: Callable[[], Analysis[S]]) -> None:
        self._name, self._make = name, make
        self._analysis: Analysis[S] | None = make()  # a mistake in its settings is refused at start
        self._restart_t: float | None = None
        self._pause_s = FIRST_PAUSE_S

    def update(self, second: S) -> list[Event]:
        return self._run(second.t, second)

    def flush(self, t: float) -> list[Event]:
        return self._run(t, None)

    def _run(self, t: float, second: S | None) -> list[Event]:
        if self._restart_t is not None and t < self._restart_t:
            return []
        try:
            self._analysis = self._analysis or self._make()
            events = self._analysis.flush(t) if second is None else self._analysis.update(second)
        except Exception as error:
            message = f"It failed ({type(error).__name__}: {error}) and restarts in {self._pause_s} s."
            self._analysis, self._restart_t = None, t + self._pause_s
            self._pause_s = min(2 * self._pause_s, LONGEST_PAUSE_S)
            return [Fault(t, self._name, True, message)]
        if self._restart_t is not None and t >= self._restart_t + PROVEN_S:
            self._restart_t, self._pause_s = None, FIRST_PAUSE_S
            return [*events, Fault(t, self._name, False, "It works again.")]
        return events
