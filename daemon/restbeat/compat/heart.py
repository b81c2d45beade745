"""The heart's meter, for programs that pass one frame from part to part."""

from restbeat.analysis.frame import Frame
from restbeat.analysis.heart.meter import HeartMeter
from restbeat.compat.liveness import Liveness
from restbeat.config.analysis import HeartSettings
from restbeat.events import Event


class Heart(HeartMeter):
    def __init__(self, names: tuple[str, ...], settings: HeartSettings) -> None:
        super().__init__(names, settings)
        self._liveness = Liveness()

    def listen(self, frame: Frame) -> None:
        frame.cycles += self.cycles(frame)
        self._liveness.update(frame)

    def update(self, frame: Frame) -> list[Event]:
        no_rate = frame.why_no_vitals() or ("machine" if frame.machine else None)
        return self.report(frame, frame.cycles, bool(frame.present) and self._liveness.alive, no_rate)
