"""Settings of the alarms. The adult limits are NEWS2's red scores."""

from typing import Literal, Self

from pydantic import Field, model_validator

from restbeat.config.section import Section


class RuleSettings(Section):
    enabled: bool = True
    priority: Literal["high", "medium"] = "medium"
    delay_s: float = Field(0, ge=0, le=3600)
    clear_s: float = Field(10, ge=0, le=3600)
    buzzer: bool = True
    relay: bool = True


class LimitSettings(RuleSettings):
    limit: float = Field(gt=0, le=300)
    hysteresis: float = Field(ge=0, le=50)


class SuddenChangeSettings(RuleSettings):
    rise: float = Field(0.4, gt=0, le=3)  # as shares of the baseline
    fall: float = Field(0.3, gt=0, lt=1)
    least_bpm: float = Field(20, ge=0, le=100)
    baseline_s: int = Field(180, ge=60, le=3600)
    after_movement_s: float = Field(60, ge=0, le=600)  # a rise must be twice as large for this long


class ClipSettings(Section):
    enabled: bool = True
    before_s: int = Field(120, ge=0, le=600)
    after_s: int = Field(30, ge=0, le=600)
    keep: int = Field(100, ge=1)
    sound: bool = False  # keep the voice band too


class AlarmSettings(Section):
    silence_s: float = Field(180, ge=1, le=3600)
    clips: ClipSettings = ClipSettings()

    no_vital_signs: RuleSettings = RuleSettings(priority="high", delay_s=15, clear_s=3)
    sudden_change: SuddenChangeSettings = SuddenChangeSettings(priority="high", delay_s=8)
    voice_call: RuleSettings = RuleSettings(priority="high", clear_s=0)
    breathing_stopped: RuleSettings = RuleSettings(priority="high", delay_s=25)
    heart_rate_low: LimitSettings = LimitSettings(limit=40, hysteresis=3, delay_s=15)
    heart_rate_high: LimitSettings = LimitSettings(limit=131, hysteresis=6, delay_s=15)
    breathing_rate_low: LimitSettings = LimitSettings(limit=8, hysteresis=1, delay_s=30)
    breathing_rate_high: LimitSettings = LimitSettings(limit=25, hysteresis=2, delay_s=30)
    condition_change: RuleSettings = RuleSettings(enabled=False)
    bed_exit: RuleSettings = RuleSettings(enabled=False, clear_s=0)
    sensor_fault: RuleSettings = RuleSettings(delay_s=10, clear_s=5)

    @model_validator(mode="before")
    @classmethod
    def _over_each_kinds_defaults(cls, given: object) -> object:
        """Naming a kind turns it on; what is not given stays as that kind has it."""
        if not isinstance(given, dict):
            return given
        merged = dict(given)
        for kind, value in given.items():
            default = cls.model_fields[kind].default if kind in cls.model_fields else None
            if isinstance(default, RuleSettings) and isinstance(value, dict | str | bool):
                changes = value if isinstance(value, dict) else {"enabled": value}
                merged[kind] = default.model_dump() | {"enabled": True} | changes
        return merged

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        for low, high in (
            (self.heart_rate_low, self.heart_rate_high),
            (self.breathing_rate_low, self.breathing_rate_high),
        ):
            if low.limit >= high.limit:
                raise ValueError(f"the low limit {low.limit:g} must be under the high limit {high.limit:g}")
        return self

    def of(self, kind: str) -> RuleSettings:
        settings: RuleSettings = getattr(self, kind)
        return settings
