"""Runs every rule against the events."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from restbeat.alarms.machine import AlarmMachine
from restbeat.alarms.rules import ALL_WELL, COVERED_BY, TEST, rule_table
from restbeat.alarms.situation import Situation
from restbeat.config.alarms import AlarmSettings
from restbeat.events import Alarm, Apnoea, Event, HeartRhythm, Signs, VoiceCall
from restbeat.safety.duty import Duty
from restbeat.safety.learning.learner import Learner
from restbeat.safety.learning.usual import Usual

RINGS_OFF_DUTY = ("voice_call", TEST)
TEST_S = 10  # long enough to hear, unless someone acknowledges it sooner


class AlarmEngine:
    def __init__(self, settings: AlarmSettings, id_prefix: str = "", usual: Usual | None = None) -> None:
        self.settings, self.duty = settings, Duty()
        self.minute_of_day: int | None = None  # local, where there is a clock that can be trusted
        self._situation = Situation(settings, usual)
        self._learner = Learner(self._situation)
        self._machines = {
            rule.kind: AlarmMachine(rule, settings.of(rule.kind), settings.silence_s, id_prefix)
            for rule in rule_table(settings)
        }
        self._t = 0.0

    @property
    def active(self) -> list[Alarm]:
        return [machine.alarm for machine in self._machines.values() if machine.alarm]

    @property
    def usual(self) -> Usual:
        return self._situation.habits.usual

    def follow(self, events: Iterable[Event]) -> Iterator[Event]:
        """The same events, each followed by the alarms, notices and limits that it changes."""
        for event in events:
            yield event
            if isinstance(event, Signs):
                yield from self.set_duty(self.duty.at(event.t, event.state), event.t)
            yield from self.note(event)
            if isinstance(event, Signs):
                yield from self._learner.second(self.settings, self.active, not self.duty.off)
            elif isinstance(event, (Apnoea, HeartRhythm)):
                yield from self._learner.note(event)

    def note(self, event: Event) -> list[Alarm]:
        self._situation.note(event)
        if not isinstance(event, (Signs, VoiceCall)):
            return []
        self._t = max(self._t, event.t)
        return [change for machine in self._machines.values() if (change := self._step(machine))]

    def acknowledge(self, alarm_id: str | None = None, by: str | None = None, via: str | None = None) -> list[Alarm]:
        """One alarm by its id, or all of them, as the button does."""
        chosen = (each for each in self._machines.values() if each.alarm and alarm_id in (None, each.alarm.alarm_id))
        return [replace(change, by=by, via=via) for machine in chosen if (change := machine.acknowledge(self._t))]

    def restore(self, alarms: list[Alarm]) -> list[Alarm]:
        """Alarms that were active when the daemon last stopped sound again, under their old ids."""
        return [self._machines[alarm.kind].restore(alarm) for alarm in alarms if alarm.kind in self._machines]

    def raise_test(self) -> list[Alarm]:
        machine = self._machines[TEST]
        self._situation.test_until_t = self._t + TEST_S
        return [] if machine.alarm else [change for change in [self._step(machine)] if change]

    def set_duty(self, duty: Duty, t: float | None = None, via: str | None = None) -> list[Event]:
        """Whoever stands the alarms down has answered those that are active."""
        before, self.duty, t = self.duty, duty, self._t if t is None else t
        if duty is before or duty == before:
            return []
        events: list[Event] = [duty.event(t)]
        for kind, machine in self._machines.items() if duty.off else ():
            if machine.alarm and kind not in RINGS_OFF_DUTY:
                events += [*self.acknowledge(machine.alarm.alarm_id, duty.by, via), machine.clear(t)]
        return events

    def configure(self, settings: AlarmSettings) -> list[Event]:
        """New limits, in force at once. Delays that are running go on."""
        self.settings = settings
        self._situation.swings.settings = self._situation.baseline.settings = settings.sudden_change
        for rule in rule_table(settings):
            self._machines[rule.kind].configure(rule, settings.of(rule.kind), settings.silence_s)
        return self._learner.limits(settings)

    def forget_person(self, settings: AlarmSettings) -> list[Event]:
        signs, cleared = (
            self._situation.signs,
            [machine.clear(self._t) for machine in self._machines.values() if machine.alarm],
        )
        self._situation = Situation(settings)
        self._situation.signs, self._learner = signs, Learner(self._situation)
        return [*cleared, *self.configure(settings)]

    def begin_night(self, name: str) -> list[Event]:
        """Closes the night so far, with its last notices."""
        return self._learner.begin_night(name)

    def _step(self, machine: AlarmMachine) -> Alarm | None:
        rule, active = machine.rule, machine.alarm is not None
        # Only a seen exit counts: after a restart, a bed that seems empty may hold someone with no signs of life.
        watched = machine.enabled and not (rule.needs_person and self._situation.left)
        finding = rule.look(self._situation, active) if watched else ALL_WELL
        held_back = finding is not None and finding.holds and not active and self._held_back(rule.kind)
        return machine.step(self._t, finding, held_back)

    def _held_back(self, kind: str) -> bool:
        own = self.settings.of(kind)
        if (self.duty.off and kind not in RINGS_OFF_DUTY) or not own.is_on_at(self.minute_of_day):
            return True
        # One event gives one alarm, provided that the first reaches everyone whom this one would.
        return any(
            self._machines[other].alarm and self.settings.of(other).reaches_as_far_as(own)
            for other in COVERED_BY.get(kind, ())
        )
