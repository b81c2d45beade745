"""An alarm between its raising and its clearing, at a station or on a ward."""

from dataclasses import dataclass, replace
from typing import Generic, Literal, TypeVar

from restbeat.events import Alarm

A = TypeVar("A", bound=Alarm)


@dataclass(frozen=True)
class ActiveAlarm(Generic[A]):
    alarm: A
    silent_until_t: float | None = 0  # once it is acknowledged. None for good
    accepted_severity: float = 0  # when it was acknowledged

    def changed(
        self,
        t: float,
        state: Literal["raised", "acknowledged", "cleared"],
        by: str | None = None,
        via: str | None = None,
    ) -> A:
        return replace(self.alarm, t=t, state=state, by=by, via=via)

    def is_past_its_silence(self, t: float, severity: float = 0) -> bool:
        """One that has become worse does not wait."""
        has_run_out = self.silent_until_t is not None and t >= self.silent_until_t
        return has_run_out or severity >= self.accepted_severity + 1

    def later_by(self, seconds: float) -> "ActiveAlarm[A]":
        """The same on a clock that starts anew."""
        until_t = None if self.silent_until_t is None else self.silent_until_t + seconds
        return replace(self, alarm=replace(self.alarm, t=self.alarm.t + seconds), silent_until_t=until_t)
