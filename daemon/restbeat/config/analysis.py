"""Settings of the analyses."""

from typing import Literal, Self

from pydantic import Field, model_validator

from restbeat.config.section import Section

SELECTION_RULES = ("auto", "per-beat", "period", "template")


class HeartSettings(Section):
    selection: str = "auto"  # a rule, or a channel's name
    detector: Literal["similarity", "largest-wave", "sharpen"] = "similarity"
    clarity: Literal["both-neighbours", "previous"] = "both-neighbours"
    clarity_beats: int = Field(3, ge=1, le=30)
    period_s: float = Field(30, ge=5, le=3600)
    template_good: float = Field(0.8, gt=0, lt=1)
    template_good_share: float = Field(0.9, gt=0, le=1)
    sharpen_band_hz: tuple[float, float] = (1, 4)
    sharpen_stop_share: float = Field(0.9, ge=0.4, le=1)
    sharpen_power: float = Field(3, ge=2, le=9)
    sharpen_threshold: float = Field(0.5, ge=0.5, le=0.95)

    @model_validator(mode="after")
    def _band_in_order(self) -> Self:
        if not 0.5 <= self.sharpen_band_hz[0] < self.sharpen_band_hz[1] <= 10:
            raise ValueError("sharpen_band_hz must rise and lie within 0.5 to 10, as in [1, 4]")
        return self


class MovementSettings(Section):
    level_ratio: float = Field(3.0, ge=1.5, le=100)  # times the resting signal


class PresenceSettings(Section):
    leave_s: float = Field(8, ge=5, le=600)  # of stillness after a movement, before the place counts as empty
    power_off_is_exit: bool = False  # as in a car, where the station goes off with the ignition


class Switchable(Section):
    """An analysis that can be turned off."""

    enabled: bool = True


class StressSettings(Switchable):
    method: Literal["intervals", "linear", "counted"] = "intervals"
    rule: Literal["own-rest", "lf-hf"] | None = None
    stressed_at: float = Field(2, gt=0)  # LF/HF
    window_s: int = Field(120, ge=120, le=300)

    @property
    def follows_lf_hf(self) -> bool:
        """Whoever sets that rule's limit asks for that rule."""
        return self.rule == "lf-hf" if self.rule else self.stressed_at != StressSettings().stressed_at


class ApnoeaSettings(Switchable):
    drop: float = Field(0.6, ge=0.5, le=0.9)  # of the usual depth
    shortest_s: float = Field(10, ge=5, le=60)


class VoiceSettings(Section):
    enabled: bool | None = None  # by default, wherever the rate allows
    sensitivity: float = Field(0.5, ge=0, le=1)
    ready_made_help: bool = False
    repeated_calls: bool = False
    loud_db: float = Field(24, ge=6, le=80)  # over the room's noise, for repeated calls
