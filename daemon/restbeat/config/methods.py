"""Settings of the specialist methods. Each default is the published figure, where there is one."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from restbeat.config.analysis import Switchable
from restbeat.config.section import CommaList, Section

Pair = Annotated[tuple[float, float], CommaList]


class SeatSettings(Section):
    enabled: bool | None = None  # by default, where `condition_change` is on or one of these is set
    band_hz: Pair = (10, 30)
    frequency_s: int = Field(5, ge=1, le=30)
    slope_s: int = Field(180, ge=60, le=600)
    step_s: int = Field(18, ge=5, le=60)
    function_hz: float = Field(0.0017, ge=0.001, le=0.0027)
    fatigue_hz: float = Field(0.0035, ge=0.002, le=0.0052)
    activity_hz: float = Field(0.0053, ge=0.004, le=0.007)
    shares_s: int = Field(1200, ge=300, le=3600)  # not published
    balanced: Pair = (0.3, 0.4)
    pairing_s: float = Field(50, ge=30, le=100)
    provisional_s: float = Field(180, ge=18, le=1200)  # how long a change waits for its confirmation; not published
    load_s: int = Field(1200, ge=300, le=3600)
    confirming_load: float = Field(2, gt=1)

    @model_validator(mode="after")
    def _ranges_in_order(self) -> Self:
        if not (1 <= self.band_hz[0] < self.band_hz[1] <= 35 and 0 <= self.balanced[0] < self.balanced[1] <= 1):
            raise ValueError("band_hz must rise within 1 to 35, and balanced within 0 to 1")
        return self


class FetalSettings(Switchable):
    enabled: bool = False
    split_hz: float = Field(1.5, ge=0.5, le=5)


class StepProtocol(Section):
    rest_s: float = Field(60, ge=20)
    first_w: float = Field(20, gt=0)
    step_w: float = Field(20, gt=0)
    step_s: float = Field(60, ge=10)


class ExerciseSettings(Section):
    load: Literal["column", "steps", "mqtt"] | None = None  # by default the column, if there is one, else steps
    steps: StepProtocol = StepProtocol()
    fit: Literal["refined", "published"] = "refined"
    resting_mmhg: float | None = Field(None, ge=60, le=220)  # systolic
    curve: Literal["a", "b", "c", "d"] | None = None  # a published one; by default the person's own, else a
