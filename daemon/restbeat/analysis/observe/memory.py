"""What the observer must still know of the person after a restart."""

from typing import Self

from pydantic import PositiveFloat, model_validator

from restbeat.analysis.breathing.effort import KeptEffort
from restbeat.analysis.observe.observer import Belief
from restbeat.analysis.observe.running_mean import KeptMean
from restbeat.system.stored import Stored


class Memory(Stored):
    empty_weight: float | None = None
    occupied_weight: float | None = None
    channels: tuple[str, ...] = ()  # all below holds for these sensors only
    means: dict[str, KeptMean] = {}  # noqa: RUF012 (pydantic copies it)
    belief: Belief = Belief()
    breath: KeptEffort | None = None
    crossed_level: PositiveFloat | None = None  # of their signal, while they lie alone on a shared bed's other side

    @model_validator(mode="after")
    def _one_value_for_each_channel(self) -> Self:
        breath = self.breath
        rows = [breath.depth.usual, breath.depth.rhythmic, breath.depth.former] if breath else []
        if (breath and breath.hz <= 0) or any(len(row) != len(self.channels) for row in rows):
            raise ValueError("what was learned of the body does not fit the channels")
        return self

    def for_channels(self, names: tuple[str, ...]) -> "Memory":
        """What was learned on other sensors says nothing of these."""
        weights = Memory(empty_weight=self.empty_weight, occupied_weight=self.occupied_weight, channels=names)
        return self if self.channels == names else weights
