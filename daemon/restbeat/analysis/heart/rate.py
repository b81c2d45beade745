"""Heart rate from the recent intervals, or the reason why there is none."""

from collections import deque
from statistics import median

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
        timed = [(beat.interval_ms / 1000, beat.quality) for beat in self._beats if beat.interval_ms]
        usual_s = sorted(timed)[len(timed) // 2][0]
        reach_s = DOUBTFUL_DEVIATION * usual_s + 2 * median(abs(interval_s - usual_s) for interval_s, _ in timed)
        # An odd interval counts only when it is clear, as in a truly irregular rhythm.
        kept = [(s, quality) for s, quality in timed if quality >= DOUBTFUL_QUALITY or abs(s - usual_s) < reach_s]
        total_s, quality = sum(s for s, _ in kept), sum(quality for _, quality in kept) / max(len(kept), 1)
        if t - self._beats[-1].t > STALE_S + usual_s or total_s < FEWEST_SECONDS or quality < LEAST_QUALITY:
            return HeartRate(t, None, reason="poor_signal")
        channels = [beat.channel for beat in self._beats]
        return HeartRate(t, 60 * len(kept) / total_s, quality, max(channels, key=channels.count))
