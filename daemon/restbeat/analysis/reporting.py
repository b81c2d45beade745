"""What goes out once a second has been judged. Beats and rates do so only while their source can be the person."""

from dataclasses import replace

from restbeat.analysis.frame import Frame
from restbeat.analysis.measures import Measured
from restbeat.analysis.signs import why_no_rates
from restbeat.events import BreathingRate, Event, HeartRate
from restbeat.safety.knowledge import Knowledge
from restbeat.safety.observation import Obstacle
from restbeat.safety.occupancy import ARRIVING
from restbeat.safety.rules import is_in_trouble

FIRST_QUALITY = 0.95  # until the watch begins, the few beats make a rate only if they are clear
FIRST_RATE_S, FIRST_VERDICT_S = 5, 18


def _has_just_arrived(known: Knowledge) -> bool:
    timer = known.whereabouts.timers.get("one sign")
    return known.occupancy is ARRIVING and (timer is None or timer.for_s < FIRST_RATE_S)


def _has_just_started(known: Knowledge, t: float) -> bool:
    return t < FIRST_VERDICT_S and known.since.heart_s > t


def vital_events(measured: Measured, known: Knowledge, gives_beats: bool) -> list[Event]:
    t, seen, rhythm = measured.frame.t, known.seen, measured.heart.rhythm
    withheld = "movement" if measured.frame.moving and not seen.obstacle else why_no_rates(known)
    doubt = "road" if seen.obstacle is Obstacle.ROAD else "poor_signal"
    heart, breathing = measured.heart.rate, measured.readings.breaths.rate
    if withheld or (not gives_beats and (heart.bpm or heart.at_least or doubt == "road")):
        heart = HeartRate(t, None, reason=withheld or ("machine" if rhythm and rhythm.exact_beats else doubt))
    elif heart.quality < FIRST_QUALITY and _has_just_arrived(known) if heart.bpm else _has_just_started(known, t):
        heart = HeartRate(t, None, reason="warming_up")
    if withheld or breathing.per_min != seen.per_min:
        breathing = BreathingRate(t, None, reason=withheld or doubt)
    return [*(measured.heart.beats if gives_beats else ()), heart, breathing]


def judged_frame(measured: Measured, known: Knowledge, gives_beats: bool) -> Frame:
    """The frame with all that the optional analyses may want to know."""
    rhythm, breaths = measured.heart.rhythm, measured.readings.breaths
    return replace(
        measured.frame,
        present=known.occupancy.present,
        cycles=list(measured.heart.cycles),
        heard_heart_t=rhythm.last_t if rhythm and gives_beats else None,
        breath_depth=breaths.depth,
        breath_span_s=breaths.span_s,
        breath_size=breaths.size,
        breathes=breaths.recent,
        is_in_trouble=is_in_trouble(known),
    )
