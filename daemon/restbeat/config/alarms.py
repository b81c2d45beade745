"""Settings of the alarms. The adult limits are NEWS2's red scores."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from restbeat.config.hours import Hours, is_within
from restbeat.config.knock import Pattern
from restbeat.config.section import CommaList, Section
from restbeat.languages import tr

Range = Annotated[tuple[float, float], CommaList]


class RuleSettings(Section):
    enabled: bool = True
    priority: Literal["high", "medium"] = "medium"
    delay_s: float = Field(0, ge=0, le=3600)
    clear_s: float = Field(10, ge=0, le=3600)
    buzzer: bool = True
    relay: bool = True
    hours: Hours = None  # by default always

    def is_on_at(self, minute_of_day: int | None) -> bool:
        return is_within(self.hours, minute_of_day)

    def reaches_as_far_as(self, other: "RuleSettings") -> bool:
        return self.buzzer >= other.buzzer and self.relay >= other.relay and self.priority in ("high", other.priority)


class PauseSettings(RuleSettings):
    longest_s: float = Field(60, ge=0, le=120)  # the ceiling for what is learned


class NotBackSettings(RuleSettings):
    """`hours` are those in which an exit counts. With none, they are learned."""

    delay_s: float = Field(1800, ge=0, le=6 * 3600)

    def is_on_at(self, minute_of_day: int | None) -> bool:
        return True


class TurnSettings(RuleSettings):
    delay_s: float = Field(7200, ge=10, le=12 * 3600)


class SittingUpSettings(RuleSettings):
    eagerness: Literal["low", "usual", "high"] = "usual"


class KnockSettings(RuleSettings):
    pattern: Pattern = None


class LimitSettings(RuleSettings):
    limit: float = Field(gt=0, le=300)
    hysteresis: float = Field(ge=0, le=50)


class SuddenChangeSettings(RuleSettings):
    rise: float = Field(0.4, gt=0, le=3)  # as shares of the baseline
    fall: float = Field(0.3, gt=0, lt=1)
    least_bpm: float = Field(20, ge=0, le=100)
    baseline_s: int = Field(180, ge=60, le=3600)
    after_movement_s: float = Field(60, ge=0, le=600)  # a rise must be twice as large for this long
    range_bpm: Range = (38, 118)  # waking up and the end of an apnoea keep inside this in nearly everyone
    widest_bpm: Range = (35, 130)  # and no learning widens it beyond this
    stays_s: float = Field(120, ge=0, le=900)  # inside the range, a change must stay this long


TEST_SETTINGS = RuleSettings(priority="high", clear_s=60)  # time to walk to each phone, unless it is acknowledged


class ClipSettings(Section):
    enabled: bool = True
    before_s: int = Field(120, ge=0, le=600)
    after_s: int = Field(30, ge=0, le=600)
    keep: int = Field(100, ge=1)
    sound: bool = False  # keep the voice band too


class AlarmSettings(Section):
    silence_s: float = Field(180, ge=1, le=3600)
    clips: ClipSettings = ClipSettings()

    no_vital_signs: RuleSettings = RuleSettings(priority="high", delay_s=15, clear_s=8)
    sudden_change: SuddenChangeSettings = SuddenChangeSettings(priority="high", delay_s=8)
    convulsion: RuleSettings = RuleSettings(priority="high", delay_s=15, clear_s=60)
    voice_call: RuleSettings = RuleSettings(priority="high", clear_s=0)
    knock_call: KnockSettings = KnockSettings(priority="high", clear_s=0)
    breathing_stopped: PauseSettings = PauseSettings(priority="high", delay_s=25)
    heart_rate_low: LimitSettings = LimitSettings(limit=40, hysteresis=3, delay_s=15)
    heart_rate_high: LimitSettings = LimitSettings(limit=131, hysteresis=6, delay_s=15)
    breathing_rate_low: LimitSettings = LimitSettings(limit=8, hysteresis=1, delay_s=30)
    breathing_rate_high: LimitSettings = LimitSettings(limit=25, hysteresis=2, delay_s=30)
    condition_change: RuleSettings = RuleSettings(enabled=False)
    bed_exit: RuleSettings = RuleSettings(enabled=False, clear_s=0)
    not_back: NotBackSettings = NotBackSettings(clear_s=0)
    sitting_up: SittingUpSettings = SittingUpSettings(enabled=False, clear_s=30)
    turn_due: TurnSettings = TurnSettings(enabled=False, clear_s=0)
    person_unseen: RuleSettings = RuleSettings(delay_s=30, clear_s=3)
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
                raise ValueError(
                    tr("the low limit {low:g} must be under the high limit {high:g}", low=low.limit, high=high.limit)
                )
        return self

    def of(self, kind: str) -> RuleSettings:
        settings: RuleSettings = TEST_SETTINGS if kind == "test" else getattr(self, kind)
        return settings
