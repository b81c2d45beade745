"""All that the judge knows, as one frozen record. It holds no time of day, so it can be stored and taken up again."""

from dataclasses import dataclass, field

from restbeat.safety.care import Care
from restbeat.safety.episodes import Episode
from restbeat.safety.observation import Observation, Sign
from restbeat.safety.occupancy import Occupancy, Whereabouts
from restbeat.safety.timer import DISMISS_S
from restbeat.safety.trend import Trend

LONG_AGO_S = 86_400.0
PAUSE_S = 10  # without a breath, as for an apnoea. The slowest breaths leave shorter gaps


@dataclass(frozen=True)
class Since:
    """Seconds since each was last seen."""

    heart_s: float = LONG_AGO_S
    breath_s: float = LONG_AGO_S
    movement_s: float = LONG_AGO_S
    pause_s: float = LONG_AGO_S
    clear_view_s: float = 0  # a second with no obstacle

    def after(self, seen: Observation, no_breath_s: float) -> "Since":
        return Since(
            0 if seen.heart is Sign.SEEN else self.heart_s + 1,
            0 if seen.breath is Sign.SEEN else self.breath_s + 1,
            self.movement_s + 1 if seen.is_still else 0,
            0 if no_breath_s >= PAUSE_S else self.pause_s + 1,
            self.clear_view_s + 1 if seen.obstacle else 0,
        )


@dataclass(frozen=True)
class Knowledge:
    seen: Observation = field(default_factory=Observation)  # in the last second
    whereabouts: Whereabouts = field(default_factory=Whereabouts)
    since: Since = field(default_factory=Since)
    trend: Trend = field(default_factory=Trend)
    episodes: dict[str, Episode] = field(default_factory=dict)  # by kind
    condition_confirmed: bool | None = None  # by the seat method
    care: Care = field(default_factory=Care)

    @property
    def occupancy(self) -> Occupancy:
        return self.whereabouts.state

    def is_open(self, kind: str) -> bool:
        return kind in self.episodes and self.episodes[kind].is_open

    def lasted_s(self, kind: str) -> float:
        """For how long that has shown, or 0 once it is plainly on the mend."""
        episode = self.episodes.get(kind)
        return episode.timer.for_s if episode and episode.timer.against_s < DISMISS_S else 0


@dataclass(frozen=True)
class OwnLimits:
    """The limits that are learned."""

    pause_s: float
    range_bpm: tuple[float, float]
