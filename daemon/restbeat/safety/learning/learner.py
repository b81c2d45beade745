"""Decides what may be learned from each second, and gives the notices and the limits that follow.

Every lesson first waits for a minute. An emergency within that time drops it, so none is learned from an emergency or
from what led up to it.
"""

from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from restbeat.events import (
    Apnoea,
    BreathingRate,
    Event,
    HeartRate,
    HeartRhythm,
    Limits,
    Notice,
    PeriodicBreathing,
    Rest,
)
from restbeat.safety.finding import Finding, Words
from restbeat.safety.judge import Judge
from restbeat.safety.knowledge import Knowledge, OwnLimits
from restbeat.safety.learning.habits import SHORTEST_PAUSE_S, Habits
from restbeat.safety.learning.notices import FREQUENT_PAUSES, Patterns, Told, about_the_night
from restbeat.safety.learning.usual import Usual
from restbeat.safety.observation import Obstacle, Sign
from restbeat.safety.occupancy import NOBODY
from restbeat.safety.rules import ABOUT_THE_BODY, RULES, About, is_in_trouble
from restbeat.safety.trend import Swing

PROBATION_S = 60
RESUMED_S = 6  # of breaths in a row, which no twitch imitates
SETTLED_S = 60  # after a movement, before a rate is a resting one
REVIEW_EVERY_S = 600
NIGHT_S = 26 * 3600  # where no clock says when a night ends; longer than any day that has one
NOT_IN_BED = ("absent", "warming_up")
ONE_SIGN_S = 600  # with only the heart felt, before that is worth a notice
SECOND_PERSON_S = 60  # in a row, before that is: a carer who sits on the bed is soon gone


class _Lesson(NamedTuple):
    t: float
    learn: Callable[[], None]
    pause_s: float = 0


class _Pause(NamedTuple):
    began_t: float
    length_s: float


class Learner:
    def __init__(self, judge: Judge, words: Words, usual: Usual | None, t: float = 0.0) -> None:
        self._words = words
        self._judge, self.habits, self._patterns = judge, Habits(usual or Usual()), Patterns()
        self._waiting: deque[_Lesson] = deque(maxlen=10 * PROBATION_S)
        self._limits: Limits | None = None
        self._t = self._night_began_t = self._swing_began_t = t
        self._heart_only_s = self._second_person_s = self._breathed_s = 0
        self._trusted_from_t = t - 1
        self._measures_breathing = False  # a list of intervals does not
        self._why_no_rate: str | None = "warming_up"
        self._swing: Swing | None = None  # as it stood a second ago
        self._pause: _Pause | None = None
        self._apply_limits()

    @property
    def usual(self) -> Usual:
        return self.habits.usual

    def note(self, event: Event) -> list[Event]:
        match event:
            case HeartRate():
                self._why_no_rate = event.reason
            case BreathingRate():
                self._measures_breathing = True
            case Rest():
                self._offer(partial(self.habits.note_own_rest, event), self._t)
            case PeriodicBreathing():
                self.habits.note_periodic_breathing(event.to_t - event.from_t)
            case Apnoea(basis="heart") if (event.per_hour or 0) >= FREQUENT_PAUSES:
                self.habits.note_frequent_pauses()
            case Apnoea(basis="breathing") | HeartRhythm():
                return self._tell(event.t, self._patterns.note(event))
        return []

    def second(self, t: float, on_duty: bool) -> list[Event]:
        known, self._t = self._judge.known, t
        if not on_duty or self._in_an_emergency(known):
            self.distrust_the_last_minutes()
        if on_duty and self._why_no_rate not in NOT_IN_BED:
            self.habits.note_second(self._why_no_rate)
            if known.since.movement_s >= SETTLED_S and not known.seen.obstacle:
                self._offer(partial(self.habits.note_rest, known.seen.counted_bpm, known.seen.per_min), t)
        self._follow_swing(known)
        events = self._follow_pause(known) + self._follow_what_is_hidden(known)
        before = self.habits.extremes
        # Whatever is going on now may yet turn out to be an emergency.
        while self._waiting and t - self._waiting[0].t >= PROBATION_S and not self._in_doubt(known):
            self._waiting.popleft().learn()
        if due := t % REVIEW_EVERY_S == 0:
            events += self.begin_night(t, "") if t - self._night_began_t > NIGHT_S else self._review(t)
        return events + (self.limits(t) if due or self._limits is None or self.habits.extremes != before else [])

    def distrust_the_last_minutes(self) -> None:
        if self._waiting:
            self._waiting.clear()
            self._apply_limits()
        self._pause = None
        self._trusted_from_t = self._t + 1

    def begin_night(self, t: float, name: str) -> list[Event]:
        last_words, self._night_began_t = self._review(t), t
        self.habits.begin_night(name)
        return last_words

    def limits(self, t: float) -> list[Event]:
        """Put the limits in force, and say so if they have changed."""
        settings, before = self._judge.settings, self._limits
        self._apply_limits()
        self._limits = Limits(t, self.habits.pause_limit_s(settings), *self._judge.own.range_bpm)
        return [] if before and vars(before) | {"t": t} == vars(self._limits) else [self._limits]

    def _apply_limits(self) -> None:
        """Apnoeas come in runs, so a pause that has just ended well buys the next one time. Nothing is kept yet."""
        settings, latest_s = self._judge.settings, max((lesson.pause_s for lesson in self._waiting), default=0)
        self._judge.own = OwnLimits(
            self.habits.pause_limit_s(settings, latest_s), self.habits.heart_range_bpm(settings)
        )

    def _in_an_emergency(self, known: Knowledge) -> bool:
        """A pause that has alarmed may still end by itself, until it reaches the ceiling."""
        too_long = known.lasted_s("breathing_stopped") >= self._judge.settings.breathing_stopped.longest_s
        return too_long or any(
            episode.is_open and (RULES[kind].about is About.LIFE or kind == "person_unseen")
            for kind, episode in known.episodes.items()
            if kind != "breathing_stopped"
        )

    def _in_doubt(self, known: Knowledge) -> bool:
        grave = (
            each
            for kind, each in known.episodes.items()
            if kind in ABOUT_THE_BODY and RULES[kind].about is not About.RATE
        )
        return known.seen.is_blind or any(episode.timer.for_s for episode in grave)

    def _offer(self, learn: Callable[[], None], from_t: float, pause_s: float = 0) -> bool:
        """False if what it would teach began in a time that is not trusted."""
        if trusted := from_t >= self._trusted_from_t:
            self._waiting.append(_Lesson(self._t, learn, pause_s))
        return trusted

    def _follow_pause(self, known: Knowledge) -> list[Event]:
        no_breath_s, pause, breath = known.lasted_s("breathing_stopped"), self._pause, known.seen.breath
        self._breathed_s = 0 if breath is Sign.ABSENT else self._breathed_s + (breath is Sign.SEEN)
        if no_breath_s >= SHORTEST_PAUSE_S:
            longest_s = max(no_breath_s, pause.length_s if pause else 0)
            self._pause = _Pause(pause.began_t if pause else self._t - no_breath_s, longest_s)
        elif pause and (self._breathed_s >= RESUMED_S or known.occupancy in NOBODY):
            self._pause, learn = None, partial(self.habits.note_pause, pause.length_s)
            if known.occupancy not in NOBODY and self._offer(learn, pause.began_t, pause.length_s):
                self._apply_limits()
                return self._tell(self._t, self._patterns.note_pause(self._t, pause.length_s))
        return []

    def _follow_swing(self, known: Knowledge) -> None:
        swing, self._swing = self._swing, known.trend.swing
        if swing is None and self._swing:
            self._swing_began_t = self._t
        if swing and not self._swing and known.trend.usual_bpm and not is_in_trouble(known):
            self._offer(partial(self.habits.note_swing, swing.furthest_bpm), self._swing_began_t)

    def _follow_what_is_hidden(self, known: Knowledge) -> list[Event]:
        seen = known.seen
        is_heart_only = seen.breath is Sign.HIDDEN and known.occupancy not in NOBODY and seen.obstacle is None
        self._heart_only_s = self._heart_only_s + (seen.heart is Sign.SEEN) if is_heart_only else 0
        self._second_person_s = self._second_person_s + 1 if seen.obstacle is Obstacle.SECOND_PERSON else 0
        is_due = {
            "breathing_unwatched": self._heart_only_s >= ONE_SIGN_S and self._measures_breathing,
            "second_person": self._second_person_s >= SECOND_PERSON_S,
        }
        return self._tell(self._t, [(kind, Finding(kind)) for kind, due in is_due.items() if due])

    def _review(self, t: float) -> list[Event]:
        return self._tell(t, about_the_night(self.habits.usual))

    def _tell(self, t: float, told: Iterable[Told]) -> list[Event]:
        said = ((kind, self._words.sentence(finding)) for kind, finding in told)
        return [Notice(t, kind, message) for kind, message in said if self.habits.note_notice(kind, message)]
