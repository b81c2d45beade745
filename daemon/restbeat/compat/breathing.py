"""For programs that wire the analyses themselves, and pass one frame from part to part."""

from restbeat.analysis.breathing.meter import BreathMeter
from restbeat.analysis.frame import Frame
from restbeat.events import BreathingRate, Event


class Breathing:
    def __init__(self, names: tuple[str, ...]) -> None:
        self._meter, self._rate = BreathMeter(names), BreathingRate(0, None)
        self._last: Frame | None = None  # breathing is listened for first, so it has the last second's beats

    def listen(self, frame: Frame) -> None:
        last = self._last or frame
        breaths = self._meter.measure(frame, last.cycles, last.rhythm_hz)
        frame.note_breaths(breaths)
        self._rate, self._last = breaths.rate, frame

    def update(self, frame: Frame) -> list[Event]:
        reason = frame.why_no_vitals()
        return [BreathingRate(frame.t, None, reason=reason) if reason else self._rate]
