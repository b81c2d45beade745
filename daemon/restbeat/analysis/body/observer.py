"""Puts one second's readings into words. It compares them with what is usual, and never asks the verdict."""

import math
from collections import deque

from restbeat.analysis.body.motion import MotionJudge
from restbeat.analysis.body.reference import Reference
from restbeat.analysis.body.weight import WeightJudge, WeightLevels
from restbeat.analysis.heart.life import LifeTest
from restbeat.analysis.person.observation import Breath, Level, Observation, Pulse
from restbeat.analysis.readings import Breaths, Readings

FALLEN = 0.33  # of the usual level or size. Breathing and apnoea halve a beat at most; a partner gives a fifth
SILENT = 0.08  # too little for even a faint pulse to hide in
FRESH_S = 3.2  # a beat is reported up to this late
PULSE_MEMORY_S = 30
CHEST_DEPTH = 0.35  # of the usual breath: more than the ripple that a machine or a partner leaves
CHEST_KEPT_S = 4  # between the swings of an ordinary breath
GASP_PAUSE_S = 4  # without a breath, before one that counts as a gasp


class Observer:
    def __init__(self, weight_levels: WeightLevels) -> None:
        self.reference, self.weight = Reference(), WeightJudge(weight_levels)
        self._life, self._motion = LifeTest(), MotionJudge()
        self._heard: deque[bool] = deque(maxlen=PULSE_MEMORY_S)
        self._last = Observation(0)
        self._pulse_t = self._rated_t = self._seeing_t = self._blind_t = 0.0
        self._chest_t = self._gasp_t = -math.inf

    def observe(self, readings: Readings) -> Observation:
        t, breaths = readings.t, readings.breaths
        if readings.usable.any():
            self._seeing_t = t
        else:
            self._blind_t = t
        self.reference.note(readings.levels)
        pulse = self._pulse(readings)
        motion = self._motion.judge(readings, self.reference, pulse)
        self._heard.append(pulse in (Pulse.OWN, Pulse.FAINT))
        if self._heard[-1] and readings.rhythm:
            self._pulse_t = readings.rhythm.last_t
        if breaths.rate.per_min:
            self._rated_t = t
        level, watched_t = self.reference.level(readings.usable), max(self._motion.moved_t, self._blind_t)
        self._last = Observation(
            t,
            pulse,
            Level.SILENT if level < SILENT else Level.FALLEN if level < FALLEN else Level.USUAL,
            self._breath(t, breaths),
            motion,
            self.weight.judge(readings.weight, pulse is Pulse.OWN and t - watched_t > 2 * FRESH_S and level >= FALLEN),
            pulse_s=sum(self._heard),
            breathing_s=self._last.breathing_s + 1 if breaths.clear else 0,
            jerking_s=self._motion.jerking_s,
            blind_s=t - self._seeing_t,
            no_pulse_s=t - self._pulse_t,
            no_breath_s=None if breaths.depth is None else t - max(breaths.last_t or 0, watched_t),
            no_breathing_rate_s=t - self._rated_t,
            no_speech_s=t - (readings.spoke_t or -math.inf),
            still_s=t - watched_t,
        )
        return self._last

    def _pulse(self, readings: Readings) -> Pulse:
        rhythm = readings.rhythm
        if rhythm is None or readings.t - rhythm.last_t > FRESH_S + rhythm.interval_s:
            return Pulse.NONE
        if not self._life.passes(rhythm, readings.breaths.recent or bool(readings.breaths.rate.per_min)):
            return Pulse.MACHINE
        return Pulse.FAINT if self.reference.size(rhythm, readings.usable) < FALLEN else Pulse.OWN

    def _breath(self, t: float, breaths: Breaths) -> Breath:
        if breaths.recent and (breaths.depth or 0) >= CHEST_DEPTH:
            if t - self._chest_t > GASP_PAUSE_S and self._last.breath is Breath.NONE:
                self._gasp_t = t
            self._chest_t = t
        if breaths.rate.per_min:
            return Breath.REGULAR
        if breaths.depth is None:
            return Breath.UNWATCHED
        if t - self._chest_t > CHEST_KEPT_S:
            return Breath.NONE
        return Breath.GASP if t - self._gasp_t <= breaths.span_s + 2 * CHEST_KEPT_S else Breath.SOME
