"""The heart's recent rate at rest, and how far the present one has abruptly left it.

Waking or the end of an apnoea can lift a heart by half within seconds, but it falls back within the minute. So a
swing is alarming at once only outside the person's own range, and inside it only when it does not come back.
"""

from dataclasses import dataclass, replace
from statistics import median

from restbeat.config.alarms import AlarmSettings, SuddenChangeSettings

FEWEST_VALUES = 30
UNSETTLED = 15  # the newest values may already belong to the change
JUST_BEFORE = 20  # values; a drift has already moved these, and an abrupt change has not
DRIFT_ALLOWANCE = 1.25  # those few values have begun to follow even an abrupt change
BACK = 0.6  # of the limit, under which a swing has ended
SINKING = 0.5  # of the limit: below the person's own range, there is little further to fall
LIMIT_REACH_BPM = 2  # an abrupt fall to the low limit is urgent too, unless this heart is known to go lower
CALMEST_CREEP_BPM = 0.002  # a second, so that it forgets within hours
AS_CALM = 0.85  # a heart that falls to no less than this of its calmest has only come back to rest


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
    calmest_bpm: float | None = None  # the lowest usual rate of the last hours


def next_trend(
    trend: Trend, bpm: float | None, rested_s: float, own_bpm: tuple[float, float], settings: AlarmSettings
) -> Trend:
    if not bpm:
        return replace(trend, departure=None, alarming=False)
    rule = settings.sudden_change
    recent = trend.recent_bpm if trend.swing else (*trend.recent_bpm, bpm)[-rule.baseline_s - UNSETTLED :]
    settled = recent[:-UNSETTLED]
    if len(settled) < FEWEST_VALUES:
        return Trend(recent)
    usual_bpm = median(settled)
    calmest_bpm = min(usual_bpm, (trend.calmest_bpm or usual_bpm) + CALMEST_CREEP_BPM)
    departure, falling, awake = _distance(usual_bpm, bpm, rule), bpm < usual_bpm, rested_s < rule.after_movement_s
    if trend.swing is None and departure >= SINKING:
        departure = min(departure, DRIFT_ALLOWANCE * _distance(median(settled[-JUST_BEFORE:]), bpm, rule))
        departure /= 2 if awake and not falling else 1
    sinks = falling and departure >= SINKING and bpm <= _urgent_low_bpm(own_bpm[0], settings.heart_rate_low.limit)
    if falling and bpm >= AS_CALM * calmest_bpm and not sinks:
        departure = min(departure, _distance(calmest_bpm, min(bpm, calmest_bpm), rule))
    if departure < BACK and not sinks:
        # What led into the swing is no part of the usual either.
        return Trend(
            settled + (bpm,) * UNSETTLED if trend.swing else recent, usual_bpm, departure, None, False, calmest_bpm
        )
    swing = trend.swing or (Swing(bpm) if departure >= 1 or sinks else None)
    if swing:
        # Someone who has moved is awake, and that is reason enough for a faster heart.
        lasted_s = 0 if awake and not falling else swing.lasted_s + 1
        swing = Swing((min if falling else max)(swing.furthest_bpm, bpm), lasted_s)
    stays = swing is not None and swing.lasted_s > rule.stays_s
    alarming = sinks or (departure >= 1 and (stays or bpm >= own_bpm[1]))
    return Trend(recent, usual_bpm, departure, swing, alarming, calmest_bpm)


def _urgent_low_bpm(own_low_bpm: float, limit_bpm: float) -> float:
    goes_lower = own_low_bpm < limit_bpm - LIMIT_REACH_BPM
    return own_low_bpm if goes_lower else max(own_low_bpm, limit_bpm)


def _distance(usual_bpm: float, bpm: float, rule: SuddenChangeSettings) -> float:
    share = rule.rise if bpm > usual_bpm else rule.fall
    return abs(bpm - usual_bpm) / max(share * usual_bpm, rule.least_bpm)
