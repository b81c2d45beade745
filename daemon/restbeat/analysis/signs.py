"""Reads the `signs` event, and the reason for giving no rates, off what the judge knows."""

from restbeat.events import Signs
from restbeat.safety.knowledge import Knowledge
from restbeat.safety.observation import Motion, Obstacle, Sign
from restbeat.safety.occupancy import ARRIVING, LOST, NOBODY, STARTING
from restbeat.safety.rules import beside_no_heartbeat
from restbeat.safety.summary import OBSTRUCTED_S, watched_signs
from restbeat.wording.alarms import beside_words

MASKED_S = 7  # beats are reported up to 3 s late, and up to 3 s apart
FIT_S = 10  # of jerking; scratching comes in shorter bouts
NO_RATES = {
    "starting": "warming_up",
    "empty": "absent",
    "convulsing": "movement",
    "pulseless": "no_pulse",
    "unseen": "unseen",
    "blind": "no_sensor",
}
OBSTRUCTED = {Obstacle.OTHER_SIDE: "partner", Obstacle.SECOND_PERSON: "second_person"}


def state_of(known: Knowledge) -> str:
    """One word for how the person is. It describes, and nothing is decided from it."""
    occupancy, seen, since = known.occupancy, known.seen, known.since
    if occupancy in NOBODY:
        return occupancy.value if occupancy in (STARTING, ARRIVING) else "empty"
    table = (
        (seen.is_blind and since.clear_view_s >= OBSTRUCTED_S, "blind"),
        (known.lasted_s("no_vital_signs"), "pulseless"),
        (known.lasted_s("convulsion") >= FIT_S, "convulsing"),
        (occupancy is LOST, "unseen"),
        (seen.motion is Motion.SMALL, "stirring"),
        (not seen.is_still or since.movement_s < min(since.heart_s, MASKED_S), "moving"),
        (since.heart_s < MASKED_S, "resting"),
        (seen.breath is Sign.SEEN, "faint"),
    )
    return next((state for holds, state in table if holds), "masked")


def why_no_rates(known: Knowledge) -> str | None:
    seen = known.seen
    if seen.is_blind:
        return "no_sensor"
    return NO_RATES.get(state_of(known)) or (OBSTRUCTED.get(seen.obstacle) if seen.obstacle else None)


def signs_of(known: Knowledge, t: float) -> Signs:
    seen, state, watched = known.seen, state_of(known), watched_signs(known)
    no_vitals_s = known.lasted_s("no_vital_signs") if state in ("pulseless", "resting", "faint") else None
    no_breath_s = known.lasted_s("breathing_stopped") if "breathing" in watched else None
    instead = seen.obstacle.value if seen.obstacle in (Obstacle.HUM, Obstacle.DRIFT) else ""
    return Signs(
        t,
        no_vitals_s,
        no_breath_s,
        known.lasted_s("sensor_fault") if seen.is_blind else 0,
        (why_no_rates(known) or "poor_signal") if no_vitals_s is None or no_breath_s is None else None,
        convulsing_s=known.lasted_s("convulsion") if state == "convulsing" else 0,
        unseen_s=known.lasted_s("person_unseen") if known.occupancy is LOST else 0,
        state=state,
        seen=beside_words(beside_no_heartbeat(known)) if state == "pulseless" else instead,
    )
