"""A list of beat intervals through the analyses that need no samples."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise

from restbeat.analysis.extras.optional import measuring, rhythm_analyses
from restbeat.analysis.frame import Second
from restbeat.analysis.heart.rate import RateWindow
from restbeat.analysis.signs import signs_of
from restbeat.config import Settings
from restbeat.events import NEARLY_COUNTED, Beat, Event, HeartRate
from restbeat.safety.alarms import AlarmEngine
from restbeat.safety.judge import Judge
from restbeat.safety.learning.usual import Usual
from restbeat.safety.observation import Count, Motion, Observation, Sign
from restbeat.safety.rules import is_in_trouble
from restbeat.wording.findings import WORDS

CHANNEL = "intervals"
PLAUSIBLE_S = (0.22, 3.3)  # outside this, the strap has missed or invented a beat
WILDEST_STEP = 3.2  # from one interval to the next; not even an extra beat and its pause differ by more
DISTRUST_S = 6  # after either, as a strap that slips stays wrong for a while
SLIPS_KEPT, SLIPS_WITHIN_S = 4, 90  # and that many times as long when it keeps slipping
LONGEST_DISTRUST_S = 60  # after a hole, which is otherwise distrusted for as long again
SHAKY_S, WHOLE = 300, 0.07  # for this long after a slip, an interval this near a multiple of the last is another
SURGE, SURGE_S = 1.1, 60  # a heart that rises and falls by this much belongs to someone who stirs
TWICE, SKIPPED_QUALITY = (1.75, 2.25), 0.6  # a lone interval this long against its neighbours most likely hides a beat


def _hides_a_beat(interval_s: float, neighbours_s: Iterable[float]) -> bool:
    return all(TWICE[0] * each < interval_s < TWICE[1] * each for each in neighbours_s)


def _beats(intervals_s: Iterable[float]) -> Iterator[Beat]:
    t, earlier_s, last_s = 0.0, 1.0, 1.0
    yield Beat(t, None, CHANNEL, 1.0, "gap")
    for interval_s, next_s in pairwise(chain(intervals_s, [math.nan])):
        t += last_s if math.isnan(interval_s) else interval_s
        if PLAUSIBLE_S[0] <= interval_s <= PLAUSIBLE_S[1]:
            doubtful = interval_s > TWICE[0] * last_s and _hides_a_beat(interval_s, (earlier_s, last_s, next_s))
            earlier_s, last_s = last_s, interval_s
            yield Beat(t, 1000 * interval_s, CHANNEL, SKIPPED_QUALITY if doubtful else 1.0)
        else:
            yield Beat(t, None, CHANNEL, 0.0, "gap")


def seconds_of(intervals_s: Iterable[float]) -> Iterator[Second]:
    """The first beat is at 0 s."""
    second = Second(t=1.0, present=True)
    for beat in _beats(intervals_s):
        while beat.t > second.t:
            yield second
            second = Second(t=second.t + 1, present=True)
        second.events.append(beat)
    yield second


class _Slips:
    """When the strap last gave what no heart does."""

    def __init__(self) -> None:
        self._last = Beat(0, None, CHANNEL, 0)
        self._slips_t = deque[float](maxlen=SLIPS_KEPT)
        self._impossible_t = -math.inf
        self.trusted_from_t = 0.0

    def note(self, beat: Beat) -> None:
        last, self._last = self._last, beat
        ratio = beat.interval_ms / (last.interval_ms or beat.interval_ms) if beat.interval_ms else math.inf
        step = max(ratio, 1 / ratio)
        if beat.t and step > WILDEST_STEP:
            self._impossible_t = beat.t
        elif beat.t - self._impossible_t > SHAKY_S or not any(abs(step / times - 1) < WHOLE for times in (2, 3)):
            return
        self._slips_t.append(beat.t)
        distrust_s = DISTRUST_S * sum(beat.t - each < SLIPS_WITHIN_S for each in self._slips_t)
        self.trusted_from_t = max(
            self.trusted_from_t, beat.t + max(distrust_s, min(beat.t - last.t, LONGEST_DISTRUST_S))
        )


def _has_surged(recent_bpm: Sequence[float]) -> bool:
    """A strap feels no movement. But a stirring body's heart rises and falls, and a racing heart only rises."""
    if not recent_bpm or recent_bpm[-1] * SURGE > (peak := max(recent_bpm)):
        return False
    return min(islice(recent_bpm, recent_bpm.index(peak) + 1)) * SURGE <= peak


def _observation(rate: HeartRate, since_beat_s: float, stirs: bool) -> Observation:
    """A strap that gives no intervals has come off or slipped, which says nothing against the heart."""
    count = Count.EXACT if rate.bpm else Count.NEARLY if rate.reason in NEARLY_COUNTED else Count.AT_LEAST
    heart = Sign.SEEN if since_beat_s <= PLAUSIBLE_S[1] + 1 else Sign.HIDDEN
    motion = Motion.SMALL if stirs else Motion.STILL
    return Observation(Sign.SEEN, heart, motion=motion, bpm=rate.bpm or rate.at_least, count=count)


def interval_events(intervals_s: Iterable[float], settings: Settings, usual: Usual | None = None) -> Iterator[Event]:
    """With their alarms and notices."""
    engine = AlarmEngine(Judge(settings.alarms), WORDS, usual=usual)
    yield from engine.follow(_judged(intervals_s, settings, engine.judge, usual or Usual()))
    yield from engine.begin_night("")


def _judged(intervals_s: Iterable[float], settings: Settings, judge: Judge, usual: Usual) -> Iterator[Event]:
    window, slips, analyses, t = RateWindow(), _Slips(), rhythm_analyses(settings, usual), 0.0
    beat_t, recent_bpm = 0.0, deque[float](maxlen=SURGE_S)
    yield measuring(settings, None)
    for second in seconds_of(intervals_s):
        t, beats = second.t, second.found(Beat)
        for beat in beats:
            slips.note(beat)
            beat_t = beat.t
        skipped = [beat.quality == SKIPPED_QUALITY for beat in beats]
        rate = window.rate(t, beats, "poor_signal" if t < slips.trusted_from_t else None, skipped)
        second.events.append(rate)
        recent_bpm.extend([rate.bpm] if rate.bpm else [])
        judge.step(_observation(rate, t - beat_t, bool(rate.bpm) and _has_surged(recent_bpm)))
        second.is_in_trouble = is_in_trouble(judge.known)
        for analysis in analyses:
            second.events += analysis.update(second)
        yield from second.events
        yield signs_of(judge.known, t)
    for analysis in analyses:
        yield from analysis.flush(t)
