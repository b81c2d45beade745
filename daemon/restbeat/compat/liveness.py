"""For programs that wire the analyses themselves: whether a frame's cycles are those of a living heart."""

from restbeat.analysis.frame import Frame
from restbeat.analysis.heart.machine_detector import MachineDetector
from restbeat.analysis.heart.recent_beats import RecentBeats


class Liveness:
    def __init__(self) -> None:
        self._train, self._test = RecentBeats(), MachineDetector()
        self.alive = False

    def update(self, frame: Frame) -> None:
        rhythm = self._train.measure(frame, frame.cycles)
        if rhythm is None:
            self.alive = bool(frame.present) and (self.alive or frame.breathes)
            return
        self.alive = self._test.is_alive(rhythm, frame.breathes)
        frame.rhythm_hz, frame.machine = 1 / rhythm.interval_s, not self.alive
        frame.heard_heart_t = rhythm.last_t if self.alive else None
