"""Heart rate from the recent intervals, or the reason why there is none."""

from collections import Counter, deque
from statistics import median

import numpy as np

from restbeat.events import Beat, HeartRate

WINDOW_S = 9
FEWEST_INTERVALS, FEWEST_SECONDS = 2, 3.0
STALE_S = 3.5  # reporting takes up to 3 s; this long after the next beat was due, the rate is old news
LEAST_QUALITY = 0.6
DOUBTFUL_QUALITY, DOUBTFUL_DEVIATION = 0.9, 0.2


class RateWindow:
    def __init__(self) -> None:
        self._beats: deque[Beat] = deque()

    def rate(self, t: float, beats: list[Beat], ruled_out: str | None) -> HeartRate:
        self._beats.extend(beat for beat in beats if beat.interval_ms)
        while self._beats and self._beats[0].t < t - WINDOW_S:
            self._beats.popleft()
        if ruled_out or len(self._beats) < FEWEST_INTERVALS:
            return HeartRate(t, None, reason=ruled_out or "poor_signal")
        intervals_s = np.array([beat.interval_ms for beat in self._beats]) / 1000
        qualities = np.array([beat.quality for beat in self._beats])
        usual_s = sorted(intervals_s)[len(intervals_s) // 2]
        deviations = np.abs(intervals_s / usual_s - 1)
        # An odd interval counts only when it is clear, as in a truly irregular rhythm.
        kept = (qualities >= DOUBTFUL_QUALITY) | (deviations < DOUBTFUL_DEVIATION + 2 * median(deviations))
        quality = float(qualities[kept].mean())
        stale = t - self._beats[-1].t > STALE_S + usual_s
        if stale or intervals_s[kept].sum() < FEWEST_SECONDS or quality < LEAST_QUALITY:
            return HeartRate(t, None, reason="poor_signal")
        channel = Counter(beat.channel for beat in self._beats).most_common(1)[0][0]
        return HeartRate(t, float(60 / intervals_s[kept].mean()), quality, channel)
