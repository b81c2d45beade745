"""What shows each kind of emergency in one second, and the facts for its alarm in plain words."""

from dataclasses import dataclass

from restbeat.config.alarms import AlarmSettings, LimitSettings
from restbeat.languages import tr, tr_later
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
    "hum": tr_later("only mains hum comes in, as from a loose plug"),
    "drift": tr_later("the input drifts, as from a loose plug"),
    "failure": tr_later("its analysis keeps failing"),
}
HIDDEN_CAUSES = {  # the message, and the fact behind it
    "partner": (
        tr_later("This side cannot be told from the other, so nobody is watched on it. Go and look."),
        tr_later("The other side keeps shaking the bed, or its sensors do not work."),
    ),
    "road": (
        tr_later("It has long been shaking too much to feel a heartbeat, so nobody is watched. Check on the person."),
        tr_later("The reference shows more shaking than can be taken out."),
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
        body = tr("jerking")
    elif seen.other_pulse is OtherPulse.PARTNER:
        body = tr("only the heart of the other side")
    elif seen.other_pulse in (OtherPulse.FAINT, OtherPulse.ANIMAL):
        body = tr("only a far fainter heart, perhaps someone else's")
    elif seen.breathes_evenly:
        body = tr("still breathing")
    elif min(sight.still_s, sight.breath.unseen_s) < LATELY_S and seen.breath_known:
        body = tr("gasping")
    else:
        body = tr("no breathing") if seen.breath is Sign.ABSENT else tr("no movement")
    return tr("{body}, and the weight is still there", body=body) if seen.weight is Weight.ON else body


def no_heartbeat(now: Facts) -> Finding | None:
    known = now.known
    if not (seconds := known.sight.heart.absent_s) or known.seen.heart is Sign.SEEN or known.seen.blind:
        return None
    beside, usual_bpm = beside_a_stopped_heart(known), known.trend.usual_bpm
    before = " " + tr("Before that it beat {bpm:.0f} times a minute.", bpm=usual_bpm) if usual_bpm else ""
    because = (
        tr("No heartbeat has been felt for {seconds:.0f} s.", seconds=seconds) + before,
        tr("Nobody was seen to leave."),
        tr("The sensors show {beside}.", beside=beside),
    )
    return Finding(tr("No heartbeat for {seconds:.0f} s; {beside}.", seconds=seconds, beside=beside), because, seconds)


def no_breath(now: Facts) -> Finding | None:
    seconds, seen = now.known.sight.breath.absent_s, now.known.seen
    if seen.breath is not Sign.ABSENT or seconds <= SLOWEST_BREATH_S * now.known.is_open("breathing_stopped"):
        return None
    heart = tr("; the heart beats at {bpm:.0f} a minute", bpm=seen.bpm) if seen.bpm else ""
    because = (tr("No breath has been felt for {seconds:.0f} s{heart}.", seconds=seconds, heart=heart),)
    message = tr("Breathing has stopped. No breath for {seconds:.0f} s{heart}.", seconds=seconds, heart=heart)
    return Finding(message, because, seconds, now.own.pause_s)


def sudden_change(now: Facts) -> Finding | None:
    trend, seen = now.known.trend, now.known.seen
    if trend.usual_bpm is None:
        return None
    if trend.uncounted >= 1 and seen.rough_bpm is None and not seen.shaken:
        return _uncountable(trend.usual_bpm, seen.at_least_bpm or 0)
    still_away = now.known.is_open("sudden_change") and (trend.departure or 0) >= BACK
    if not (trend.alarming or still_away):
        return None
    low, high = now.own.range_bpm
    bpm = tr("at least {bpm:.0f}", bpm=seen.rough_bpm) if seen.nearly_counted else f"{seen.rough_bpm:.0f}"
    went = tr(
        "It went abruptly to {bpm}. This person's own range is {low:.0f} to {high:.0f}.", bpm=bpm, low=low, high=high
    )
    message = tr("Heart rate changed suddenly from {usual:.0f} to {bpm} a minute.", usual=trend.usual_bpm, bpm=bpm)
    return Finding(message, (_before(trend.usual_bpm), went), severity=trend.departure or 0)


def _before(usual_bpm: float) -> str:
    return tr("The heart had been beating {bpm:.0f} times a minute.", bpm=usual_bpm)


def _uncountable(usual_bpm: float, felt_bpm: float) -> Finding:
    if felt_bpm > usual_bpm:
        how, felt = tr("too fast to count"), tr("At least {bpm:.0f} beats a minute are felt.", bpm=felt_bpm)
    else:
        how, felt = tr("too slow, weak or uneven to count"), tr("Nothing else shakes the sensors.")
    message = tr("The heart suddenly went from {bpm:.0f} a minute to {how}.", bpm=usual_bpm, how=how)
    return Finding(message, (_before(usual_bpm), tr("It has become {how}, at rest.", how=how), felt), severity=1)


def jerking(now: Facts) -> Finding | None:
    seconds = now.known.sight.jerking_s
    if not (now.known.seen.jerking and seconds) or now.known.occupancy.place in NOBODY:
        return None
    because = (tr("The body jerks strongly and evenly, far harder than its heartbeat shakes the sensors."),)
    return Finding(tr("Strong, rhythmic jerking for {seconds:.0f} s, as in a fit.", seconds=seconds), because, seconds)


def beyond(value: float | None, rule: LimitSettings, sign: int, name: str) -> Finding | None:
    """`sign` is 1 for an upper limit and -1 for a lower one. Rates are judged as they are shown: rounded."""
    if value is None or (excess := sign * (round(value) - rule.limit)) < 0:
        return None
    said = {"name": tr(name), "rate": value, "limit": rule.limit}
    high, low = tr_later("{name} is high: {rate:.0f} a minute."), tr_later("{name} is low: {rate:.0f} a minute.")
    because = (tr("{name} is {rate:.0f} a minute, and the limit is {limit:g}.", **said),)
    return Finding(tr(high if sign > 0 else low, **said), because, severity=excess / (WORSE_SHARE * rule.limit))


def fast_heart(now: Facts) -> Finding | None:
    seen, rule = now.known.seen, now.settings.heart_rate_high
    if seen.bpm is None and seen.at_least_bpm and seen.at_least_bpm >= rule.limit:
        severity = (seen.at_least_bpm - rule.limit) / (WORSE_SHARE * rule.limit)
        felt = tr_later("At least {bpm:.0f} beats a minute are felt, and the limit is {limit:g}.")
        because = (tr(felt, bpm=seen.at_least_bpm, limit=rule.limit),)
        return Finding(tr("Heart rate is high: too fast and uneven to count."), because, severity=severity)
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
    because = (tr("The seat method saw the heart's and the pressure's signs together, and then a doubled load."),)
    return Finding(tr("A sudden change of condition. Stop safely and rest."), because)


def out_of_bed(now: Facts) -> Finding | None:
    still_out = "bed_exit" in now.known.episodes and now.known.occupancy.place in (Place.STARTING, Place.EMPTY)
    if not (now.has_left or still_out):
        return None
    return Finding(
        tr("The person has left."), (tr("After a large movement, their heartbeat and breathing were gone."),)
    )


def not_found(now: Facts) -> Finding | None:
    if not now.known.unseen_s or now.known.seen.blind:
        return None
    message = tr("Someone was here and was not seen to leave, but no heartbeat or breathing can be found. Go and look.")
    because = (
        tr("Nobody was seen to leave."),
        tr("The sensors work, and show neither a heartbeat nor even breathing."),
    )
    if now.known.seen.hidden_by:
        message, cause = map(tr, HIDDEN_CAUSES[now.known.seen.hidden_by])
        because = (because[0], cause)
    return Finding(message, because, now.known.unseen_s)


def blind(now: Facts) -> Finding | None:
    if not now.known.seen.blind:
        return None
    cause = tr(BLIND_CAUSES.get(now.known.seen.blind, tr_later("no usable sensor or no samples")))
    message = tr("The station is blind: {cause}. Check the sensors and their cables.", cause=cause)
    return Finding(message, (tr("Nothing can be watched: {cause}.", cause=cause),), now.known.sight.blind_s)
