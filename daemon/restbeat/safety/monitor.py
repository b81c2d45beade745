"""The pipeline with its alarms: the one way through that `run`, `demo` and `replay` share."""

from restbeat.analysis.pipeline import AnyPipeline
from restbeat.block import Block
from restbeat.config.alarms import AlarmSettings
from restbeat.events import Event
from restbeat.safety.alarms import AlarmEngine
from restbeat.safety.learning.usual import Usual


class Monitor:
    def __init__(
        self, pipeline: AnyPipeline, settings: AlarmSettings, id_prefix: str = "", usual: Usual | None = None
    ) -> None:
        self.pipeline = pipeline
        self.alarms = AlarmEngine(settings, id_prefix, usual)

    def feed(self, block: Block) -> list[Event]:
        return list(self.alarms.follow(self.pipeline.feed(block)))

    def flush(self) -> list[Event]:
        return list(self.alarms.follow(self.pipeline.flush()))
