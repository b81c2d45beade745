"""Turns a part that fails into a fault, so that the other parts go on."""

from collections.abc import Callable
from typing import TypeVar

from restbeat.events import Event, Fault

PROVEN_RUNS = 60  # without a failure, before a part counts as working again

T = TypeVar("T")


class Guard:
    def __init__(self) -> None:
        self._failing: dict[str, int] = {}  # by part, the good runs since its last failure
        self._news: list[tuple[str, bool, str]] = []

    @property
    def failing(self) -> tuple[str, ...]:
        return tuple(self._failing)

    def run(self, part: str, work: Callable[[], T], instead: T) -> T:
        try:
            result = work()
        except Exception as error:
            if part not in self._failing:
                self._news.append((part, True, f"It failed ({type(error).__name__}: {error}). The rest goes on."))
            self._failing[part] = 0
            return instead
        if part in self._failing:
            self._failing[part] += 1
            if self._failing[part] >= PROVEN_RUNS:
                del self._failing[part]
                self._news.append((part, False, "It works again."))
        return result

    def faults(self, t: float) -> list[Event]:
        """What has failed, or works again, since this was last asked."""
        news, self._news = self._news, []
        return [Fault(t, *each) for each in news]
