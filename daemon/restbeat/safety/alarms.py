"""Turns the judge's episodes into alarms. Pause, away and acknowledgement decide only whether an alarm sounds."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from restbeat.config.alarms import AlarmSettings
from restbeat.config.hours import is_within
from restbeat.events import (
    Alarm,
    Apnoea,
    BreathingRate,
    Condition,
    Event,
    HeartRate,
    HeartRhythm,
    Knock,
    Measuring,
    Outcome,
    PeriodicBreathing,
    Rest,
    Signs,
    Summary,
    VoiceCall,
)
from restbeat.safety.active_alarm import ActiveAlarm
from restbeat.safety.bed_side import ALONE, BedSide
from restbeat.safety.care_news import MINUTE_S, CareNews
from restbeat.safety.episodes import Episode
from restbeat.safety.finding import Finding, Words
from restbeat.safety.judge import Judge
from restbeat.safety.learning.learner import Learner
from restbeat.safety.learning.their_night import their_night
from restbeat.safety.learning.usual import Usual
from restbeat.safety.occupancy import MOVED, NOBODY, OCCUPIED
from restbeat.safety.rules import ABOUT_THE_BODY, CALL, CALLS, KNOCK, RULES, TEST, About
from restbeat.safety.state import SafetyState
from restbeat.safety.summary import summarise, watched_signs, with_the_station
from restbeat.safety.watch_mode import WatchMode

ENDED_KEPT = 50  # alarms that a carer can still label
RING_FOR_ANYONE = (*CALLS, TEST, "sensor_fault")  # without one side's sensors, the other side cannot be told from it
NOTHING: list[Event] = []


class AlarmEngine:
    def __init__(
        self, judge: Judge, words: Words, id_prefix: str = "", usual: Usual | None = None, side: BedSide = ALONE
    ) -> None:
        self.judge, self.mode = judge, WatchMode()
        self.minute_of_day: int | None = None  # local, where there is a clock that can be trusted
        self._side, self.lies_across = side, False
        self.reaches: tuple[str, ...] | None = None  # in a station, the links that could tell someone now
        self._words, self._learner = words, Learner(judge, words, usual)
        self._active: dict[str, ActiveAlarm[Alarm]] = {}  # by kind
        self._ended: deque[Alarm] = deque(maxlen=ENDED_KEPT)
        self._summary: tuple[object, ...] | None = None
        self._worded: tuple[tuple[Finding, ...], str] = (), ""  # the summary's findings, and its message
        self._care = CareNews()
        self._id_prefix, self._t = id_prefix, 0.0

    @property
    def settings(self) -> AlarmSettings:
        return self.judge.settings

    @property
    def active(self) -> list[Alarm]:
        return [each.alarm for each in self._active.values()]

    @property
    def usual(self) -> Usual:
        return self._learner.usual

    def follow(self, events: Iterable[Event]) -> Iterator[Event]:
        """The same events, each followed by the alarms, notices, limits and summary that it changes."""
        guard = self.judge.guard
        for event in events:
            yield event
            if isinstance(event, Signs):  # which closes a second that has been judged
                self._t = max(self._t, event.t)
                yield from self.set_mode(self.mode.at(event.t, self.judge.known.occupancy), event.t)
                yield from guard.run("care", self._follow_care, NOTHING)
                yield from self._follow_episodes()
                yield from guard.run("learning", partial(self._learner.second, event.t, not self.mode.off), NOTHING)
                yield from guard.faults(event.t)
                yield from self.summary_if_changed()
            elif isinstance(event, VoiceCall):
                yield from self._hear(event.t, Finding(CALL, {"word": event.word, "score": event.score}))
            elif isinstance(event, Knock):
                yield from self._hear(event.t, Finding(KNOCK, {"pattern": event.pattern}))
            elif isinstance(event, Measuring):
                self._care.measuring = event
            elif isinstance(event, Condition):
                self.judge.tell_condition(event.stage == "confirmed")
            elif isinstance(event, (HeartRate, BreathingRate, Apnoea, HeartRhythm, PeriodicBreathing, Rest)):
                yield from self._learner.note(event)

    def summary_if_changed(self) -> list[Event]:
        known, state = self.judge.known, summarise(self.judge.known, self._active, self.settings)
        level, findings = with_the_station(state, self.mode, self.judge.guard.failing, self.reaches)
        findings += (
            (Finding("only_measures"),) if self._side.only_measures(self.lies_across) and level != "empty" else ()
        )
        episodes = tuple(kind for kind in known.episodes if kind in ABOUT_THE_BODY and known.is_open(kind))
        if findings != self._worded[0]:
            self._worded = findings, " ".join(map(self._words.sentence, findings))
        now = level, watched_signs(known), self._worded[1], episodes, self.reaches
        before, self._summary = self._summary, now
        return [] if now == before else [Summary(self._t, *now)]

    def acknowledge(self, alarm_id: str | None = None, by: str | None = None, via: str | None = None) -> list[Alarm]:
        """One alarm by its id, or all of them, as the button does."""
        changes = []
        for kind, active in self._active.items():
            if active.alarm.state == "raised" and alarm_id in (None, active.alarm.alarm_id):
                episode = self.judge.known.episodes.get(kind)
                self._active[kind] = ActiveAlarm(
                    active.changed(self._t, "acknowledged", by, via),
                    self._t + self.settings.silence_s if RULES[kind].repeats else None,
                    episode.finding.severity if episode else active.accepted_severity,
                )
                changes.append(self._active[kind].alarm)
                if kind == TEST:  # it has done its job
                    self.judge.close({TEST}, bed_is_empty=False)
        return changes

    def close(
        self, alarm_id: str, outcome: Outcome, note: str | None = None, by: str | None = None, via: str | None = None
    ) -> list[Alarm]:
        """A carer who has looked ends an episode, or labels one that has ended."""
        label = partial(replace, t=self._t, outcome=outcome, note=note, by=by, via=via)
        kind = next((alarm.kind for alarm in self.active if alarm.alarm_id == alarm_id), None)
        if kind is None:
            return [label(alarm) for alarm in self._ended if alarm.alarm_id == alarm_id][-1:]
        # What this alarm covered is a part of the same event, and must not ring in its place.
        covered = {each for each in self.judge.known.episodes if kind in RULES[each].covered_by}
        kinds = {kind} | covered | (ABOUT_THE_BODY & self._active.keys() if outcome == "bed_empty" else set())
        self.judge.close(kinds, outcome == "bed_empty")
        self._learner.distrust_the_last_minutes()
        if kind == "not_back" and outcome == "real":
            self._learner.habits.forget_tonights_hours()
        return [label(self._clear(each)) for each in RULES if each in kinds and each in self._active]

    def restore(self, alarms: list[Alarm]) -> list[Alarm]:
        """Alarms that were active when the daemon last stopped go on under their old ids.

        They sound again, unless `resume` has brought back an acknowledgement that still holds.
        """
        for alarm in (each for each in alarms if each.kind in RULES):
            kept = self._active.get(alarm.kind)
            if kept and (kept.alarm.alarm_id, kept.alarm.state) == (alarm.alarm_id, alarm.state):
                self._active[alarm.kind] = replace(kept, alarm=replace(kept.alarm, since=alarm.since))
                continue
            raised = replace(alarm, t=0.0, state="raised", by=None, via=None, waited_s=None)
            self._active[alarm.kind] = ActiveAlarm(raised)
            self.judge.reopen(alarm.kind)
        return [replace(alarm, t=0.0) for alarm in self.active]

    def state(self) -> SafetyState:
        active = tuple(each.later_by(-self._t) for each in self._active.values())
        return SafetyState(self.judge.known, active, tuple(self._ended), self.mode.later_by(-self._t))

    def resume(self, state: SafetyState, gap_s: float) -> None:
        """Go on from a stored state, which is `gap_s` old."""
        self.judge.resume(state.known, gap_s)
        self._active = {each.alarm.kind: each.later_by(self._t - gap_s) for each in state.active}
        self._ended.extend(state.ended)
        self.mode = state.mode.later_by(self._t - gap_s).at(self._t, self.judge.known.occupancy)

    def raise_test(self) -> list[Alarm]:
        if TEST in self._active:
            return []
        self.judge.tell(TEST, Finding(TEST))
        return [change for change in [self._follow_episode(TEST)] if change]

    def set_mode(self, mode: WatchMode, t: float | None = None, via: str | None = None) -> list[Event]:
        """Whoever holds the sound has answered the alarms that are sounding. The hold takes their silence's place."""
        before, self.mode, t = self.mode, mode, self._t if t is None else t
        if mode is before or mode == before:
            return []
        events: list[Event] = [mode.event(t)]
        for alarm in (each for each in self.active if mode.holds(each.kind, t, self.settings.silence_s)):
            events += self.acknowledge(alarm.alarm_id, mode.by, via)
            if RULES[alarm.kind].repeats:
                self._active[alarm.kind] = replace(self._active[alarm.kind], silent_until_t=self._t)
        return events

    def configure(self, settings: AlarmSettings) -> list[Event]:
        """New limits, in force at once. Delays that are running go on."""
        self.judge.settings = settings
        return self._learner.limits(self._t)

    def forget_person(self, settings: AlarmSettings) -> list[Event]:
        self.judge.forget_person()
        cleared = [self._clear(kind) for kind in list(self._active) if kind not in self.judge.known.episodes]
        self._ended.clear()
        self._learner = Learner(self.judge, self._words, None, self._t)
        return [*cleared, *self.set_mode(WatchMode()), *self.configure(settings)]

    def begin_night(self, name: str) -> list[Event]:
        """Closes the night so far, with its last notices."""
        return self._learner.begin_night(self._t, name)

    def turned(self, by: str | None) -> list[Event]:
        """A carer has turned them, which also answers the alarm for that."""
        self.judge.tell_turned()
        due = [alarm.alarm_id for alarm in self.active if alarm.kind == "turn_due"]
        return [*(each for key in due for each in self.acknowledge(key, by)), self._care.turned_by_a_carer(self._t, by)]

    @property
    def their_night(self) -> str:
        """The hours in which someone who gets up is expected back."""
        return self.settings.not_back.hours or their_night(self._learner.habits.nights)

    def _follow_care(self) -> list[Event]:
        judge = self.judge
        if self.mode.is_away and judge.known.care.is_expected_back:
            judge.excuse_their_absence()
        if judge.known.occupancy is MOVED or self._t % MINUTE_S <= 1:
            judge.is_their_night = is_within(self.their_night, self.minute_of_day)
        if judge.known.occupancy is OCCUPIED and self.minute_of_day is not None:
            self._learner.habits.note_in_bed(self.minute_of_day)
        return self._care.second(self._t, judge.known, self.settings)

    def _hear(self, t: float, call: Finding) -> list[Event]:
        """Each call counts as worse than the last, so that a new one never waits for the silence to end."""
        self._t, before = max(self._t, t), self._active.get(call.code)
        self.judge.tell(call.code, replace(call, severity=before.accepted_severity + 1 if before else 0))
        return [*self._follow_episodes(), *self.summary_if_changed()]

    def _follow_episodes(self) -> list[Alarm]:
        busy = self.judge.known.episodes.keys() | self._active.keys()
        return [change for kind in RULES if kind in busy and (change := self._follow_episode(kind))]

    def _follow_episode(self, kind: str) -> Alarm | None:
        active, episode = self._active.get(kind), self.judge.known.episodes.get(kind)
        if episode is None or not episode.is_open:
            is_done = active and (active.alarm.state == "acknowledged" or not RULES[kind].latched)
            return self._clear(kind) if is_done else None
        past_its_silence = active is None or active.is_past_its_silence(self._t, episode.finding.severity)
        sounds = episode.is_open and not self._is_held(kind) and past_its_silence
        return self._raise(kind, episode) if sounds and not (active and active.alarm.state == "raised") else None

    def _raise(self, kind: str, episode: Episode) -> Alarm:
        message = self._words.sentence(episode.finding.with_values(place=self._side.name))
        if active := self._active.get(kind):
            alarm = replace(active.changed(self._t, "raised"), message=message)
        else:
            alarm_id, priority = f"{self._id_prefix}{kind}-{self._t:.0f}", self.settings.of(kind).priority
            because = self._words.reasons(episode.opened_on or episode.finding)
            alarm = Alarm(self._t, alarm_id, kind, "raised", priority, message, because=because)
        self._active[kind] = ActiveAlarm(alarm)
        return alarm

    def _is_held(self, kind: str) -> bool:
        return (
            self.mode.holds(kind, self._t, self.settings.silence_s)
            or not self.settings.of(kind).is_on_at(self.minute_of_day)
            or (self._side.only_measures(self.lies_across) and kind not in RING_FOR_ANYONE)
            or (RULES[kind].about is About.RATE and self.judge.known.occupancy in NOBODY)
            or self._is_covered(kind)
        )

    def _is_covered(self, kind: str) -> bool:
        """One event gives one alarm, provided that the first is on and reaches everyone whom this one would."""
        return any(
            other in self._active
            and self.judge.known.is_open(other)
            and self.settings.of(other).is_on_at(self.minute_of_day)
            and self.settings.of(other).reaches_as_far_as(self.settings.of(kind))
            for other in RULES[kind].covered_by
        )

    def _clear(self, kind: str) -> Alarm:
        self._ended.append(self._active.pop(kind).changed(self._t, "cleared"))
        return self._ended[-1]
