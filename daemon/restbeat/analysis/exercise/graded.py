"""The graded test as it runs: ten beats to a point, against the load."""

from dataclasses import dataclass
from itertools import groupby
from statistics import fmean, median

import numpy as np

from restbeat.analysis.exercise.estimates import (
    PUBLISHED_CURVES,
    BreakPoint,
    find_break_point,
    pressure_ratio,
    refined_break_point,
)
from restbeat.analysis.exercise.heart_sounds import LONGEST_S, FirstSound, HeartSounds
from restbeat.analysis.frame import Analysis, Frame
from restbeat.analysis.learned import Profile
from restbeat.config import Settings
from restbeat.dsp import Floats
from restbeat.dsp.block import Stream
from restbeat.errors import InputError
from restbeat.events import Ergometer, Event, Exercise

BEATS = 10
LOWEST_RATE_HZ = 100
KNOCK_SIZE = 2.5  # times the other sounds of the ten
EVEN = 0.3
LOAD_BIN_W = 5
SETTLING_SHARE = 0.4  # of each load's points, while the heart catches up with it
LEAST_EVEN_SHARE = 0.7  # of the intervals; with fewer, too many beats were missed to trust the rate


@dataclass(frozen=True)
class Point:
    t: float
    watts: float | None
    bpm: float
    s1: float


class GradedTest(Analysis[Frame]):
    def __init__(self, stream: Stream, settings: Settings, profile: Profile, steers: bool) -> None:
        """With `steers`, a hold stops the step protocol; in a recording the load has already been what it was."""
        sternum, ecg, self._column = (
            settings.input.with_role(role, stream.channels) for role in ("sternum", "ecg", "load")
        )
        sternum = sternum or [at for at in range(len(stream.channels)) if at not in ecg + self._column]
        self.load_from = settings.exercise.load or ("column" if self._column else "steps")
        if not sternum or stream.rate_hz < LOWEST_RATE_HZ:
            raise InputError(
                f"The test needs a breastbone channel at {LOWEST_RATE_HZ} Hz or more. Give it the role sternum."
            )
        if self.load_from == "column" and not self._column:
            raise InputError("No channel gives the load. Call its column watts, or set exercise.load to steps or mqtt.")
        self.rows, self._sounds = sternum[:1] + ecg[:1], HeartSounds(stream.rate_hz, bool(ecg))
        self._steps, self._profile, self._steers = settings.exercise.steps, profile, steers
        self.resting_mmhg = settings.exercise.resting_mmhg or profile.resting_mmhg
        chosen = settings.exercise.curve
        self.curve = PUBLISHED_CURVES[chosen] if chosen else profile.curve or PUBLISHED_CURVES["a"]
        self.watts: float | None = None
        self.points: list[Point] = []
        self._beats: list[FirstSound] = []
        self._loads: list[float | None] = []
        self._told: tuple[bool, float | None] | None = None
        self._refines = settings.exercise.fit == "refined"
        self._holding = False
        self._limit_w = profile.break_point_w

    def update(self, frame: Frame) -> list[Event]:
        self._follow_load(frame)
        self._holding |= self._is_over(self.watts)
        sounds = self._sounds.add(frame.raw[self.rows])
        events = self._count(frame.t, sounds if frame.usable[self.rows[0]] else [])
        told = self._holding, None if self.watts is None else round(self.watts)
        if told != self._told:
            self._told = told
            events.append(Ergometer(frame.t, *told, "no_load" if self.watts is None else None))
        return events

    def flush(self, t: float) -> list[Event]:
        return self._count(t, self._sounds.decide(0)) if self._loads else []

    def resting(self) -> tuple[float, float] | None:
        """Rate and sound before the load began. The sound's size depends on today's sensor, so today's comes first."""
        rest = self.points[: next((at for at, point in enumerate(self.points) if point.watts), len(self.points))]
        if rest:
            return median(point.bpm for point in rest), median(point.s1 for point in rest)
        bpm, s1 = self._profile.resting_bpm, self._profile.resting_s1
        return (bpm, s1) if bpm and s1 else None

    def by_load(self) -> tuple[Floats, Floats, Floats]:
        """Each load up to the highest, and the double product and the rate that it settled at."""
        rest, loaded = (
            self.resting(),
            [(point.watts, point.bpm * point.s1, point.bpm) for point in self.points if point.watts is not None],
        )
        if not (rest and loaded):
            return np.zeros(0), np.zeros(0), np.zeros(0)
        top = max(range(len(loaded)), key=lambda at: (loaded[at][0], at))
        means = []
        for _, group in groupby(
            sorted(loaded[: top + 1], key=lambda pair: pair[0] // LOAD_BIN_W), lambda pair: pair[0] // LOAD_BIN_W
        ):
            pairs = list(group)
            means.append(np.mean(pairs[int(SETTLING_SHARE * len(pairs)) :], axis=0))
        watts, product, bpm = np.array(means).T
        return watts, product / (rest[0] * rest[1]), bpm

    def break_point(self) -> BreakPoint | None:
        watts, product, bpm = self.by_load()
        published = find_break_point(watts, product)
        return refined_break_point(watts, product, bpm) if published and self._refines else published

    def _is_over(self, watts: float | None) -> bool:
        return bool(watts and self._limit_w and watts >= self._limit_w)

    def _follow_load(self, frame: Frame) -> None:
        if self.load_from == "column":
            known = frame.raw[self._column[0]][~np.isnan(frame.raw[self._column[0]])]
            self.watts = float(np.median(known)) if len(known) else self.watts
        elif self.load_from == "steps" and not (self._holding and self._steers):
            step = (frame.t - 1 - self._steps.rest_s) // self._steps.step_s
            self.watts = 0.0 if step < 0 else self._steps.first_w + step * self._steps.step_w
        self._loads.append(self.watts)

    def _count(self, t: float, sounds: list[FirstSound]) -> list[Event]:
        events: list[Event] = []
        for sound in sounds:
            self._beats = (
                [*self._beats, sound] if self._beats and sound.t - self._beats[-1].t < 2 * LONGEST_S else [sound]
            )
            if len(self._beats) < BEATS:
                continue
            beats, self._beats = self._beats, []
            intervals_s, sizes = np.diff([beat.t for beat in beats]), np.array([beat.size for beat in beats])
            even = intervals_s[np.abs(intervals_s / np.median(intervals_s) - 1) < EVEN]
            if len(even) >= LEAST_EVEN_SHARE * BEATS and np.median(sizes) > 0:
                watts = self._loads[min(int(beats[BEATS // 2].t), len(self._loads) - 1)]
                s1 = fmean(sizes[sizes < KNOCK_SIZE * np.median(sizes)])
                self.points.append(Point(beats[BEATS // 2].t, watts, 60 / fmean(even), s1))
                events.append(self._report(t, self.points[-1]))
        return events

    def _report(self, t: float, point: Point) -> Exercise:
        if self._limit_w is None and (found := self.break_point()):
            self._limit_w = found.watts
        over, rest = self._is_over(point.watts), self.resting()
        if rest is None:
            return Exercise(t, point.watts, point.bpm, None, None, None, None, over, "no_resting_values")
        ratio = point.s1 / rest[1]
        double, rise = point.bpm / rest[0] * ratio, pressure_ratio(self.curve, ratio)
        mmhg = self.resting_mmhg and self.resting_mmhg * rise
        reason = "no_load" if point.watts is None else None if mmhg else "no_resting_pressure"
        return Exercise(t, point.watts, point.bpm, ratio, double, double * rise, mmhg, over, reason)
