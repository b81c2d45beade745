"""What a restart must not lose, as one record. Its times count from the moment at which it was taken."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from restbeat.events import Alarm
from restbeat.safety.active_alarm import Call
from restbeat.safety.duty import Duty
from restbeat.safety.episodes import Stage
from restbeat.safety.knowledge import Knowledge
from restbeat.safety.rules import RULES

STEP_S = 10  # a power cut may set a running delay back by this much
BRIEF_S = 7  # a suspicion this young comes and goes with every slow breath


@dataclass(frozen=True)
class SafetyState:
    known: Knowledge
    calls: tuple[Call, ...] = ()
    ended: tuple[Alarm, ...] = ()
    duty: Duty = field(default_factory=Duty)

    def __post_init__(self) -> None:
        if not RULES.keys() >= {*self.known.episodes, *(call.alarm.kind for call in self.calls)}:
            raise ValueError("it names an unknown kind of alarm")

    def with_every_hold_over(self, longest_s: float) -> "SafetyState":
        """As if each pause and acknowledgement had run out. Someone who is away stays so."""
        calls = tuple(call.later_by(-longest_s) for call in self.calls)
        return replace(self, calls=calls, duty=self.duty.later_by(-longest_s))


def outline(known: Knowledge) -> Hashable:
    """Changes when the record is worth storing at once. Its clocks alone would wear the card out."""
    episodes = tuple(
        (kind, episode.stage, episode.shown_s // STEP_S if episode.stage is Stage.SUSPECTED else 0)
        for kind, episode in known.episodes.items()
        if episode.stage is not Stage.SUSPECTED or episode.shown_s >= BRIEF_S or kind != "breathing_stopped"
    )
    learned = known.seen.breath_known, known.trend.usual_bpm is None, known.trend.swing is None
    return known.occupancy.place, episodes, learned, known.sight.heart.absent_s > 0
