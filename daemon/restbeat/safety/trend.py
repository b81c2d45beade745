"""The heart's recent rate at rest, and how far the present one has abruptly left it.

Waking or the end of an apnoea can lift a heart by half within seconds, but it falls back within the minute. So a
swing is alarming at once only outside the person's own range, and inside it only when it does not come back.
"""

from dataclasses import dataclass, replace
from statistics import median

from restbeat.config.alarms import AlarmSettings, SuddenChangeSettings
from restbeat.safety.observation import Observation

FEWEST_VALUES = 30
UNSETTLED = 15  # the newest values may already belong to the change
JUST_BEFORE = 20  # values; a drift has already moved these, and an abrupt change has not
DRIFT_ALLOWANCE = 1.25  # those few values have begun to follow even an abrupt change
BACK = 0.6  # of the limit, under which a swing has ended
SINKING = 0.5  # of the limit: below the person's own range, there is little further to fall
UNCOUNTED_RISE, UNCOUNTED_S = 0.75, 10  # of the limit, as a tally misses beats; and for how long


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
    uncounted_s: float = 0  # with far more beats felt than usual, and no rate

    @property
    def racing_uncounted(self) -> bool:
        return self.uncounted_s >= UNCOUNTED_S


def next_trend(
    trend: Trend, seen: Observation, rested_s: float, own_bpm: tuple[float, float], settings: AlarmSettings
) -> Trend:
    rule, bpm = settings.sudden_change, seen.bpm
    if not bpm:
        return replace(trend, departure=None, alarming=False, uncounted_s=_uncounted_s(trend, seen, rule))
    recent = trend.recent_bpm if trend.swing else (*trend.recent_bpm, bpm)[-rule.baseline_s - UNSETTLED :]
    settled = recent[:-UNSETTLED]
    if len(settled) < FEWEST_VALUES:
        return Trend(recent)
    usual_bpm = median(settled)
    departure, falling, awake = _distance(usual_bpm, bpm, rule), bpm < usual_bpm, rested_s < rule.after_movement_s
    if trend.swing is None and departure >= SINKING:
        departure = min(departure, DRIFT_ALLOWANCE * _distance(median(settled[-JUST_BEFORE:]), bpm, rule))
        departure /= 2 if awake and not falling else 1
    sinks = falling and bpm <= max(own_bpm[0], min(settings.heart_rate_low.limit, own_bpm[0] + 2))
    sinks = sinks and departure >= SINKING
    if departure < BACK and not sinks:
        # What led into the swing is no part of the usual either.
        return Trend(settled + (bpm,) * UNSETTLED if trend.swing else recent, usual_bpm, departure)
    swing = trend.swing or (Swing(bpm) if departure >= 1 or sinks else None)
    if swing:
        # Someone who has moved is awake, and that is reason enough for a faster heart.
        lasted_s = 0 if awake and not falling else swing.lasted_s + 1
        swing = Swing((min if falling else max)(swing.furthest_bpm, bpm), lasted_s)
    stays = swing is not None and swing.lasted_s > rule.stays_s
    alarming = sinks or (departure >= 1 and (stays or bpm >= own_bpm[1] or trend.racing_uncounted))
    return Trend(recent, usual_bpm, departure, swing, alarming, trend.uncounted_s)


def _distance(usual_bpm: float, bpm: float, rule: SuddenChangeSettings) -> float:
    share = rule.rise if bpm > usual_bpm else rule.fall
    return abs(bpm - usual_bpm) / max(share * usual_bpm, rule.least_bpm)


def _uncounted_s(trend: Trend, seen: Observation, rule: SuddenChangeSettings) -> float:
    """A heart that was clear and is now too fast to count has not just woken up."""
    usual_bpm, felt_bpm = trend.usual_bpm, seen.at_least_bpm
    if not (usual_bpm and felt_bpm):
        return trend.uncounted_s
    raced = felt_bpm > usual_bpm and _distance(usual_bpm, felt_bpm, rule) >= UNCOUNTED_RISE
    return min(max(trend.uncounted_s + (1 if raced else -0.5), 0), 2 * UNCOUNTED_S)
