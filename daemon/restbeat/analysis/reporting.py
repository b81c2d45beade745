"""What goes out once a second has been judged. Beats and rates do so only while their source can be the person."""

from dataclasses import replace

from restbeat.analysis.frame import Frame
from restbeat.analysis.measures import Measured
from restbeat.events import BreathingRate, Event, HeartRate
from restbeat.safety.knowledge import Knowledge
from restbeat.safety.observation import NOT_THEIRS, OtherPulse, Sign
from restbeat.safety.occupancy import Place
from restbeat.safety.signs import NO_RATES, state_of, why_no_rates

FIRST_RATE_S, FIRST_QUALITY = 5, 0.95  # just after the first sign of life, the few beats make a rate only if clear


def gives_beats(known: Knowledge) -> bool:
    seen = known.seen
    theirs = seen.other_pulse not in NOT_THEIRS and seen.heart is not Sign.ABSENT and not seen.hidden_by
    return theirs and state_of(known) not in NO_RATES


def _is_a_machine(known: Knowledge) -> bool:
    return known.seen.other_pulse is OtherPulse.MACHINE and not why_no_rates(known)


def _has_just_arrived(known: Knowledge) -> bool:
    return known.occupancy.place is Place.ARRIVING and known.occupancy.for_s < FIRST_RATE_S


def vital_events(measured: Measured, known: Knowledge) -> list[Event]:
    t, seen, withheld, theirs = measured.frame.t, known.seen, why_no_rates(known), gives_beats(known)
    heart, breathing = measured.heart.rate, measured.readings.breaths.rate
    if withheld or (heart.bpm, heart.at_least) != (seen.bpm, seen.at_least_bpm) or not theirs:
        heart = HeartRate(t, None, reason=withheld or ("machine" if _is_a_machine(known) else "poor_signal"))
    elif heart.bpm and heart.quality < FIRST_QUALITY and _has_just_arrived(known):
        heart = HeartRate(t, None, reason="warming_up")
    if withheld or breathing.per_min != seen.per_min:
        breathing = BreathingRate(t, None, reason=withheld or "poor_signal")
    return [*(measured.heart.beats if theirs else ()), heart, breathing]


def judged_frame(measured: Measured, known: Knowledge) -> Frame:
    """The frame with all that the optional analyses may want to know."""
    rhythm, breaths = measured.heart.rhythm, measured.readings.breaths
    return replace(
        measured.frame,
        present=known.occupancy.present,
        cycles=list(measured.heart.cycles),
        heard_heart_t=rhythm.last_t if rhythm and gives_beats(known) else None,
        breath_depth=breaths.depth,
        breath_span_s=breaths.span_s,
        breathes=breaths.recent,
    )
