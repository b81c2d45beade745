"""A wrapper of the judge, kept for programs that wire the analyses themselves and pass one frame from part to part."""

from restbeat.analysis.body.levels import level_meter
from restbeat.analysis.body.memory import Memory
from restbeat.analysis.body.person import Person
from restbeat.analysis.frame import Frame
from restbeat.analysis.heart.recent_beats import RecentBeats
from restbeat.analysis.readings import Breaths, Readings
from restbeat.config.alarms import AlarmSettings
from restbeat.config.analysis import PresenceSettings
from restbeat.events import BreathingRate, Event, Presence, Signs
from restbeat.safety.judge import Judge
from restbeat.safety.signs import signs_of

NOMINAL_PER_MIN = 14.0  # a frame says that breaths are clear, and not how fast they are
LATE_S = 2  # beyond its span, in which the last breath still counts as going on


class PresenceDetector:
    def __init__(self, channels: int, settings: PresenceSettings) -> None:
        self._judge, self._train = Judge(AlarmSettings(), settings.leave_s), RecentBeats()
        self._person = Person(self._judge, Memory())
        self.present: bool | None = None

    def update(self, frame: Frame) -> list[Event]:
        rate = BreathingRate(frame.t, NOMINAL_PER_MIN if frame.breathes_clearly else None)
        felt = None if frame.breath_depth is None else frame.t - (frame.breath_t or 0) < frame.breath_span_s + LATE_S
        breaths = Breaths(
            rate, frame.breath_depth, frame.breath_span_s, frame.breath_t, frame.breathes, frame.breathes_clearly, felt
        )
        rhythm, levels = self._train.measure(frame, frame.cycles), frame.measured(level_meter())
        self._person.update(
            Readings(frame.t, frame.usable, frame.moving, levels, frame.pulse, rhythm, breaths, frame.spoke_t)
        )
        before, self.present = self.present, self._judge.known.occupancy.present
        frame.present = self.present
        return [Presence(frame.t, bool(self.present))] if self.present != before else []

    def signs(self, frame: Frame) -> Signs:
        return signs_of(self._judge.known, frame.t)
