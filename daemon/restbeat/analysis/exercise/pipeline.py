"""The way through for an exercise test. The bed's analyses would take the load's column for a sensor."""

from restbeat.analysis.clean.bands import Bands, Cutter
from restbeat.analysis.exercise.graded import GradedTest
from restbeat.analysis.frame import Analysis, Frame
from restbeat.analysis.sensors.states import Sensors
from restbeat.block import Block, Stream
from restbeat.events import Event, Sensor, Signs


class ExercisePipeline:
    def __init__(self, stream: Stream, test: GradedTest) -> None:
        self._seconds, self._bands, self._sensors = Cutter(stream.rate_hz, 1), Bands(stream), Sensors(stream)
        self._sternum, self._names = test.rows[0], {stream.channels[row] for row in test.rows}
        self._seeing_t = 0.0
        self.optional: list[Analysis[Frame]] = [test]

    def feed(self, block: Block) -> list[Event]:
        events: list[Event] = []
        for raw in self._seconds.cut(block.samples):
            frame = self._bands.frame(raw)
            frame.usable = self._sensors.usable(frame)
            self._seeing_t = frame.t if frame.usable[self._sternum] else self._seeing_t
            events += [e for e in self._sensors.update(frame) if isinstance(e, Sensor) and e.channel in self._names]
            events += [event for analysis in self.optional for event in analysis.update(frame)]
            events.append(Signs(frame.t, blind_s=frame.t - self._seeing_t, reason="exercise"))
        return events

    def flush(self) -> list[Event]:
        return [event for analysis in self.optional for event in analysis.flush(self._seconds.position_s)]
