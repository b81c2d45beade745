"""Runs every rule against the events."""

from collections.abc import Iterable, Iterator

from restbeat.alarms.machine import AlarmMachine
from restbeat.alarms.rules import Finding, rule_table
from restbeat.alarms.situation import Situation
from restbeat.config.alarms import AlarmSettings
from restbeat.events import Alarm, Event, Signs, VoiceCall


class AlarmEngine:
    def __init__(self, settings: AlarmSettings, id_prefix: str = "") -> None:
        self._situation = Situation(settings)
        self._machines = {
            rule.kind: AlarmMachine(rule, settings.of(rule.kind), settings.silence_s, id_prefix)
            for rule in rule_table(settings)
        }
        self._enabled = {kind for kind in self._machines if settings.of(kind).enabled}
        self._t = 0.0

    @property
    def active(self) -> list[Alarm]:
        return [machine.alarm for machine in self._machines.values() if machine.alarm]

    def follow(self, events: Iterable[Event]) -> Iterator[Event]:
        """The same events, each followed by the alarms that it changes."""
        for event in events:
            yield event
            yield from self.note(event)

    def note(self, event: Event) -> list[Alarm]:
        self._situation.note(event)
        if not isinstance(event, Signs | VoiceCall):
            return []
        self._t = max(self._t, event.t)
        running = (machine for kind, machine in self._machines.items() if machine.alarm or kind in self._enabled)
        changes = (machine.step(self._t, self._finding(machine)) for machine in running)
        return [change for change in changes if change]

    def acknowledge(self, alarm_id: str | None = None) -> list[Alarm]:
        """One alarm by its id, or all of them, as the button does."""
        chosen = (each for each in self._machines.values() if each.alarm and alarm_id in (None, each.alarm.alarm_id))
        return [change for machine in chosen if (change := machine.acknowledge(self._t))]

    def restore(self, alarms: list[Alarm]) -> list[Alarm]:
        """Alarms that were active when the daemon last stopped sound again, under their old ids."""
        return [self._machines[alarm.kind].restore(alarm) for alarm in alarms if alarm.kind in self._machines]

    def _finding(self, machine: AlarmMachine) -> Finding | None:
        # Only a seen exit counts: after a restart, a bed that seems empty may hold someone with no signs of life.
        if machine.rule.kind not in self._enabled or (machine.rule.needs_person and self._situation.left):
            return Finding(False)
        return machine.rule.look(self._situation, machine.alarm is not None)
