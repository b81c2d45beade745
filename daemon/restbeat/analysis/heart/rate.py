"""Heart rate from the recent intervals, or the reason why there is none."""

from collections import deque

from restbeat.events import Beat, HeartRate

WINDOW_S, FEWEST_KEPT = 8, 3  # of the intervals' ends, so they span about 9 s; a very slow heart needs longer
FEWEST_INTERVALS, FEWEST_SECONDS = 2, 3.0
STALE_S = 3.5  # reporting takes up to 3 s; this long after the next beat was due, the rate is old news
LEAST_QUALITY = 0.6
# In an even rhythm a few intervals stand for all, and a doubtful odd one is left out. In an uneven one each counts.
ODD, STRAYS, SURE_QUALITY = 0.22, 2, 0.9
LEAST_COUNTED, COUNTED_QUALITY = 0.6, 0.75  # that share of the time must lie in intervals this sure


class RateWindow:
    def __init__(self) -> None:
        self._beats: deque[tuple[Beat, float]] = deque()  # each with the seconds since the last, or 0 after a gap
        self._last_t = 0.0

    def rate(self, t: float, beats: list[Beat], ruled_out: str | None) -> HeartRate:
        for beat in beats:
            step_s = beat.interval_ms / 1000 if beat.interval_ms else (beat.t - self._last_t) * (beat.reason != "gap")
            self._beats.append((beat, step_s))
            self._last_t = beat.t
        while self._beats and self._beats[0][0].t < t - WINDOW_S * (1 if len(self._beats) > FEWEST_KEPT else 1.5):
            self._beats.popleft()
        steps = [(step_s, beat) for beat, step_s in self._beats if step_s]
        if ruled_out or len(steps) < FEWEST_INTERVALS:
            return HeartRate(t, None, reason=ruled_out or "poor_signal")
        lengths_s = sorted(step_s for step_s, _ in steps)
        usual_s, span_s = lengths_s[len(steps) // 2], steps[-1][1].t - steps[0][1].t + steps[0][0]
        odd = [beat.quality for step_s, beat in steps if abs(step_s - usual_s) > ODD * usual_s]
        uneven = len(odd) > STRAYS or max(odd, default=0) >= SURE_QUALITY
        if uneven:
            steps = [(step_s, beat) for step_s, beat in steps if beat.quality >= COUNTED_QUALITY]
        else:
            steps = [
                (step_s, beat) for step_s, beat in steps if beat.interval_ms and abs(step_s - usual_s) <= ODD * usual_s
            ]
        total_s = sum(step_s for step_s, _ in steps)
        quality = sum(beat.quality * step_s for step_s, beat in steps) / (total_s or 1)
        if uneven and total_s < LEAST_COUNTED * span_s:
            return HeartRate(t, None, reason="missed_beats")
        if total_s < FEWEST_SECONDS or t - steps[-1][1].t > STALE_S + usual_s or quality < LEAST_QUALITY:
            return HeartRate(t, None, reason="poor_signal")
        channels = [beat.channel for _, beat in steps]
        return HeartRate(t, 60 * len(steps) / total_s, quality, max(channels, key=channels.count))
