"""Decides what may be learned from each second, and gives the notices and the limits that follow."""

from collections.abc import Iterable

from restbeat.alarms.situation import Situation
from restbeat.config.alarms import AlarmSettings
from restbeat.events import Alarm, Event, Limits, Notice
from restbeat.safety.learning.notices import Patterns, Told, about_the_night

SETTLED_S = 60  # after a movement, before a rate is a resting one
REVIEW_EVERY_S = 600
NIGHT_S = 26 * 3600  # where no clock says when a night ends; longer than any day that has one
NOT_IN_BED = ("absent", "warming_up")


class Learner:
    def __init__(self, situation: Situation) -> None:
        self._now, self._habits, self._patterns = situation, situation.habits, Patterns()
        self._limits: Limits | None = None
        self._night_began_t = situation.signs.t
        self._swing_alarmed = False

    def note(self, event: Event) -> list[Event]:
        return self._tell(event.t, self._patterns.note(event))

    def second(self, settings: AlarmSettings, active: list[Alarm], on_duty: bool) -> list[Event]:
        now, habits, t = self._now, self._habits, self._now.signs.t
        urgent = [alarm for alarm in active if alarm.priority == "high"]
        # A pause that has alarmed may still end by itself. Once a carer has answered, it may not have.
        unaided = on_duty and all(alarm.kind == "breathing_stopped" and alarm.state == "raised" for alarm in urgent)
        pause_s = habits.note_breath(
            now.signs.no_breath_s, unaided and now.signs.state != "pulseless", settings.breathing_stopped.longest_s
        )
        events = self._tell(t, self._patterns.note_pause(t, pause_s)) if pause_s else []
        swing_bpm = None if self._swing_alarmed or active else now.came_back_from_bpm
        self._swing_alarmed = bool(active) or (
            self._swing_alarmed and not now.came_back_from_bpm and (now.departure or 1) > 0.5
        )
        if swing_bpm:
            habits.note_swing(swing_bpm)
        if on_duty and now.heart.reason not in NOT_IN_BED:
            habits.note_second(now.heart.reason)
            if not urgent and now.rested_s >= SETTLED_S:
                habits.note_rest(now.bpm, now.per_min)
        if t % REVIEW_EVERY_S == 0:
            events += self.begin_night("") if t - self._night_began_t > NIGHT_S else self.review()
        return events + (
            self.limits(settings) if pause_s or swing_bpm or self._limits is None or t % REVIEW_EVERY_S == 0 else []
        )

    def review(self) -> list[Event]:
        return self._tell(self._now.signs.t, about_the_night(self._habits.usual))

    def begin_night(self, name: str) -> list[Event]:
        last_words, self._night_began_t = self.review(), self._now.signs.t
        self._habits.begin_night(name)
        return last_words

    def limits(self, settings: AlarmSettings) -> list[Event]:
        """Put the limits in force, and say so if they have changed."""
        now, before = self._now, self._limits
        now.pause_limit_s, now.own_bpm = self._habits.pause_limit_s(settings), self._habits.heart_range_bpm(settings)
        self._limits = Limits(now.signs.t, now.pause_limit_s, *now.own_bpm)
        return [] if before and vars(before) | {"t": now.signs.t} == vars(self._limits) else [self._limits]

    def _tell(self, t: float, told: Iterable[Told]) -> list[Event]:
        return [Notice(t, kind, message) for kind, message in told if self._habits.note_notice(kind, message)]
