"""The pipeline with its alarms: the one way through that `run`, `demo` and `replay` share."""

from collections.abc import Iterator
from typing import Generic, Protocol, TypeVar, runtime_checkable

from restbeat.block import Block
from restbeat.config.alarms import AlarmSettings
from restbeat.events import Event
from restbeat.safety.alarms import AlarmEngine
from restbeat.safety.judge import Judge
from restbeat.safety.learning.usual import Usual


class EventSource(Protocol):
    def feed(self, block: Block) -> list[Event]: ...

    def flush(self) -> list[Event]: ...


@runtime_checkable
class Judging(Protocol):
    """A pipeline that feeds a judge itself, and gives each second's events before it judges the next."""

    judge: Judge

    def events(self, block: Block) -> Iterator[Event]: ...


P = TypeVar("P", bound=EventSource)


class Monitor(Generic[P]):
    def __init__(self, pipeline: P, settings: AlarmSettings, id_prefix: str = "", usual: Usual | None = None) -> None:
        self.pipeline = pipeline
        self._judging = pipeline if isinstance(pipeline, Judging) else None
        self.alarms = AlarmEngine(settings, id_prefix, usual, self._judging.judge if self._judging else None)

    def feed(self, block: Block) -> list[Event]:
        return list(self.alarms.follow(self._judging.events(block) if self._judging else self.pipeline.feed(block)))

    def flush(self) -> list[Event]:
        return list(self.alarms.follow(self.pipeline.flush()))
