"""The pipeline with its alarms: the one way through that `run`, `demo` and `replay` share."""

from collections.abc import Iterator
from typing import Generic, Protocol, TypeVar

from restbeat.analysis.frame import Analysis, Frame
from restbeat.dsp.block import Block
from restbeat.events import Event
from restbeat.safety.alarms import AlarmEngine
from restbeat.safety.judge import Judge
from restbeat.safety.learning.usual import Usual
from restbeat.safety.state import SafetyState
from restbeat.wording.findings import WORDS


class AnyPipeline(Protocol):
    """It gives its judge one observation a second. The exercise test brings its own."""

    judge: Judge
    optional: list[Analysis[Frame]]

    def events(self, block: Block) -> Iterator[Event]:
        """Each second is judged only when the events of the one before have been taken."""

    def flush(self) -> list[Event]: ...

    def pass_gap(self, seconds: float) -> None:
        """The station was off for that long."""


P = TypeVar("P", bound=AnyPipeline)


class Monitor(Generic[P]):
    def __init__(self, pipeline: P, id_prefix: str = "", usual: Usual | None = None) -> None:
        self.pipeline, self.alarms = pipeline, AlarmEngine(pipeline.judge, WORDS, id_prefix, usual)

    def feed(self, block: Block) -> list[Event]:
        return list(self.alarms.follow(self.pipeline.events(block)))

    def flush(self) -> list[Event]:
        return list(self.alarms.follow(self.pipeline.flush()))

    def resume(self, state: SafetyState, gap_s: float) -> None:
        self.pipeline.pass_gap(gap_s)
        self.alarms.resume(state, gap_s)
