"""Joins detector, choice of sensor and rate into `beat` and `heart_rate` events."""

import math
from collections import deque
from statistics import median

import numpy as np

from restbeat.analysis.frame import Cycle, Frame
from restbeat.analysis.heart.liveness import Liveness
from restbeat.analysis.heart.rate import RateWindow
from restbeat.analysis.heart.selection import Fixed, make_rule
from restbeat.analysis.heart.sharpen import SharpeningDetector
from restbeat.analysis.heart.tracker import BeatTracker
from restbeat.analysis.heart.waves import timed_by_largest_wave
from restbeat.config.analysis import HeartSettings
from restbeat.dsp.ring import Ring
from restbeat.events import Beat, Event

BEAT_QUALITY = 0.1  # under this a cycle is not reported
FIRST_QUALITY = 0.7  # under this it is reported without its interval
SURE_QUALITY = 0.7
CHANGES, NEEDED_QUALITY = (0.05, 0.2, 0.6), (0.2, 0.6, 0.9)  # the same, by the change against recent intervals
SETTLE_S = 0.3  # ringing after a movement
FADED = 0.25  # of the recent beats' size
LOST_KEPT_S = 6


class Heart:
    def __init__(self, names: tuple[str, ...], settings: HeartSettings) -> None:
        self._names = names
        self._by_largest_wave = settings.detector == "largest-wave"
        self._detector = SharpeningDetector(settings) if settings.detector == "sharpen" else BeatTracker(len(names))
        self._rule = make_rule(names, settings)
        fixed = isinstance(self._rule, Fixed) and np.arange(len(names)) == self._rule.channel
        self._allowed = np.ones(len(names), bool) if fixed is False else fixed
        self._liveness = Liveness()
        self._window = RateWindow()
        self._spoiled = Ring((len(names),), LOST_KEPT_S * 4)  # by quarter second: moved, or samples lost
        self._intervals_s: deque[float] = deque(maxlen=9)
        self._size = np.zeros(len(names))
        self._after_gap = True

    def listen(self, frame: Frame) -> None:
        """Find this second's cycles. Whether they are reported depends on presence, which depends on them."""
        quarter = frame.raw.shape[1] // 4
        lost = np.isnan(frame.raw[:, : 4 * quarter]).reshape(-1, 4, quarter).sum(axis=2) > quarter / 5
        moved = frame.moving & (frame.t - np.arange(4, 0, -1) / 4 < frame.still_since_t + SETTLE_S)
        self._spoiled.push((lost | moved | ~frame.usable[:, None]).astype(float))
        for cycle in self._detector.detect(frame, frame.usable & self._allowed):
            frame.cycles.append(self._without_spoiled(frame, cycle))
        self._liveness.update(frame)

    def update(self, frame: Frame) -> list[Event]:
        cycles = (
            [timed_by_largest_wave(frame, each) for each in frame.cycles] if self._by_largest_wave else frame.cycles
        )
        beats = [beat for cycle in cycles if (beat := self._beat(frame, cycle))]
        ruled_out = frame.why_no_vitals() or ("machine" if frame.machine else None)
        return [*beats, self._window.rate(frame.t, beats, ruled_out)]

    def _without_spoiled(self, frame: Frame, cycle: Cycle) -> Cycle:
        """An interval that touches a movement or a gap is no measurement."""
        first_t = cycle.t - cycle.length_s
        spoiled = self._spoiled.between(int(first_t * 4), int((cycle.t + 0.1) * 4) + 1).any(axis=1)
        size = np.abs(frame.pulse_around(cycle.t, 0.3)).max(axis=1)
        # What is left when a heart stops or leaves is far smaller than its beats were, and is mostly noise.
        quality = np.where(size < FADED * self._size, cycle.quality**8, cycle.quality) * ~spoiled
        self._size += 0.2 * quality**4 * (np.minimum(size, 2 * self._size + size / 2) - self._size)
        return Cycle(cycle.t, cycle.interval_s, quality, cycle.follows)

    def _beat(self, frame: Frame, cycle: Cycle) -> Beat | None:
        after_gap, self._after_gap = self._after_gap or not cycle.follows, True
        least = FIRST_QUALITY / 2 if after_gap else BEAT_QUALITY
        if not (frame.present and self._liveness.alive and cycle.quality.max() >= least):
            return None
        self._after_gap = False
        channel = self._rule.choose(frame, cycle)
        quality = float(cycle.quality[channel])
        reason = "gap" if after_gap else "poor_signal" if quality < self._needed(cycle) else None
        interval_ms = None if reason else 1000 * float(cycle.interval_s[channel])
        if quality >= SURE_QUALITY:
            self._intervals_s.append(float(cycle.interval_s[channel]))
        elif self._intervals_s:
            self._intervals_s.popleft()  # doubtful beats must not vouch for each other
        return Beat(cycle.t, interval_ms, self._names[channel], quality, reason)

    def _needed(self, cycle: Cycle) -> float:
        """An interval like the recent ones needs less evidence than a surprise does."""
        if len(self._intervals_s) < 3:
            return FIRST_QUALITY
        usual_s = median(self._intervals_s)
        scatter = median(abs(interval_s / usual_s - 1) for interval_s in self._intervals_s)
        change = abs(math.log(cycle.length_s / usual_s)) - 2 * scatter
        return float(np.interp(change, CHANGES, NEEDED_QUALITY))
