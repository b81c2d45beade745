"""What a restart must not lose, as one record. Its times count from the moment at which it was taken.

It is stored as it stands here. A change to its shape needs a new version and a migration in `storage/judge_state.py`.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from restbeat.config.alarms import AlarmSettings
from restbeat.events import Alarm
from restbeat.safety.active_alarm import ActiveAlarm
from restbeat.safety.episodes import Stage
from restbeat.safety.knowledge import PAUSE_S, Knowledge
from restbeat.safety.occupancy import MOVED, OCCUPIED
from restbeat.safety.rules import RULES
from restbeat.safety.watch_mode import WatchMode

STEP_S = 10  # a power cut may set a running delay back by this much


@dataclass(frozen=True)
class SafetyState:
    known: Knowledge = field(default_factory=Knowledge)
    active: tuple[ActiveAlarm[Alarm], ...] = ()
    ended: tuple[Alarm, ...] = ()
    mode: WatchMode = field(default_factory=WatchMode)

    def __post_init__(self) -> None:
        if not RULES.keys() >= {*self.known.episodes, *(each.alarm.kind for each in self.active)}:
            raise ValueError("it names an unknown kind of alarm")

    def with_every_hold_over(self, longest_s: float) -> "SafetyState":
        """As if each pause and acknowledgement had run out. Someone who is away stays so."""
        active = tuple(each.later_by(-longest_s) for each in self.active)
        return replace(self, active=active, mode=self.mode.later_by(-longest_s))


def outline(known: Knowledge, settings: AlarmSettings) -> Hashable:
    """Changes when the record is worth storing at once. Its timers alone would wear the card out."""
    episodes = tuple(
        (kind, episode.stage, episode.timer.for_s // STEP_S if episode.stage is Stage.SUSPECTED else 0)
        for kind, episode in known.episodes.items()
        if settings.of(kind).enabled
        and (kind != "breathing_stopped" or episode.timer.for_s >= PAUSE_S or episode.quiet_s)
    )
    occupancy = OCCUPIED if known.occupancy is MOVED else known.occupancy
    return occupancy, episodes, known.trend.usual_bpm is None, known.trend.swing is None, known.care.is_expected_back
