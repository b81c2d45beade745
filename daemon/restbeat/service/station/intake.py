"""The one input of a station, and the time that its samples have brought."""

from restbeat.dsp.block import Block
from restbeat.inputs.live import LiveInput


class Intake:
    def __init__(self, source: LiveInput) -> None:
        self.source, self._samples, self.lost_samples = source, 0, 0

    @property
    def t(self) -> float:
        return self._samples / self.source.stream.rate_hz

    def count(self, block: Block) -> None:
        self._samples += len(block)
        self.lost_samples += block.lost
