"""The door to `person`, for programs that wire the analyses themselves and pass one frame from part to part."""

from restbeat.analysis.frame import Frame
from restbeat.analysis.heart.train import BeatTrain
from restbeat.analysis.levels import level_meter
from restbeat.analysis.person.person import Person
from restbeat.analysis.readings import Breaths, Readings
from restbeat.config.analysis import PresenceSettings
from restbeat.events import BreathingRate, Event, Presence, Signs

NOMINAL_PER_MIN = 14.0  # a frame says that breaths are clear, and not how fast they are


class PresenceDetector:
    def __init__(self, channels: int, settings: PresenceSettings) -> None:
        self._person, self._train, self._signs = Person(settings), BeatTrain(), Signs(0)
        self.present: bool | None = None

    def update(self, frame: Frame) -> list[Event]:
        rate = BreathingRate(frame.t, NOMINAL_PER_MIN if frame.breathes_clearly else None)
        breaths = Breaths(
            rate, frame.breath_depth, frame.breath_span_s, frame.breath_t, frame.breathes, frame.breathes_clearly
        )
        rhythm, levels = self._train.measure(frame, frame.cycles), frame.measured(level_meter())
        verdict = self._person.update(
            Readings(frame.t, frame.usable, frame.moving, levels, frame.pulse, rhythm, breaths, frame.spoke_t)
        )
        changed, self._signs = verdict.present != self.present, verdict.signs
        frame.present = self.present = verdict.present
        return [Presence(frame.t, bool(self.present))] if changed else []

    def signs(self, frame: Frame) -> Signs:
        return self._signs
