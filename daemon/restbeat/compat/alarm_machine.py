"""The life of one kind of alarm: raised, acknowledged, cleared."""

from dataclasses import replace
from typing import Literal

from restbeat.compat.rules import Finding, Rule
from restbeat.config.alarms import RuleSettings
from restbeat.events import Alarm

FORGET_S = 30  # with nothing known for this long, a delay starts afresh
RELAPSE_WEIGHT = 2  # a second inside the limit takes back this many outside it, so a rate on the edge still alarms


class AlarmMachine:
    def __init__(self, rule: Rule, settings: RuleSettings, silence_s: float, id_prefix: str) -> None:
        self.rule = rule
        self.alarm: Alarm | None = None
        self._settings, self._silence_s, self._id_prefix = settings, silence_s, id_prefix
        self._t = self._known_t = 0.0
        self._held_s = self._absent_s = 0.0
        self._severity = self._accepted_severity = 0.0

    @property
    def enabled(self) -> bool:
        return self._settings.enabled

    def configure(self, rule: Rule, settings: RuleSettings, silence_s: float) -> None:
        self.rule, self._settings, self._silence_s = rule, settings, silence_s

    def step(self, t: float, finding: Finding | None, held_back: bool = False) -> Alarm | None:
        """While an alarm is held back its delay still runs, so that it sounds at once when it is let go."""
        holds, before_t = finding is not None and finding.holds, self._t
        if t > before_t:
            self._t = t
        if not (holds or self.alarm or self._held_s):
            return None
        self._time(t, self._t - before_t, finding)
        if self.alarm is None:
            if finding and holds and not held_back and self._held_s >= (finding.due_s or self._settings.delay_s):
                alarm_id = f"{self._id_prefix}{self.rule.kind}-{t:.0f}"
                self.alarm = Alarm(t, alarm_id, self.rule.kind, "raised", self._settings.priority, finding.message)
            return self.alarm
        acknowledged = self.alarm.state == "acknowledged"
        silence_over = acknowledged and self.rule.repeats and t - self.alarm.t >= self._silence_s
        if finding and holds:
            # Only a new call makes a call's rule hold, and that must never wait for the silence to end.
            worse = finding.severity >= self._accepted_severity + 1 or self.rule.kind == "voice_call"
            return self._change(t, "raised", finding.message) if silence_over or (acknowledged and worse) else None
        ended = finding is not None and self._absent_s >= self._settings.clear_s
        # Someone has seen to it, and nothing has shown it since.
        lapsed = silence_over and t - self._known_t >= self._silence_s
        return self._change(t, "cleared") if (ended and (acknowledged or not self.rule.latched)) or lapsed else None

    def acknowledge(self, t: float) -> Alarm | None:
        if self.alarm is None or self.alarm.state != "raised":
            return None
        self._accepted_severity = self._severity
        return self._change(t, "acknowledged")

    def clear(self, t: float) -> Alarm:
        return self._change(t, "cleared")

    def restore(self, alarm: Alarm) -> Alarm:
        self.alarm = replace(alarm, t=0.0, state="raised", by=None, via=None, waited_s=None)
        return self.alarm

    def _time(self, t: float, elapsed_s: float, finding: Finding | None) -> None:
        if finding is None:
            self._held_s *= t - self._known_t < FORGET_S
            return
        self._known_t, self._severity = t, finding.severity
        self._absent_s = 0 if finding.holds else self._absent_s + elapsed_s
        if finding.lasted_s is not None:
            self._held_s = finding.lasted_s
        else:
            change_s = elapsed_s if finding.holds else -RELAPSE_WEIGHT * elapsed_s
            self._held_s = min(max(self._held_s + change_s, 0), self._settings.delay_s)

    def _change(self, t: float, state: Literal["raised", "acknowledged", "cleared"], message: str = "") -> Alarm:
        assert self.alarm
        changed = replace(self.alarm, t=t, state=state, message=message or self.alarm.message)
        self.alarm = None if state == "cleared" else changed
        return changed
