"""The way through for an exercise test. The bed's analyses would take the load's column for a sensor."""

from collections.abc import Iterator

from restbeat.analysis.base_pipeline import BasePipeline
from restbeat.analysis.clean.bands import Bands, Cutter
from restbeat.analysis.exercise.graded import GradedTest
from restbeat.analysis.frame import Analysis, Frame
from restbeat.analysis.sensors.states import Sensors
from restbeat.analysis.signs import signs_of
from restbeat.config import Settings
from restbeat.dsp.block import Block, Stream
from restbeat.events import Event, Exercise, Sensor
from restbeat.safety.judge import Judge
from restbeat.safety.observation import GAP, Observation, Sign

HEARD_S = 20  # the test reports every ten beats


class ExercisePipeline(BasePipeline):
    def __init__(self, stream: Stream, settings: Settings, test: GradedTest) -> None:
        self._seconds, self._bands, self._sensors = Cutter(stream.rate_hz, 1), Bands(stream), Sensors(stream)
        self._sternum, self._names = test.rows[0], {stream.channels[row] for row in test.rows}
        self._heard_t = float("-inf")
        self.judge = Judge(settings.alarms)
        self.optional: list[Analysis[Frame]] = [test]

    def events(self, block: Block) -> Iterator[Event]:
        """The limits for rest do not hold on an ergometer, so the judge is given no rate."""
        for raw in self._seconds.cut(block.samples):
            frame = self._bands.frame(raw)
            frame.usable = self._sensors.usable(frame)
            yield from (e for e in self._sensors.update(frame) if isinstance(e, Sensor) and e.channel in self._names)
            found = [event for analysis in self.optional for event in analysis.update(frame)]
            self._heard_t = frame.t if any(isinstance(event, Exercise) for event in found) else self._heard_t
            heart = Sign.SEEN if frame.t - self._heard_t < HEARD_S else Sign.HIDDEN
            self.judge.step(Observation(Sign.SEEN, heart) if frame.usable[self._sternum] else GAP)
            yield from found
            yield signs_of(self.judge.known, frame.t)

    def flush(self) -> list[Event]:
        return [event for analysis in self.optional for event in analysis.flush(self._seconds.position_s)]
