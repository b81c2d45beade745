"""All that the judge knows, as one frozen record. It holds no time of day, so it can be stored and taken up again."""

from dataclasses import dataclass, field

from restbeat.safety.episodes import Episode
from restbeat.safety.observation import Observation
from restbeat.safety.occupancy import Occupancy
from restbeat.safety.sight import Sight
from restbeat.safety.trend import Trend


@dataclass(frozen=True)
class Knowledge:
    seen: Observation = field(default_factory=Observation)  # in the last second
    occupancy: Occupancy = field(default_factory=Occupancy)
    sight: Sight = field(default_factory=Sight)
    trend: Trend = field(default_factory=Trend)
    episodes: dict[str, Episode] = field(default_factory=dict)  # by kind
    unseen_s: float = 0  # for how long someone who should be there has not been found
    since_pause_s: float | None = None  # in breathing
    condition_confirmed: bool | None = None  # by the seat method

    def is_open(self, kind: str) -> bool:
        return kind in self.episodes and self.episodes[kind].is_open


@dataclass(frozen=True)
class OwnLimits:
    """The limits that are learned."""

    pause_s: float
    range_bpm: tuple[float, float]
