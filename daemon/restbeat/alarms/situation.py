"""What the events so far say about the person and the station."""

from restbeat.alarms.baseline import Baseline
from restbeat.config.alarms import AlarmSettings
from restbeat.events import BreathingRate, Condition, Event, HeartRate, Movement, Presence, Signs, VoiceCall


class Situation:
    def __init__(self, settings: AlarmSettings) -> None:
        self.baseline = Baseline(settings.sudden_change)
        self.signs = Signs(0)
        self.present: bool | None = None
        self.left = False
        self.bpm: float | None = None
        self.per_min: float | None = None
        self.departure: float | None = None
        self.call: str | None = None  # only while the call itself is being judged
        self.condition_confirmed: bool | None = None
        self._moving, self._moved_t = False, float("-inf")

    def note(self, event: Event) -> None:
        self.call = event.word if isinstance(event, VoiceCall) else None
        if self._moving:
            self._moved_t = event.t
        match event:
            case Signs():
                self.signs = event
            case Movement():
                self._moving = event.moving
            case Presence():
                self.left, self.present = bool(self.present) and not event.present, event.present
                self.baseline.forget()  # the next person may be someone else
            case HeartRate():
                self.bpm = event.bpm
                self.departure = event.bpm and self.baseline.departure(event.t, event.bpm, self._moved_t)
            case Condition():
                self.condition_confirmed = event.stage == "confirmed"
            case BreathingRate():
                self.per_min = event.per_min
