"""Turns the judge's episodes into alarms. Pause, away and acknowledgement decide only whether an alarm sounds."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from restbeat.config.alarms import AlarmSettings
from restbeat.events import Alarm, Apnoea, Condition, Event, HeartRate, HeartRhythm, Outcome, Signs, Summary, VoiceCall
from restbeat.languages import tr
from restbeat.languages.names import name_of
from restbeat.safety.active_alarm import Call, next_state
from restbeat.safety.duty import Duty
from restbeat.safety.episodes import Episode, Finding
from restbeat.safety.from_events import EventReader
from restbeat.safety.judge import Judge
from restbeat.safety.learning.learner import Learner
from restbeat.safety.learning.usual import Usual
from restbeat.safety.occupancy import NOBODY
from restbeat.safety.rules import ABOUT_THE_BODY, CALL, RULES, TEST, TEST_MESSAGE, About, Rule
from restbeat.safety.signs import state_of
from restbeat.safety.state import SafetyState
from restbeat.safety.summary import summarise

ENDED_KEPT = 50  # alarms that a carer can still label
RING_FOR_ANYONE = (CALL, TEST, "sensor_fault")  # without one side's sensors, the other side cannot be told from it
NOTHING: list[Event] = []


class AlarmEngine:
    def __init__(
        self, settings: AlarmSettings, id_prefix: str = "", usual: Usual | None = None, judge: Judge | None = None
    ) -> None:
        """`judge` is that of a pipeline, which feeds it. With none, the engine judges from the events alone."""
        self.judge, self.duty = judge or Judge(settings), Duty()
        self.judge.settings = settings
        self.minute_of_day: int | None = None  # local, where there is a clock that can be trusted
        self.place: str | None = None  # in a shared bed, where every alarm names its side
        self.only_measures = False  # as for a healthy partner
        self._reader = None if judge else EventReader(self.judge)
        self._learner = Learner(self.judge, usual, judge is not None)
        self._calls: dict[str, Call] = {}
        self._ended: deque[Alarm] = deque(maxlen=ENDED_KEPT)
        self._summary: Summary | None = None
        self._id_prefix, self._t = id_prefix, 0.0

    @property
    def settings(self) -> AlarmSettings:
        return self.judge.settings

    @property
    def active(self) -> list[Alarm]:
        return [call.alarm for call in self._calls.values()]

    @property
    def usual(self) -> Usual:
        return self._learner.usual

    def follow(self, events: Iterable[Event]) -> Iterator[Event]:
        """The same events, each followed by the alarms, notices, limits and summary that it changes."""
        guard = self.judge.guard
        for event in events:
            yield event
            yield from self.note(event)
            if isinstance(event, Signs):
                yield from self.set_duty(self.duty.at(event.t, state_of(self.judge.known)), event.t)
                yield from guard.run("learning", partial(self._learner.second, event.t, not self.duty.off), NOTHING)
                yield from guard.faults(event.t)
            elif isinstance(event, (Apnoea, HeartRhythm, HeartRate)):
                yield from self._learner.note(event)
            if isinstance(event, (Signs, VoiceCall)):
                yield from self.summary_if_changed()

    def note(self, event: Event) -> list[Alarm]:
        if self._reader:
            self._reader.note(event)
        if isinstance(event, Condition):
            self.judge.tell_condition(event.stage == "confirmed")
        if not isinstance(event, (Signs, VoiceCall)):
            return []
        self._t = max(self._t, event.t)
        if isinstance(event, Signs):
            return self._follow_episodes()
        because = (
            tr('The call word "{word}" was heard, with a score of {score:.2f}.', word=event.word, score=event.score),
        )
        # Each call counts as worse than the last, so that a new one never waits for the silence to end.
        severity = self._calls[CALL].accepted_severity + 1 if CALL in self._calls else 0
        self.judge.tell(CALL, Finding(tr('Someone called "{word}".', word=event.word), because, severity=severity))
        return self._follow_episodes()

    def summary_if_changed(self) -> list[Event]:
        known, failing, before = self.judge.known, self.judge.guard.failing, self._summary
        self._summary = now = summarise(self._t, known, self.active, self.duty, self.settings, failing)
        if self.only_measures and now.level != "empty":
            self._summary = now = replace(now, message=f"{now.message} {tr('Alarms are off for this place.')}")
        return [] if before and vars(before) | {"t": now.t} == vars(now) else [now]

    def acknowledge(self, alarm_id: str | None = None, by: str | None = None, via: str | None = None) -> list[Alarm]:
        """One alarm by its id, or all of them, as the button does."""
        changes = []
        for kind, call in self._calls.items():
            if call.alarm.state == "raised" and alarm_id in (None, call.alarm.alarm_id):
                episode = self.judge.known.episodes.get(kind)
                severity = episode.finding.severity if episode else call.accepted_severity
                self._calls[kind] = Call(call.changed(self._t, "acknowledged"), severity)
                changes.append(replace(self._calls[kind].alarm, by=by, via=via))
                if kind == TEST:  # it has done its job
                    self.judge.close({TEST}, bed_is_empty=False)
        return changes

    def close(
        self, alarm_id: str, outcome: Outcome, note: str | None = None, by: str | None = None, via: str | None = None
    ) -> list[Alarm]:
        """A carer who has looked ends an episode, or labels one that has ended."""
        label = partial(replace, t=self._t, outcome=outcome, note=note, by=by, via=via)
        kind = next((kind for kind, call in self._calls.items() if call.alarm.alarm_id == alarm_id), None)
        if kind is None:
            return [label(alarm) for alarm in self._ended if alarm.alarm_id == alarm_id][-1:]
        # What this alarm covered is a part of the same event, and must not ring in its place.
        covered = {each for each in self.judge.known.episodes if kind in RULES[each].covered_by}
        kinds = {kind} | covered | (ABOUT_THE_BODY & self._calls.keys() if outcome == "bed_empty" else set())
        self.judge.close(kinds, outcome == "bed_empty")
        self._learner.distrust_the_last_minutes()
        return [label(self._clear(each)) for each in RULES if each in kinds and each in self._calls]

    def restore(self, alarms: list[Alarm]) -> list[Alarm]:
        """Alarms that were active when the daemon last stopped go on under their old ids.

        They sound again, unless `resume` has brought back an acknowledgement that still holds.
        """
        for alarm in (each for each in alarms if each.kind in RULES):
            kept = self._calls.get(alarm.kind)
            if kept and (kept.alarm.alarm_id, kept.alarm.state) == (alarm.alarm_id, alarm.state):
                self._calls[alarm.kind] = replace(kept, alarm=replace(kept.alarm, since=alarm.since))
                continue
            self._calls[alarm.kind] = Call(replace(alarm, t=0.0, state="raised", by=None, via=None, waited_s=None))
            self.judge.reopen(alarm.kind, Finding(alarm.message, alarm.because))
        return [replace(alarm, t=0.0) for alarm in self.active]

    def state(self) -> SafetyState:
        calls = tuple(call.later_by(-self._t) for call in self._calls.values())
        return SafetyState(self.judge.known, calls, tuple(self._ended), self.duty.later_by(-self._t))

    def resume(self, state: SafetyState, gap_s: float) -> None:
        """Go on from a stored state, which is `gap_s` old."""
        self.judge.resume(state.known, gap_s)
        self._calls = {call.alarm.kind: call.later_by(self._t - gap_s) for call in state.calls}
        self._ended.extend(state.ended)
        self.duty = state.duty.later_by(self._t - gap_s).at(self._t, "starting")

    def raise_test(self) -> list[Alarm]:
        if TEST in self._calls:
            return []
        self.judge.tell(TEST, Finding(tr(TEST_MESSAGE), (tr("Someone asked for a test."),)))
        return [change for change in [self._follow_episode(RULES[TEST])] if change]

    def set_duty(self, duty: Duty, t: float | None = None, via: str | None = None) -> list[Event]:
        """Whoever holds the sound has answered the alarms that are sounding."""
        before, self.duty, t = self.duty, duty, self._t if t is None else t
        if duty is before or duty == before:
            return []
        events: list[Event] = [duty.event(t)]
        for alarm in self.active:
            if duty.holds(alarm.kind, t, self.settings.silence_s):
                events += self.acknowledge(alarm.alarm_id, duty.by, via)
            elif before.holds(alarm.kind, t, self.settings.silence_s) and alarm.state == "acknowledged":
                # The hold has ended, and with it the silence.
                self._calls[alarm.kind] = self._calls[alarm.kind].later_by(-self.settings.silence_s)
        return events

    def configure(self, settings: AlarmSettings) -> list[Event]:
        """New limits, in force at once. Delays that are running go on."""
        self.judge.settings = settings
        return self._learner.limits(self._t)

    def forget_person(self, settings: AlarmSettings) -> list[Event]:
        self.judge.forget_person()
        cleared = [self._clear(kind) for kind in list(self._calls) if kind not in self.judge.known.episodes]
        self._ended.clear()
        self._learner = Learner(self.judge, None, self._reader is None, self._t)
        return [*cleared, *self.set_duty(Duty()), *self.configure(settings)]

    def begin_night(self, name: str) -> list[Event]:
        """Closes the night so far, with its last notices."""
        return self._learner.begin_night(self._t, name)

    def _follow_episodes(self) -> list[Alarm]:
        busy = self.judge.known.episodes.keys() | self._calls.keys()
        return [change for kind, rule in RULES.items() if kind in busy and (change := self._follow_episode(rule))]

    def _follow_episode(self, rule: Rule) -> Alarm | None:
        kind, call, episode = rule.kind, self._calls.get(rule.kind), self.judge.known.episodes.get(rule.kind)
        if call is None:
            if not (episode and episode.is_open) or episode.over_s or self._is_held(rule) or self._is_covered(rule):
                return None
            alarm_id, priority = f"{self._id_prefix}{kind}-{self._t:.0f}", self.settings.of(kind).priority
            alarm = Alarm(self._t, alarm_id, kind, "raised", priority, self._message(episode), because=episode.because)
            self._calls[kind] = Call(alarm)
            return alarm
        state = next_state(call, rule, episode, self._t, self.settings.silence_s, self._is_held(rule))
        if state == "raised" and episode:
            self._calls[kind] = Call(replace(call.changed(self._t, state), message=self._message(episode)))
            return self._calls[kind].alarm
        return self._clear(kind) if state else None

    def _message(self, episode: Episode) -> str:
        side = f"{name_of(self.place)}: " if self.place else ""
        return side + episode.finding.message.removeprefix(side)

    def _is_held(self, rule: Rule) -> bool:
        if self.only_measures and rule.kind not in RING_FOR_ANYONE:
            return True
        out_of_bed = rule.about is About.RATE and self.judge.known.occupancy.place in NOBODY
        off_hours = not self.settings.of(rule.kind).is_on_at(self.minute_of_day)
        return out_of_bed or off_hours or self.duty.holds(rule.kind, self._t, self.settings.silence_s)

    def _is_covered(self, rule: Rule) -> bool:
        """One event gives one alarm, provided that the first reaches everyone whom this one would."""
        own = self.settings.of(rule.kind)
        return any(
            other in self._calls and self.judge.known.is_open(other) and self.settings.of(other).reaches_as_far_as(own)
            for other in rule.covered_by
        )

    def _clear(self, kind: str) -> Alarm:
        self._ended.append(self._calls.pop(kind).changed(self._t, "cleared"))
        return self._ended[-1]
