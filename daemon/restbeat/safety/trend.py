"""The heart's recent rate at rest, and how far the present one has abruptly left it.

Waking or the end of an apnoea can lift a heart by half within seconds, but it falls back within the minute. So a
swing is alarming at once only outside the person's own range, and inside it only when it does not come back.
"""

from dataclasses import dataclass, replace
from statistics import median

from restbeat.config.alarms import AlarmSettings, SuddenChangeSettings
from restbeat.safety.observation import Motion, Observation, Sign

FEWEST_VALUES = 30
UNSETTLED = 15  # the newest values may already belong to the change
JUST_BEFORE = 20  # values; a drift has already moved these, and an abrupt change has not
DRIFT_ALLOWANCE = 1.25  # those few values have begun to follow even an abrupt change
BACK = 0.6  # of the limit, under which a swing has ended
SINKING = 0.5  # of the limit: below the person's own range, there is little further to fall
LIMIT_REACH_BPM = 2  # an abrupt fall to the low limit is urgent too, unless this heart is known to go lower
# A heart that can no longer be counted has changed. How many seconds prove that depends on what else is felt.
RACING_RISE, RACING_S = 0.75, 10  # of the limit, as a tally misses beats
FASTER_SHARE, WEAK_LEVEL, SUSPECT_S = 1.15, 0.65, 15  # noise and extra beats only ever lower a tally
SILENT_GAPS = 4  # seconds in which a beat is plainly missing
UNEXPLAINED_S, NOISY_LEVEL = 45, 1.3  # with no added noise to blame
CLEAR_SHARE, CLEAR_FOLLOWING = 0.65, 1 / 90  # of the recent seconds with a rate, for a heart that was clear


@dataclass(frozen=True)
class Swing:
    furthest_bpm: float
    lasted_s: float = 0


@dataclass(frozen=True)
class Trend:
    recent_bpm: tuple[float, ...] = ()  # one for each second with a rate, the oldest first. A swing adds none
    usual_bpm: float | None = None
    departure: float | None = None  # of this second's rate from the usual one, where 1 is the limit
    swing: Swing | None = None
    alarming: bool = False
    counted_share: float = 0  # of the seconds since the last movement
    uncounted: float = 0  # the evidence that it has become uncountable, where 1 is proof


def next_trend(
    trend: Trend, seen: Observation, rested_s: float, own_bpm: tuple[float, float], settings: AlarmSettings
) -> Trend:
    if seen.motion is Motion.LARGE and trend.uncounted < 1:  # a new posture explains a heart that is harder to feel
        trend = replace(trend, counted_share=0, uncounted=0)
    share = trend.counted_share + CLEAR_FOLLOWING * (bool(seen.rough_bpm) - trend.counted_share)
    if bpm := seen.rough_bpm:
        return replace(_with_rate(trend, bpm, rested_s, own_bpm, settings), counted_share=share)
    uncounted = min(max(trend.uncounted + _evidence_uncounted(trend, seen, settings.sudden_change), 0), 2)
    # The share stands still while the evidence grows, as it must tell of the time before.
    share = trend.counted_share if uncounted > trend.uncounted else share
    return replace(trend, departure=None, alarming=False, counted_share=share, uncounted=uncounted)


def _with_rate(
    trend: Trend, bpm: float, rested_s: float, own_bpm: tuple[float, float], settings: AlarmSettings
) -> Trend:
    rule = settings.sudden_change
    recent = trend.recent_bpm if trend.swing else (*trend.recent_bpm, bpm)[-rule.baseline_s - UNSETTLED :]
    settled = recent[:-UNSETTLED]
    if len(settled) < FEWEST_VALUES:
        return Trend(recent)
    usual_bpm = median(settled)
    departure, falling, awake = _distance(usual_bpm, bpm, rule), bpm < usual_bpm, rested_s < rule.after_movement_s
    if trend.swing is None and departure >= SINKING:
        departure = min(departure, DRIFT_ALLOWANCE * _distance(median(settled[-JUST_BEFORE:]), bpm, rule))
        departure /= 2 if awake and not falling else 1
    sinks = falling and departure >= SINKING and bpm <= _urgent_low_bpm(own_bpm[0], settings.heart_rate_low.limit)
    if departure < BACK and not sinks:
        # What led into the swing is no part of the usual either.
        return Trend(settled + (bpm,) * UNSETTLED if trend.swing else recent, usual_bpm, departure)
    swing = trend.swing or (Swing(bpm) if departure >= 1 or sinks else None)
    if swing:
        # Someone who has moved is awake, and that is reason enough for a faster heart.
        lasted_s = 0 if awake and not falling else swing.lasted_s + 1
        swing = Swing((min if falling else max)(swing.furthest_bpm, bpm), lasted_s)
    stays = swing is not None and swing.lasted_s > rule.stays_s
    alarming = sinks or (departure >= 1 and (stays or bpm >= own_bpm[1] or trend.uncounted >= 1))
    return Trend(recent, usual_bpm, departure, swing, alarming, uncounted=trend.uncounted)


def _urgent_low_bpm(own_low_bpm: float, limit_bpm: float) -> float:
    goes_lower = own_low_bpm < limit_bpm - LIMIT_REACH_BPM
    return own_low_bpm if goes_lower else max(own_low_bpm, limit_bpm)


def _distance(usual_bpm: float, bpm: float, rule: SuddenChangeSettings) -> float:
    share = rule.rise if bpm > usual_bpm else rule.fall
    return abs(bpm - usual_bpm) / max(share * usual_bpm, rule.least_bpm)


def _evidence_uncounted(trend: Trend, seen: Observation, rule: SuddenChangeSettings) -> float:
    usual_bpm, felt_bpm = trend.usual_bpm, seen.at_least_bpm or 0
    if usual_bpm is None or seen.heart is Sign.ABSENT or seen.blind or seen.hidden_by:
        return 0
    if felt_bpm > usual_bpm and _distance(usual_bpm, felt_bpm, rule) >= RACING_RISE:
        return 1 / RACING_S
    if seen.beat_overdue and trend.counted_share >= CLEAR_SHARE / 2:
        return 1 / SILENT_GAPS
    # A gap in a list of intervals is no evidence, as nothing says that the sensor was still in place.
    if seen.level is not None and seen.motion is Motion.STILL and (seen.level < NOISY_LEVEL or trend.uncounted >= 0.5):
        was_clear = trend.counted_share >= CLEAR_SHARE
        if felt_bpm >= FASTER_SHARE * usual_bpm or (was_clear and seen.level < WEAK_LEVEL):
            return 1 / SUSPECT_S
        if was_clear:
            return 1 / UNEXPLAINED_S
    return -0.5 / RACING_S if felt_bpm > usual_bpm / 2 else 0
