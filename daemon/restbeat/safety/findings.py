"""What shows each kind of emergency in one second, and the facts for its alarm in plain words."""

from dataclasses import dataclass

from restbeat.config.alarms import AlarmSettings, LimitSettings
from restbeat.safety.episodes import Finding
from restbeat.safety.knowledge import Knowledge, OwnLimits
from restbeat.safety.observation import OtherPulse, Sign, Weight
from restbeat.safety.occupancy import NOBODY, Place
from restbeat.safety.trend import BACK

WORSE_SHARE = 0.15  # of a limit
WINDED_S = 30  # the limits are for rest, and this soon after moving anyone breathes a little faster
CATCHING_BREATH_S = 60  # the same after a pause
SLOWEST_BREATH_S = 8  # a gap this short is no pause: the slowest breaths show about this often
LATELY_S = 10  # how far back a message looks
BLIND_CAUSES = {
    "hum": "only mains hum comes in, as from a loose plug",
    "drift": "the input drifts, as from a loose plug",
    "failure": "its analysis keeps failing",
}
HIDDEN_CAUSES = {  # the message, and the fact behind it
    "partner": (
        "This side cannot be told from the other, so nobody is watched on it. Go and look.",
        "The other side keeps shaking the bed, or its sensors do not work.",
    ),
    "road": (
        "It has long been shaking too much to feel a heartbeat, so nobody is watched. Check on the person.",
        "The reference shows more shaking than can be taken out.",
    ),
}


@dataclass(frozen=True)
class Facts:
    """What a rule may look at."""

    known: Knowledge
    settings: AlarmSettings
    own: OwnLimits
    has_left: bool = False  # in this very second


def beside_a_stopped_heart(known: Knowledge) -> str:
    seen, sight = known.seen, known.sight
    if sight.since_jerk_s < LATELY_S or sight.moving_s > 2:
        body = "jerking"
    elif seen.other_pulse is OtherPulse.PARTNER:
        body = "only the heart of the other side"
    elif seen.other_pulse in (OtherPulse.FAINT, OtherPulse.ANIMAL):
        body = "only a far fainter heart, perhaps someone else's"
    elif seen.breathes_evenly:
        body = "still breathing"
    elif min(sight.still_s, sight.breath.unseen_s) < LATELY_S and seen.breath_known:
        body = "gasping"
    else:
        body = "no breathing" if seen.breath is Sign.ABSENT else "no movement"
    return body + ", and the weight is still there" * (seen.weight is Weight.ON)


def no_heartbeat(now: Facts) -> Finding | None:
    known = now.known
    if not (seconds := known.sight.heart.absent_s) or known.seen.heart is Sign.SEEN or known.seen.blind:
        return None
    beside, usual_bpm = beside_a_stopped_heart(known), known.trend.usual_bpm
    before = f" Before that it beat {usual_bpm:.0f} times a minute." if usual_bpm else ""
    because = (f"No heartbeat has been felt for {seconds:.0f} s.{before}", "Nobody was seen to leave.")
    return Finding(f"No heartbeat for {seconds:.0f} s; {beside}.", (*because, f"The sensors show {beside}."), seconds)


def no_breath(now: Facts) -> Finding | None:
    seconds, seen = now.known.sight.breath.absent_s, now.known.seen
    if seen.breath is not Sign.ABSENT or seconds <= SLOWEST_BREATH_S * now.known.is_open("breathing_stopped"):
        return None
    heart = f"; the heart beats at {seen.bpm:.0f} a minute" if seen.bpm else ""
    because = (f"No breath has been felt for {seconds:.0f} s{heart}.",)
    return Finding(f"Breathing has stopped. No breath for {seconds:.0f} s{heart}.", because, seconds, now.own.pause_s)


def sudden_change(now: Facts) -> Finding | None:
    trend, seen = now.known.trend, now.known.seen
    if trend.usual_bpm is None:
        return None
    before = f"The heart had been beating {trend.usual_bpm:.0f} times a minute."
    if trend.uncounted >= 1 and seen.rough_bpm is None and not seen.shaken:
        fast = (seen.at_least_bpm or 0) > trend.usual_bpm
        how = "too fast" if fast else "too slow, weak or uneven"
        felt = (
            f"At least {seen.at_least_bpm:.0f} beats a minute are felt." if fast else "Nothing else shakes the sensors."
        )
        message = f"The heart suddenly went from {trend.usual_bpm:.0f} a minute to {how} to count."
        return Finding(message, (before, f"It has become {how} to count, at rest.", felt), severity=1)
    still_away = now.known.is_open("sudden_change") and (trend.departure or 0) >= BACK
    if not (trend.alarming or still_away):
        return None
    (low, high), bpm = now.own.range_bpm, f"{'at least ' * seen.nearly_counted}{seen.rough_bpm:.0f}"
    because = (before, f"It went abruptly to {bpm}. This person's own range is {low:.0f} to {high:.0f}.")
    message = f"Heart rate changed suddenly from {trend.usual_bpm:.0f} to {bpm} a minute."
    return Finding(message, because, severity=trend.departure or 0)


def jerking(now: Facts) -> Finding | None:
    seconds = now.known.sight.jerking_s
    if not (now.known.seen.jerking and seconds) or now.known.occupancy.place in NOBODY:
        return None
    because = ("The body jerks strongly and evenly, far harder than its heartbeat shakes the sensors.",)
    return Finding(f"Strong, rhythmic jerking for {seconds:.0f} s, as in a fit.", because, seconds)


def beyond(value: float | None, rule: LimitSettings, sign: int, name: str) -> Finding | None:
    """`sign` is 1 for an upper limit and -1 for a lower one. Rates are judged as they are shown: rounded."""
    if value is None or (excess := sign * (round(value) - rule.limit)) < 0:
        return None
    message = f"{name} is {'high' if sign > 0 else 'low'}: {value:.0f} a minute."
    because = (f"{name} is {value:.0f} a minute, and the limit is {rule.limit:g}.",)
    return Finding(message, because, severity=excess / (WORSE_SHARE * rule.limit))


def fast_heart(now: Facts) -> Finding | None:
    seen, rule = now.known.seen, now.settings.heart_rate_high
    if seen.bpm is None and seen.at_least_bpm and seen.at_least_bpm >= rule.limit:
        severity = (seen.at_least_bpm - rule.limit) / (WORSE_SHARE * rule.limit)
        because = (f"At least {seen.at_least_bpm:.0f} beats a minute are felt, and the limit is {rule.limit:g}.",)
        return Finding("Heart rate is high: too fast and uneven to count.", because, severity=severity)
    return beyond(seen.bpm, rule, 1, "Heart rate")


def fast_breathing(now: Facts) -> Finding | None:
    known = now.known
    finding = beyond(known.seen.per_min, now.settings.breathing_rate_high, 1, "Breathing")
    after_pause = known.since_pause_s is not None and known.since_pause_s < CATCHING_BREATH_S
    winded = after_pause or known.sight.rested_s < WINDED_S
    return None if finding and finding.severity < 1 and winded else finding


def changed_condition(now: Facts) -> Finding | None:
    if not now.known.condition_confirmed:
        return None
    because = ("The seat method saw the heart's and the pressure's signs together, and then a doubled load.",)
    return Finding("A sudden change of condition. Stop safely and rest.", because)


def out_of_bed(now: Facts) -> Finding | None:
    still_out = "bed_exit" in now.known.episodes and now.known.occupancy.place in (Place.STARTING, Place.EMPTY)
    if not (now.has_left or still_out):
        return None
    return Finding("The person has left.", ("After a large movement, their heartbeat and breathing were gone.",))


def not_found(now: Facts) -> Finding | None:
    if not now.known.unseen_s or now.known.seen.blind:
        return None
    message = "Someone was here and was not seen to leave, but no heartbeat or breathing can be found. Go and look."
    because = ("Nobody was seen to leave.", "The sensors work, and show neither a heartbeat nor even breathing.")
    if now.known.seen.hidden_by:
        message, cause = HIDDEN_CAUSES[now.known.seen.hidden_by]
        because = (because[0], cause)
    return Finding(message, because, now.known.unseen_s)


def blind(now: Facts) -> Finding | None:
    if not now.known.seen.blind:
        return None
    cause = BLIND_CAUSES.get(now.known.seen.blind, "no usable sensor or no samples")
    message = f"The station is blind: {cause}. Check the sensors and their cables."
    return Finding(message, (f"Nothing can be watched: {cause}.",), now.known.sight.blind_s)
