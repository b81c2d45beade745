"""The pipeline with its alarms: the one way through that `run`, `demo` and `replay` share."""

from restbeat.alarms.engine import AlarmEngine
from restbeat.analysis.learned import Learned
from restbeat.analysis.pipeline import Pipeline
from restbeat.block import Block, Stream
from restbeat.config import Settings
from restbeat.events import Event


class Monitor:
    def __init__(self, stream: Stream, settings: Settings, learned: Learned | None = None, id_prefix: str = "") -> None:
        self.pipeline = Pipeline(stream, settings, learned)
        self.alarms = AlarmEngine(settings.alarms, id_prefix)

    def feed(self, block: Block) -> list[Event]:
        return list(self.alarms.follow(self.pipeline.feed(block)))

    def flush(self) -> list[Event]:
        return list(self.alarms.follow(self.pipeline.flush()))
