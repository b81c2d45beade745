"""Reads the `signs` event, and the reason for giving no rates, off what the judge knows."""

from restbeat.events import Signs
from restbeat.safety.findings import beside_a_stopped_heart
from restbeat.safety.knowledge import Knowledge
from restbeat.safety.observation import Motion, Sign
from restbeat.safety.occupancy import FIRST_VERDICT_S, FIT_S, LYING_THERE, NOBODY, Place

BLIND_S = 3  # a shorter gap is not worth a word
MASKED_S = 7  # beats are reported up to 3 s late, and up to 3 s apart
NO_RATES = {
    "starting": "warming_up",
    "empty": "absent",
    "convulsing": "movement",
    "pulseless": "no_pulse",
    "unseen": "unseen",
    "blind": "no_sensor",
}


def state_of(known: Knowledge) -> str:
    """One word for how the person is. It describes, and nothing is decided from it."""
    place, sight = known.occupancy.place, known.sight
    if place in NOBODY:
        return place.value
    if sight.blind_s >= BLIND_S:
        return "blind"
    if sight.heart.absent_s:
        return "pulseless"
    if sight.jerking_s >= FIT_S:
        return "convulsing"
    if known.unseen_s or place is Place.LOST:
        return "unseen"
    if place in (Place.MOVED, Place.BREATHING):
        return "moving" if place is Place.MOVED else "faint"
    if known.seen.motion is not Motion.STILL or sight.still_s < sight.heart.unseen_s < 2 * MASKED_S:
        return "stirring"
    return "resting" if sight.heart.unseen_s < MASKED_S else "masked"


def is_still_looking(known: Knowledge) -> bool:
    """After a start or a long gap it takes some seconds to find anyone."""
    place, looked_s = known.occupancy.place, known.occupancy.for_s
    unsure = place in (Place.LOST, Place.INTERRUPTED) and not known.sight.heart.absent_s
    return place is Place.STARTING or (unsure and looked_s < FIRST_VERDICT_S)


def why_no_rates(known: Knowledge) -> str | None:
    if known.seen.blind or (known.seen.shaken and not known.seen.hidden_by):
        return "no_sensor" if known.seen.blind else "movement"
    if known.seen.hidden_by and known.occupancy.place not in NOBODY and not known.sight.heart.absent_s:
        return known.seen.hidden_by
    return "warming_up" if is_still_looking(known) else NO_RATES.get(state_of(known))


def signs_of(known: Knowledge, t: float) -> Signs:
    seen, sight, state = known.seen, known.sight, state_of(known)
    no_vitals_s = sight.heart.absent_s or (0.0 if state in ("resting", "faint") else None)
    breath_watched = known.occupancy.place in LYING_THERE and seen.breath_known and not seen.blind
    no_breath_s = sight.breath.absent_s + seen.breath_gone_s * (seen.breath is Sign.SEEN) if breath_watched else None
    instead = seen.blind if seen.blind in ("hum", "drift") else ""
    return Signs(
        t,
        no_vitals_s,
        no_breath_s,
        sight.blind_s,
        (why_no_rates(known) or "poor_signal") if no_vitals_s is None or no_breath_s is None else None,
        convulsing_s=sight.jerking_s if state == "convulsing" else 0.0,
        unseen_s=known.unseen_s,
        state=state,
        seen=beside_a_stopped_heart(known) if state == "pulseless" else instead,
    )
