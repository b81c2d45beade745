"""What the events so far say about the person and the station."""

from restbeat.compat.baseline import Baseline
from restbeat.compat.swings import Swings
from restbeat.config.alarms import AlarmSettings
from restbeat.events import BreathingRate, Condition, Event, HeartRate, Movement, Presence, Signs, VoiceCall
from restbeat.safety.learning.habits import Habits
from restbeat.safety.learning.usual import Usual


class Situation:
    def __init__(self, settings: AlarmSettings, usual: Usual | None = None) -> None:
        self.habits, self.swings = Habits(usual or Usual()), Swings(settings.sudden_change)
        self.own_bpm = self.habits.heart_range_bpm(settings)
        self.pause_limit_s = self.habits.pause_limit_s(settings)
        self.signs = Signs(0)
        self.present: bool | None = None
        self.left = False
        self.heart = HeartRate(0, None, reason="warming_up")
        self.bpm: float | None = None
        self.per_min: float | None = None
        self.came_back_from_bpm: float | None = None  # only in the second in which a swing ends
        self.call: str | None = None  # only while the call itself is being judged
        self.condition_confirmed: bool | None = None
        self.test_until_t = float("-inf")
        self._moving, self._moved_t = False, float("-inf")

    @property
    def baseline(self) -> Baseline:
        return self.swings.baseline

    @property
    def departure(self) -> float | None:
        return self.swings.departure

    @property
    def rested_s(self) -> float:
        return self.signs.t - self._moved_t

    def note(self, event: Event) -> None:
        self.call = event.word if isinstance(event, VoiceCall) else None
        if self._moving:
            self._moved_t = event.t
        match event:
            case Signs():
                self.signs = event
            case HeartRate():
                self.heart, self.bpm = event, event.bpm
                self.came_back_from_bpm = self.swings.note(event.t, event.bpm, self._moved_t, self.own_bpm)
                self.swings.note_uncounted(event.at_least)
            case BreathingRate():
                self.per_min = event.per_min
            case Movement():
                self._moving = event.moving
            case Presence():
                self.left, self.present = bool(self.present) and not event.present, event.present
                self.swings.forget()  # the next person may be someone else
            case Condition():
                self.condition_confirmed = event.stage == "confirmed"
