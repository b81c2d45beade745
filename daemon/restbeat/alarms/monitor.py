"""The pipeline with its alarms: the one way through that `run`, `demo` and `replay` share."""

from restbeat.alarms.engine import AlarmEngine
from restbeat.analysis.pipeline import Pipeline
from restbeat.block import Block, Stream
from restbeat.config import Settings
from restbeat.events import Event


class Monitor:
    def __init__(self, stream: Stream, settings: Settings, id_prefix: str = "") -> None:
        self.pipeline = Pipeline(stream, settings)
        self.alarms = AlarmEngine(settings.alarms, id_prefix)

    def feed(self, block: Block) -> list[Event]:
        return [each for event in self.pipeline.feed(block) for each in (event, *self.alarms.note(event))]

    def flush(self) -> list[Event]:
        return self.pipeline.flush()
