"""Heart rate from the recent intervals, or the reason why there is none."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from restbeat.analysis.frame import CERTAIN_CYCLE
from restbeat.events import Beat, HeartRate

WINDOW_S, FEWEST_KEPT = 8, 3  # of the intervals' ends, so they span about 9 s; a very slow heart needs longer
FEWEST_INTERVALS, FEWEST_SECONDS = 2, 3.0
STALE_S = 3.5  # reporting takes up to 3 s; this long after the next beat was due, the rate is old news
LEAST_QUALITY = 0.6
# In an even rhythm a few intervals stand for all, and a doubtful odd one is left out. In an uneven one each counts:
# the doubtful ones are mostly short, as early beats are weak, so the rest would give too low a rate.
ODD, STRAYS = 0.22, 2
LEAST_COUNTED, COUNTED_QUALITY = 0.8, 0.75  # that share of the time must lie in intervals this sure
# In a fast, uneven heart the earliest beats move too little blood to be felt. An interval that has room for two of
# the shortest then most likely hides one, and the count is only a lower bound.
FAST_BPM, SKIP, FLAWLESS_QUALITY = 105, 1.7, 0.98
SLOW_S = 12  # the window, where that one would hold too few beats


class _Step(NamedTuple):
    beat: Beat
    length_s: float  # since the last beat, or 0 after a gap
    hidden: float


class RateWindow:
    def __init__(self) -> None:
        self._steps: deque[_Step] = deque()
        self._last_t = 0.0

    def rate(self, t: float, beats: list[Beat], ruled_out: str | None, hidden: Sequence[float] = ()) -> HeartRate:
        """`hidden` is how many beats are likely to have been missed just before each of these."""
        for beat, missed in zip(beats, hidden or [0.0] * len(beats), strict=True):
            step_s = beat.interval_ms / 1000 if beat.interval_ms else (beat.t - self._last_t) * (beat.reason != "gap")
            self._steps.append(_Step(beat, step_s, missed))
            self._last_t = beat.t
        while self._steps and self._steps[0].beat.t < t - (WINDOW_S if len(self._steps) > FEWEST_KEPT else SLOW_S):
            self._steps.popleft()
        steps = [step for step in self._steps if step.length_s]
        if ruled_out or len(steps) < FEWEST_INTERVALS:
            return HeartRate(t, None, reason=ruled_out or "poor_signal")
        usual_s = sorted(step.length_s for step in steps)[len(steps) // 2]
        odd = [step.beat.quality for step in steps if abs(step.length_s - usual_s) > ODD * usual_s]
        if len(odd) > STRAYS or max(odd, default=0) >= CERTAIN_CYCLE:
            sure_s = sum(step.length_s for step in steps if step.beat.quality >= COUNTED_QUALITY)
            if sure_s < LEAST_COUNTED * (steps[-1].beat.t - steps[0].beat.t + steps[0].length_s):
                return HeartRate(t, None, reason="missed_beats")
            return _unless_beats_hide(_rate_of(t, steps, len(steps) + sum(s.hidden for s in steps), usual_s), steps)
        even = [step for step in steps if step.beat.interval_ms and abs(step.length_s - usual_s) <= ODD * usual_s]
        return _rate_of(t, even, len(even), usual_s)


def _unless_beats_hide(rate: HeartRate, steps: list[_Step]) -> HeartRate:
    lengths_s = [step.length_s for step in steps]
    if rate.bpm and rate.bpm > FAST_BPM and rate.quality < FLAWLESS_QUALITY and max(lengths_s) > SKIP * min(lengths_s):
        return HeartRate(rate.t, None, reason="fast_and_uneven", at_least=rate.bpm)
    return rate


def _rate_of(t: float, steps: list[_Step], count: float, usual_s: float) -> HeartRate:
    total_s = sum(step.length_s for step in steps)
    quality = sum(step.beat.quality * step.length_s for step in steps) / (total_s or 1)
    if total_s < FEWEST_SECONDS or t - steps[-1].beat.t > STALE_S + usual_s or quality < LEAST_QUALITY:
        return HeartRate(t, None, reason="poor_signal")
    channels = [step.beat.channel for step in steps]
    return HeartRate(t, 60 * count / total_s, quality, max(channels, key=channels.count))
