"""The default detector: a first look that needs to know nothing, and a second that knows this person's beat.

The first look follows repetition, so it finds any heart, but it prefers a steady rhythm and steps over weak beats.
The second matches the beat that the first has taught it, whenever that comes. It leads while it is sure.
"""

import math
from collections import deque
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from restbeat.analysis.frame import CERTAIN_CYCLE, WAVE_DELAY_S, Cycle, Frame
from restbeat.analysis.heart.beat_prior import BeatPrior
from restbeat.analysis.heart.plain_rhythm import CHECK_EVERY_S, PlainRhythm
from restbeat.analysis.heart.similarity import MAX_LAG, MIN_LAG, RATE_HZ
from restbeat.analysis.heart.template import VIEW, BeatTemplate, View
from restbeat.analysis.heart.tracker import HOLD_S, LATEST_S, BeatTracker
from restbeat.analysis.models import along_time, load_network, sigmoid
from restbeat.dsp import TINY, Flags, Floats, Ints
from restbeat.dsp.peaks import is_peak, vertex_offset, widen

FEWEST_BEATS = 4  # in the template, before it is used
LEAST_FIT = 0.45  # beats that repeat worse than this are too changeable to match
LONGEST_S = 3.3  # 20 a minute, with room to vary
TEACHING_QUALITY = 0.7
FAINTEST, LIKELY = 0.08, 0.5  # a peak's chance, to count as a doubt and as a beat
UNFINISHED_S = 1.0  # a beat this new has not rung out within the view
RINGING_S = 0.5  # after a movement
KEEP_LEAD, TAKE_LEAD = 0.6, 0.8  # how sure the second look must have been of late
SURENESS_MEMORY = 0.7  # from one second to the next
STALE_BEATS = 5  # that only the first look is sure of, before the template counts as out of date
TRIAL_S, TRIAL_BEATS = 9, 12  # a template that has not taken the lead by then is dropped
SYSTOLE_S = 0.44  # from the first heart sound to the second, at most
FIRST_SOUND_POWER = 4  # of a peak's chance: a sure one stays a beat, and a doubtful one does not
UNCONFIRMED = 0.88  # of the first look's quality, while the second cannot bear it out: too little for a surprise
SURENESS_WEIGHT = 0.25  # a beat among doubtful ones is itself more doubtful
PROVEN_S, PROVEN_KEPT_S = 10, 90  # one that has led this long is kept this long without, while the body lies still
TALLY_S, TALLY_KEPT_S = 10, 25  # a new template needs that long to give a tally of its own
LOUD_S = 3  # between two beats of the slowest heart
STEP_S = 0.04  # the two looks mean the same interval when they are this close
SAME_BEAT_S = 0.3  # the two looks may place one beat on different waves of its ringing
NEIGHBOURS = 1.1  # intervals to each side, which hold the beats before and after
TIMED_QUALITY = 0.2  # even a doubtful interval of the first look is timed more finely than the second's
NEXT_BEAT = (0.5, 1.5)  # intervals after the last: sooner it is the same beat, and later one has been missed


class BeatsFrom(Enum):
    """Where the template gets the beats that it learns. The first two take turns."""

    FIRST_LOOK = auto()
    LOUDNESS = auto()  # for a heart too slow or too uneven for the first look
    ITSELF = auto()  # once it has proved itself


@dataclass(frozen=True)
class _Peaks:
    t: Floats
    chance: Floats

    def between(self, from_t: float, to_t: float) -> "_Peaks":
        inside = (self.t > from_t) & (self.t <= to_t)
        return _Peaks(self.t[inside], self.chance[inside])

    @property
    def beats_t(self) -> Floats:
        return self.t[self.chance > LIKELY]


class _Count(NamedTuple):
    bpm: float
    until_t: float


_VIEW_S = np.arange(VIEW) / RATE_HZ
_NO_PEAKS = _Peaks(np.zeros(0), np.zeros(0))


def _view_start_t(frame: Frame) -> float:
    return frame.t - WAVE_DELAY_S - VIEW / RATE_HZ


def _bears_out(beats_t: Floats, cycle: Cycle) -> bool:
    """The second look has this beat of the first, and has not taken its second heart sound for another."""
    if not (np.abs(beats_t - cycle.t) < max(SAME_BEAT_S, cycle.length_s / 2)).any():
        return False
    steps_s = np.diff(beats_t[np.abs(beats_t - cycle.t) < NEIGHBOURS * cycle.length_s])
    halved = (np.abs(steps_s[1:] + steps_s[:-1] - cycle.length_s) < 2 * STEP_S) & (
        np.minimum(steps_s[1:], steps_s[:-1]) < SYSTOLE_S
    )
    return not (halved.any() and cycle.best_quality >= CERTAIN_CYCLE)


def _doubted(cycle: Cycle, share: float) -> Cycle:
    return cycle.with_quality(share * cycle.quality)


class TwoPassDetector:
    def __init__(self, channels: int) -> None:
        self._first, self.template = BeatTracker(channels), BeatTemplate(channels)
        self._network = load_network("second_look")
        self._beats_from, self._plain, self._prior = BeatsFrom.FIRST_LOOK, PlainRhythm(), BeatPrior()
        self._leading, self._sureness, self._missed = False, KEEP_LEAD, 0
        self._last_t = self._taught_t = -math.inf
        self._led_s = 0
        self._tally: deque[float] = deque(maxlen=TALLY_S)
        self._kept = _Count(0, -math.inf)
        self._trial_t, self._offered = 0.0, 0  # when the trial began, and the sure beats of the first look since

    @property
    def tally_bpm(self) -> float | None:
        """Beats a minute with each counted by its chance: rough, but there when no single beat is sure."""
        return (
            60 * sum(self._tally) / TALLY_S
            if self._beats_from is BeatsFrom.ITSELF and len(self._tally) == TALLY_S
            else None
        )

    def felt_bpm(self, t: float) -> float:
        """The tally, or in an uneven heart the last template's: the first look alone may give half its rate."""
        return self.tally_bpm or self._kept.bpm * (t < self._kept.until_t)

    def detect(self, frame: Frame, channels: Flags) -> list[Cycle]:
        first = self._first.detect(frame, channels)
        self._plain.follow(frame.t, first, self._last_t, self._leading and not frame.moving)
        if frame.moving:  # a new posture gives a new shape
            self._start_afresh(frame.t, BeatsFrom.FIRST_LOOK)
            return self._after_last(first)
        second = [] if self._plain.needs_no_check(frame.t) else self._look_again(frame, first, channels)
        if not self._plain.holds:
            return self._after_last(second)
        self._tally.append(len(first))
        return self._after_last(first)

    def _look_again(self, frame: Frame, first: list[Cycle], channels: Flags) -> list[Cycle]:
        """The cycles of whichever look leads."""
        view = self.template.view(frame.wave.last(VIEW))
        self._review(frame, view, first)
        curves = self.template.match(view, channels) if self.template.beats else None
        peaks = _NO_PEAKS
        if curves is not None and self.template.beats >= FEWEST_BEATS:
            peaks = self._peaks(curves, _view_start_t(frame)).between(-math.inf, frame.t - UNFINISHED_S)
            self._take_stock(frame.t, peaks, first, channels)
        second = self._second_look(peaks, frame.t, channels)
        self._prior.follow(second)
        self._teach(frame, view, curves, first, second)
        unconfirmed = [_doubted(cycle, UNCONFIRMED) for cycle in first] if curves is not None else first
        if not self._leading:
            return unconfirmed
        # When another sensor becomes the clear one, the template loses the beats at once and the first look does not.
        seen_t = peaks.beats_t.max(initial=-math.inf)
        unseen = [cycle for cycle in unconfirmed if cycle.t > seen_t + cycle.length_s / 2]
        return [_doubted(cycle, self._sureness**SURENESS_WEIGHT) for cycle in second] + unseen

    def _take_stock(self, now: float, peaks: _Peaks, first: list[Cycle], channels: Flags) -> None:
        self._choose_leader(peaks.between(now - HOLD_S - LONGEST_S, now), first, channels)
        self._plain.check(peaks.between(now - UNFINISHED_S - CHECK_EVERY_S, now).beats_t)
        if not self._plain.holds:
            self._tally.append(float(peaks.between(now - HOLD_S - 1, now - HOLD_S).chance.sum()))

    def _teach(self, frame: Frame, view: View, curves: Floats | None, first: list[Cycle], second: list[Cycle]) -> None:
        self_taught = self._beats_from is not BeatsFrom.FIRST_LOOK or self._leading
        for cycle in second if self_taught else first:
            fresh = cycle.t > max(frame.still_since_t + RINGING_S, self._taught_t + MIN_LAG / RATE_HZ)
            if fresh and cycle.best_quality >= TEACHING_QUALITY:
                at = round((cycle.t - _view_start_t(frame)) * RATE_HZ)
                if not self_taught:
                    at = self.template.aligned(view, at, round(min(0.4 * cycle.length_s, 0.3) * RATE_HZ), curves)
                self.template.learn(view, at, cycle.length_s)
                self._taught_t = cycle.t

    def _start_afresh(self, t: float, beats_from: BeatsFrom) -> None:
        if self.tally_bpm and self._prior.uneven:
            self._kept = _Count(self.tally_bpm, t + TALLY_KEPT_S)
        self.template.forget()
        self._tally.clear()
        self._beats_from, self._trial_t, self._offered = beats_from, t, 0
        self._leading, self._sureness, self._missed = False, KEEP_LEAD, 0

    def _review(self, frame: Frame, view: View, first: list[Cycle]) -> None:
        """Drop a template that leads nowhere."""
        self._offered += sum(cycle.best_quality >= TEACHING_QUALITY for cycle in first)
        by_loudness, young = self._beats_from is BeatsFrom.LOUDNESS, self.template.beats < FEWEST_BEATS
        if self._leading or (self._sureness > KEEP_LEAD and not self._missed and self.template.fit.max() >= LEAST_FIT):
            self._trial_t, self._offered = frame.t, 0
        self._led_s = self._led_s + 1 if self._leading else 0
        if self._led_s >= PROVEN_S:
            self._beats_from = BeatsFrom.ITSELF
        over = frame.t - self._trial_t >= (PROVEN_KEPT_S if self._beats_from is BeatsFrom.ITSELF else TRIAL_S)
        if self._missed >= STALE_BEATS or (by_loudness and (over or young) and self._offered >= FEWEST_BEATS - 1):
            self._start_afresh(frame.t, BeatsFrom.FIRST_LOOK)
        elif over and (by_loudness or self._offered < FEWEST_BEATS - 1 or self._offered >= TRIAL_BEATS):
            self._start_afresh(frame.t, BeatsFrom.LOUDNESS)
            self.template.seed(view, FEWEST_BEATS)
        elif by_loudness and young and (frame.t - self._trial_t) % LOUD_S == 0:
            self.template.seed(view, self.template.beats + 1, LOUD_S * RATE_HZ)

    def _peaks(self, curves: Floats, start_t: float) -> _Peaks:
        chances = sigmoid(along_time(self._network, curves) + self._prior.log_odds(start_t + _VIEW_S))
        ridge = np.convolve(chances, (0.2, 0.6, 0.9, 1, 0.9, 0.6, 0.2), "same") / 4
        at: Ints = np.flatnonzero(is_peak(ridge) & (ridge >= widen(ridge, 1, 3, 9, 7)) & (ridge > FAINTEST))
        # A beat whose moment is unsure spreads its chance over more samples.
        total = np.convolve(chances, np.ones(21) / 5, "same")
        chance = np.minimum(np.maximum(total[at], chances[at]), 1)
        # A doubtful peak just before a surer one is most likely its first heart sound, which the template lacks.
        before_sure = (np.diff(at) < SYSTOLE_S * RATE_HZ) & (chance[1:] >= np.maximum(chance[:-1], CERTAIN_CYCLE))
        chance[:-1] **= np.where(before_sure, FIRST_SOUND_POWER, 1)
        return _Peaks(start_t + (at + vertex_offset(ridge[at - 1], ridge[at], ridge[at + 1])) / RATE_HZ, chance)

    def _choose_leader(self, peaks: _Peaks, first: list[Cycle], channels: Flags) -> None:
        doubt, beats_t = np.minimum(peaks.chance, 1 - peaks.chance), peaks.beats_t
        sureness = float(1 - 2 * doubt.sum() / len(beats_t)) if len(beats_t) else 0.0
        self._sureness += (1 - SURENESS_MEMORY) * (max(sureness, 0) - self._sureness)
        for cycle in first:
            if cycle.best_quality >= TEACHING_QUALITY:
                self._missed = 0 if _bears_out(beats_t, cycle) else self._missed + 1
        fits, needed = (self.template.fit * channels).max() >= LEAST_FIT, KEEP_LEAD if self._leading else TAKE_LEAD
        self._leading = fits and self._missed <= self._leading and self._sureness >= needed

    def _second_look(self, peaks: _Peaks, now: float, channels: Flags) -> list[Cycle]:
        cycles = []
        for before, this in pairwise(np.flatnonzero(peaks.chance > LIKELY)):
            t, interval_s = float(peaks.t[this]), float(peaks.t[this] - peaks.t[before])
            if now - LATEST_S < t <= now - HOLD_S and MIN_LAG / RATE_HZ <= interval_s <= LONGEST_S:
                faint = peaks.chance[before + 1 : this]
                chance = float(peaks.chance[before] * peaks.chance[this] * np.prod(1 - faint))
                cycles.append(replace(self._measured(t, interval_s, chance, now, channels), hidden=float(faint.sum())))
        return cycles

    def _measured(self, t: float, interval_s: float, chance: float, now: float, channels: Flags) -> Cycle:
        """Where the first look has seen the same interval, it has timed it more finely, and on each channel."""
        seen = self._first.interval_at(now, t, interval_s, STEP_S) if interval_s * RATE_HZ < MAX_LAG else None
        if seen and (best := seen.best_quality) > TIMED_QUALITY:
            return replace(seen, t=t, quality=seen.quality / best * math.sqrt(chance * max(chance, best)))
        fit = self.template.fit * channels
        return Cycle(t, np.full(len(fit), interval_s), chance * fit / (fit.max() + TINY), True)

    def _after_last(self, cycles: list[Cycle]) -> list[Cycle]:
        """The looks place a beat a little differently, so a change of leader must not give one twice."""
        fresh = []
        for cycle in cycles:
            if (step := (cycle.t - self._last_t) / cycle.length_s) > NEXT_BEAT[0]:
                fresh.append(cycle if step < NEXT_BEAT[1] else replace(cycle, follows=False))
                self._last_t = cycle.t
        return fresh
