"""Short scenes for fitting, of the cases that are hardest to tell apart. Each has its harmless twins."""

from dataclasses import dataclass
from functools import partial

from scripts.scenes import story as acts
from scripts.scenes.story import Act

DRILL_S = 140
BREATH_SIZES = 0.2, 2.5  # against the heartbeat, as under a real mattress: the heart must then do the telling


@dataclass(frozen=True)
class Drill:
    share: float
    families: tuple[str, ...]  # one of these comes with it. An empty name is none
    acts: dict[Act, float]


_ORDINARY: dict[Act, float] = {acts.rest: 1, acts.surge: 1, acts.shallow: 1, acts.pause: 1, acts.extra_beats: 1}
_TURNS_AWAY, _BREATH_TURNS_FAINT = partial(acts.turn, kind="away"), partial(acts.turn, kind="breath")
DRILLS = (
    Drill(3.2, ("partner",), _ORDINARY | {acts.turn: 2, acts.leaves: 1.5, acts.arrest: 7}),
    Drill(
        2.3,
        ("", "", "", "fidgets", "footsteps", "cat", "clipping", "pump", "dying_sensor"),
        {acts.arrest_in_a_turn: 3, acts.arrest_after_a_turn: 1.5, acts.leaves: 5, _TURNS_AWAY: 2},
    ),
    Drill(
        1.8,
        ("", "", "fidgets", "tremor", "street", "cat", "dying_sensor"),
        {acts.breathing_stops: 2, acts.breathing_stops_in_a_turn: 2, _BREATH_TURNS_FAINT: 4, acts.shallow: 1},
    ),
    Drill(
        1.5,
        ("", "", "", "tremor", "coughs", "street"),
        {acts.races: 4, acts.heart_block: 1.5, acts.fades_out: 1, acts.extra_beats: 3, acts.surge: 1},
    ),
    Drill(
        1.7,
        ("pump", "drifting_pump", "anything", "anything", "tremor", "fidgets", "washing_machine"),
        _ORDINARY | {acts.turn: 2, acts.leaves: 1.5, acts.arrives: 2, acts.arrest: 2, acts.races: 1.5},
    ),
)
