"""The pipeline with its alarms: the one way through that `run`, `demo` and `replay` share."""

from collections.abc import Iterable
from typing import Generic, TypeVar

from restbeat.analysis.base_pipeline import BasePipeline
from restbeat.dsp.block import Block
from restbeat.events import Event
from restbeat.safety.alarms import AlarmEngine
from restbeat.safety.bed_side import ALONE, BedSide
from restbeat.safety.learning.usual import Usual
from restbeat.safety.state import SafetyState
from restbeat.wording.findings import WORDS

P = TypeVar("P", bound=BasePipeline)


class Monitor(Generic[P]):
    def __init__(self, pipeline: P, id_prefix: str = "", usual: Usual | None = None, side: BedSide = ALONE) -> None:
        self.pipeline, self.alarms = pipeline, AlarmEngine(pipeline.judge, WORDS, id_prefix, usual, side)

    def feed(self, block: Block) -> list[Event]:
        return self.with_alarms(self.pipeline.events(block))

    def flush(self) -> list[Event]:
        return self.with_alarms(self.pipeline.flush())

    def with_alarms(self, events: Iterable[Event]) -> list[Event]:
        self.alarms.lies_across = self.pipeline.lies_across
        return list(self.alarms.follow(events))

    def resume(self, state: SafetyState, gap_s: float) -> None:
        self.pipeline.pass_gap(gap_s)
        self.alarms.resume(state, gap_s)
