"""Joins detector, choice of sensor and rate into `beat` and `heart_rate` events."""

import math
from collections import deque
from dataclasses import replace
from statistics import fmean, median

import numpy as np

from restbeat.analysis.batch import Batch, BatchMeasure
from restbeat.analysis.frame import Cycle, Frame
from restbeat.analysis.heart.rate import RateWindow
from restbeat.analysis.heart.recent_beats import RecentBeats
from restbeat.analysis.heart.second_look import TwoPassDetector
from restbeat.analysis.heart.selection import Fixed, make_rule
from restbeat.analysis.heart.sharpen import SharpeningDetector
from restbeat.analysis.heart.waves import timed_by_largest_wave
from restbeat.analysis.readings import Rhythm
from restbeat.config.analysis import HeartSettings
from restbeat.dsp import Flags
from restbeat.dsp.ring import Ring
from restbeat.events import Beat, Event, HeartRate

BEAT_QUALITY = 0.1  # under this a cycle is not reported
FIRST_QUALITY = 0.75  # under this it is reported without its interval
VOUCHING_QUALITY = 0.7  # from this an interval may vouch for a doubtful one like it
CHANGES, NEEDED_QUALITY = (0.06, 0.2, 0.4), (0.2, 0.75, 0.92)  # the same, by the change against recent intervals
SETTLE_S = 0.3  # ringing after a movement
FADED = 0.25  # of the recent beats' size
LOST_KEPT_S = 7
SLOW_BPM, SLOW_QUALITY = 45, 0.88  # a slow heart's beats stand alone; doubtful ones are the strongest of a fast one
MORE_FELT = 1.3  # times the beats that are counted: every other beat is too weak to be sure of
MOST_LOST = 0.2  # of a quarter second's samples; a few lost ones are bridged without harm
FEWEST_VOUCHING = 3  # intervals, for a median


def _lost_quarters(batch: Batch) -> list[Flags]:
    quarter = batch.raw.shape[-1] // 4
    lost = np.isnan(batch.raw[..., : 4 * quarter]).reshape(*batch.raw.shape[:2], 4, quarter)
    return list(lost.sum(axis=-1) > MOST_LOST * quarter)


class HeartMeter:
    def __init__(self, names: tuple[str, ...], settings: HeartSettings) -> None:
        self._names = names
        self._by_largest_wave = settings.detector == "largest-wave"
        self._detector = SharpeningDetector(settings) if settings.detector == "sharpen" else TwoPassDetector(len(names))
        self._rule = make_rule(names, settings)
        fixed = isinstance(self._rule, Fixed) and np.arange(len(names)) == self._rule.channel
        self._allowed = np.ones(len(names), bool) if fixed is False else fixed
        self._recent = RecentBeats()
        self._window = RateWindow()
        self._lost = BatchMeasure(_lost_quarters)
        self._spoiled = Ring((len(names),), LOST_KEPT_S * 4)  # by quarter second: moved, or samples lost
        self._intervals_s: deque[float] = deque(maxlen=9)  # the sure ones
        self._lengths_s: deque[float] = deque(maxlen=9)  # all
        self._sizes = [0.0] * len(names)
        self._after_gap = True

    def cycles(self, frame: Frame) -> list[Cycle]:
        """This second's cycles, from the samples alone."""
        spoiled = frame.measured(self._lost) | ~frame.usable[:, None]
        if frame.moving:
            spoiled |= frame.t - np.arange(4, 0, -1) / 4 < frame.still_since_t + SETTLE_S
        self._spoiled.push(spoiled.astype(float))
        return [
            self._without_spoiled(frame, each) for each in self._detector.detect(frame, frame.usable & self._allowed)
        ]

    def rhythm(self, frame: Frame, cycles: list[Cycle]) -> Rhythm | None:
        return self._recent.measure(frame, cycles)

    def report(self, frame: Frame, cycles: list[Cycle], wanted: bool, no_rate: str | None) -> list[Event]:
        """The cycles as beats if they are `wanted`, and the rate unless there is a reason for none."""
        if self._by_largest_wave:
            cycles = [timed_by_largest_wave(frame, each) for each in cycles]
        found = [(beat, cycle.hidden) for cycle in cycles if (beat := self._beat(frame, cycle, wanted))]
        beats = [beat for beat, _ in found]
        rate = self._window.rate(frame.t, beats, no_rate, [hidden for _, hidden in found])
        if no_rate or not isinstance(self._detector, TwoPassDetector):
            return [*beats, rate]
        if rate.bpm and self._detector.felt_bpm(frame.t) > MORE_FELT * rate.bpm:
            rate = HeartRate(frame.t, None, reason="missed_beats")
        if rate.bpm and rate.bpm < SLOW_BPM and rate.quality < SLOW_QUALITY and self._detector.tally_bpm:
            rate = HeartRate(frame.t, None, reason="slow_and_faint", at_least=rate.bpm)
        return [*beats, rate if rate.bpm or rate.at_least else replace(rate, at_least=self._detector.tally_bpm or None)]

    def _without_spoiled(self, frame: Frame, cycle: Cycle) -> Cycle:
        """An interval that touches a movement or a gap is no measurement."""
        first_t = cycle.t - cycle.length_s
        spoiled = self._spoiled.between(int(first_t * 4), int((cycle.t + 0.1) * 4) + 1).tolist()
        sizes, qualities = np.abs(frame.pulse_around(cycle.t, 0.3)).max(axis=1).tolist(), cycle.quality.tolist()
        for channel, (size, usual) in enumerate(zip(sizes, self._sizes, strict=True)):
            # What is left when a heart stops or leaves is far smaller than its beats were, and is mostly noise.
            quality = 0.0 if any(spoiled[channel]) else qualities[channel] ** (8 if size < FADED * usual else 1)
            self._sizes[channel] += 0.2 * quality**4 * (min(size, 2 * usual + size / 2) - usual)
            qualities[channel] = quality
        return cycle.with_quality(np.array(qualities))

    def _beat(self, frame: Frame, cycle: Cycle, wanted: bool) -> Beat | None:
        after_gap, self._after_gap = self._after_gap or not cycle.follows, True
        least = FIRST_QUALITY / 2 if after_gap else BEAT_QUALITY
        if not (wanted and cycle.best_quality >= least):
            return None
        self._after_gap = False
        channel = self._rule.choose(frame, cycle)
        quality = float(cycle.quality[channel])
        reason = "gap" if after_gap else None if self._is_enough(quality, cycle) else "poor_signal"
        interval_ms = None if reason else 1000 * float(cycle.interval_s[channel])
        self._lengths_s.append(cycle.length_s)
        if quality >= VOUCHING_QUALITY:
            self._intervals_s.append(float(cycle.interval_s[channel]))
        elif self._intervals_s:
            self._intervals_s.popleft()  # doubtful beats must not vouch for each other
        return Beat(cycle.t, interval_ms, self._names[channel], quality, reason)

    def _is_enough(self, quality: float, cycle: Cycle) -> bool:
        """An interval like the recent ones needs less evidence than a surprise does, or any in an uneven rhythm."""
        if len(self._intervals_s) < FEWEST_VOUCHING:
            return quality >= FIRST_QUALITY
        if quality >= max(NEEDED_QUALITY):
            return True
        usual_s = median(self._intervals_s)
        scatter = fmean(min(abs(length_s / usual_s - 1), 0.5) for length_s in self._lengths_s)
        change = abs(math.log(cycle.length_s / usual_s)) + scatter
        return bool(quality >= np.interp(change, CHANGES, NEEDED_QUALITY))
