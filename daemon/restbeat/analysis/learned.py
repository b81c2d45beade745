"""What a station has been taught. It is loaded before the pipeline starts, which itself reads no file."""

from dataclasses import dataclass, field

from pydantic import BaseModel, ConfigDict, PositiveFloat

from restbeat.analysis.observe.memory import Memory
from restbeat.analysis.sound.words import Word
from restbeat.config import Settings
from restbeat.safety.learning.usual import Usual


class Profile(BaseModel):
    """One person's own values."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    resting_power: PositiveFloat | None = None  # the seat method's baseline
    mmhg_per_index: tuple[PositiveFloat, PositiveFloat] | None = None  # systolic and diastolic, from a cuff
    resting_bpm: PositiveFloat | None = None
    resting_s1: PositiveFloat | None = None
    resting_mmhg: PositiveFloat | None = None
    break_point_w: PositiveFloat | None = None
    curve: tuple[float, float, float] | None = None  # central pressure's quadratic, highest power first
    former_resident: str | None = None  # the identifier that the settings had for the person before
    usual: Usual = Usual()
    limits: dict[str, dict[str, bool | float | str | None]] = {}  # set from the page, over the settings file's

    def runs_the_seat_method(self, settings: Settings) -> bool:
        """Where the settings ask for it, or its alarm has been turned on from the page."""
        return settings.runs_the_seat_method or bool(self.limits.get("condition_change", {}).get("enabled"))


@dataclass(frozen=True)
class Learned:
    words: tuple[Word, ...] = ()
    profile: Profile = field(default_factory=Profile)
    memory: Memory = field(default_factory=Memory)
