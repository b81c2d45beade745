"""What the observer must still know of the person after a restart."""

from typing import Literal, Self

from pydantic import PositiveFloat, model_validator

from restbeat.analysis.breathing.effort import KeptEffort
from restbeat.analysis.observe.reference import REFERENCE_ROWS, KeptReference
from restbeat.store import Stored


class Memory(Stored):
    state: Literal["nobody", "someone", "pulseless"] = "nobody"  # counts where the judge's own record is missing
    empty_weight: float | None = None
    occupied_weight: float | None = None
    channels: tuple[str, ...] = ()  # the three below hold for these sensors only
    reference: KeptReference | None = None
    breath: KeptEffort | None = None
    crossed_level: PositiveFloat | None = None  # of their signal, while they lie alone on a shared bed's other side

    @model_validator(mode="after")
    def _one_value_for_each_channel(self) -> Self:
        reference, breath = self.reference, self.breath
        rows = [*reference.rows, *filter(None, [reference.sway])] if reference else []
        rows += [breath.depth.usual, breath.depth.rhythmic, breath.depth.former] if breath else []
        whole = not reference or (len(reference.rows) == REFERENCE_ROWS and reference.interval_s > 0)
        if not whole or (breath and breath.hz <= 0) or any(len(row) != len(self.channels) for row in rows):
            raise ValueError("what was learned of the body does not fit the channels")
        return self
