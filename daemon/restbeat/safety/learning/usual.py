"""What is usual for one person: the one record that is learned slowly, stored, and never learned from an emergency."""

from pydantic import BaseModel, ConfigDict, field_validator

from restbeat.events import Rest

NIGHTS_KEPT = 14
Stay = tuple[int, int]  # in bed, from and to so many minutes after noon


class LearnedNight(BaseModel):
    """One night, from noon to noon."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    name: str = ""  # the evening's date, where there is a clock
    longest_pause_s: float = 0  # of those that ended by themselves
    lowest_bpm: float | None = None  # of the swings that came back by themselves
    highest_bpm: float | None = None
    resting_bpm: tuple[float, ...] = ()  # a median for each ten minutes at rest
    resting_per_min: tuple[float, ...] = ()
    seconds: dict[str, int] = {}  # in bed, by why there was no heart rate, or `known`
    notices: dict[str, str] = {}  # the message of each kind that was given
    has_frequent_pauses: bool = False
    periodic_s: float = 0  # of periodic breathing
    stays: tuple[Stay, ...] = ()


class Usual(BaseModel):
    model_config = ConfigDict(frozen=True)

    nights: tuple[LearnedNight, ...] = ()  # the oldest first
    tonight: LearnedNight = LearnedNight()
    rest: Rest | None = None

    @field_validator("rest")
    @classmethod
    def _is_possible(cls, rest: Rest | None) -> Rest | None:
        """Any other is learned anew."""
        return (
            rest
            if rest
            and all(0 <= each < 1e9 for each in vars(rest).values())
            and rest.bpm * rest.swing_ms * rest.sway_per_min
            else None
        )
