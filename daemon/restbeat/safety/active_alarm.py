"""The life of one alarm: raised, acknowledged, cleared. It follows its episode, and never changes it."""

from dataclasses import dataclass, replace
from typing import Literal

from restbeat.events import Alarm
from restbeat.safety.episodes import Episode
from restbeat.safety.rules import Rule


@dataclass(frozen=True)
class Call:
    """An active alarm."""

    alarm: Alarm
    accepted_severity: float = 0  # when it was acknowledged

    def changed(self, t: float, state: Literal["raised", "acknowledged", "cleared"]) -> Alarm:
        return replace(self.alarm, t=t, state=state)

    def later_by(self, seconds: float) -> "Call":
        """The same on a clock that starts anew."""
        return replace(self, alarm=replace(self.alarm, t=self.alarm.t + seconds))


def next_state(
    call: Call, rule: Rule, episode: Episode | None, t: float, silence_s: float, held: bool
) -> Literal["raised", "cleared"] | None:
    """The state that the alarm changes to, if any. `held` says that it may not sound now."""
    acknowledged = call.alarm.state == "acknowledged"
    if episode is None or not episode.is_open:
        return "cleared" if acknowledged or not rule.latched else None
    if not acknowledged or held or episode.over_s:
        return None
    worse = episode.finding.severity >= call.accepted_severity + 1
    return "raised" if worse or (rule.repeats and t - call.alarm.t >= silence_s) else None
