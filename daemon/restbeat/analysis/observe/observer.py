"""Puts one second's readings into words. It compares them with what is usual, and never asks the verdict."""

import math
from dataclasses import replace
from typing import Literal

from restbeat.analysis.heart.machine_detector import MachineDetector
from restbeat.analysis.observe.motion import MotionJudge
from restbeat.analysis.observe.reference import LOOK_S, KeptReference, Reference
from restbeat.analysis.observe.rough_road import hides_the_body
from restbeat.analysis.observe.weight import WeightJudge, WeightLevels
from restbeat.analysis.readings import Breaths, Readings, Rhythm, Source
from restbeat.events import NEARLY_COUNTED
from restbeat.safety.observation import NOT_THEIRS, Motion, Observation, OtherPulse, Sign

FALLEN = 0.33  # of the usual level or size. Breathing and apnoea halve a beat at most; a partner gives a fifth
DIMMED = 0.75  # the same, where the pattern across the sensors shows that what is left is another source
SILENT = 0.08  # too little for even a faint pulse to hide in
LOUD = 3.0  # times the usual size
OVERDUE = 1.4  # times the usual interval, which the pause after an extra beat stays under
FRESH_S = 3.2  # a beat is reported up to this late
OLD_BEATS_S = 12  # after a fall, the beats in hand are all from after it
ANIMAL_PACE = 1.4  # times the person's own rate, which a turn raises by less
ANIMAL_BPM, ANIMAL_PER_MIN = 110, 20  # the least of a resting cat or small dog
SAME_MACHINE = 0.08  # of its interval
TWITCH_REACH_S = 3  # beyond the span of a breath, in which a twitch still looks like one


def _without_signs_of_life(seen: Observation, hidden_by: Literal["partner", "road"]) -> Observation:
    """What is felt may not be the person's. What is absent is so all the same."""
    heart, breath = (Sign.HIDDEN if sign is Sign.SEEN else sign for sign in (seen.heart, seen.breath))
    other = OtherPulse.NONE if seen.other_pulse is OtherPulse.FAINT else seen.other_pulse
    seen = replace(seen, heart=heart, breath=breath, other_pulse=other, breathes_evenly=False, breathes_clearly=False)
    return replace(seen, bpm=None, at_least_bpm=None, per_min=None, hidden_by=hidden_by)


class Observer:
    def __init__(self, weight_levels: WeightLevels, kept: KeptReference | None = None) -> None:
        self.reference, self.weight = Reference(kept), WeightJudge(weight_levels)
        self.own_pulse = False  # in the last second
        self._machines, self._motion = MachineDetector(), MotionJudge()
        self._blind_t, self._fallen_s = -math.inf, 0.0
        self._machine_s = math.inf  # the interval of the last machine, until the person's own pulse is heard
        self._other, self._breath_was_missing = OtherPulse.NONE, True

    def observe(self, readings: Readings) -> Observation:
        seen = self._observe(readings)
        if readings.source is Source.SHAKEN:
            return replace(seen, blind="", level=None, hidden_by="partner")
        if readings.source is Source.UNKNOWN and not seen.blind:
            self.own_pulse = False
            return _without_signs_of_life(seen, "partner")
        if not seen.blind and hides_the_body(readings, self.reference, self._fresh_rhythm(readings), seen):
            self.own_pulse = False
            seen = replace(seen, motion=Motion.STILL, jerking=False, weight_shifts=False, breathes_evenly=False)
            return _without_signs_of_life(seen, "road")
        return seen

    def _observe(self, readings: Readings) -> Observation:
        t, breaths, rhythm = readings.t, readings.breaths, self._fresh_rhythm(readings)
        if readings.weight_is_force and readings.weight is not None:
            self.weight.scale.look_for_a_load(readings.weight)
        if not readings.usable.any():
            self._blind_t, self.own_pulse = t, False
            weight = self.weight.judge(readings.weight, False)
            return Observation(weight=weight, blind=readings.loose_cause or "no_signal", breath_known=breaths.watched)
        self.reference.note(readings.levels, readings.usable)
        level = self.reference.level(readings.usable)
        is_partners = readings.source is Source.PARTNER
        replaced = level < DIMMED and (is_partners or self.reference.pattern.has_gone(readings.usable))
        other = self._other = self._other_pulse(rhythm, readings, replaced) if rhythm else OtherPulse.NONE
        self.own_pulse = rhythm is not None and other in (OtherPulse.NONE, OtherPulse.LOUD)
        motion = self._motion.judge(readings, self.reference, self.own_pulse, rhythm)
        undisturbed_s = t - max(self._motion.moved_t, self._blind_t)
        self._fallen_s = max(self._fallen_s + 1, LOOK_S) if level < FALLEN or replaced else 0
        heart = self._heart(motion, readings)
        animals_breath = self._is_an_animals(breaths, other, readings)
        heart_rate = readings.heart_rate if other not in NOT_THEIRS and not is_partners else None
        return Observation(
            heart,
            Sign.HIDDEN if animals_breath and breaths.felt else self._breath(breaths, motion, undisturbed_s),
            motion,
            self.weight.judge(readings.weight, heart is Sign.SEEN and undisturbed_s > 2 * FRESH_S),
            other,
            heart_gone_s=self._fallen_s,
            breath_gone_s=min(t - (breaths.last_t or 0), undisturbed_s),
            level=level,
            newest_level=self.reference.newest_level(readings.usable, 1),
            silent=level < SILENT,
            beat_overdue=self.reference.newest_level(readings.usable, OVERDUE * self.reference.interval_s) < FALLEN,
            breath_known=breaths.watched,
            breathes_evenly=bool(breaths.rate.per_min) and not animals_breath,
            breathes_clearly=breaths.clear and not animals_breath,
            shaken=readings.moving,
            weight_shifts=self._motion.weight_shifts,
            jerking=self._motion.jerking,
            speech=readings.spoke_t is not None and t - readings.spoke_t < 1,
            bpm=heart_rate.bpm if heart_rate else None,
            at_least_bpm=heart_rate.at_least if heart_rate else None,
            nearly_counted=heart_rate is not None and heart_rate.reason in NEARLY_COUNTED,
            per_min=None if animals_breath or readings.moving else breaths.rate.per_min,
        )

    @staticmethod
    def _fresh_rhythm(readings: Readings) -> Rhythm | None:
        rhythm = readings.rhythm
        return rhythm if rhythm and readings.t - rhythm.last_t <= FRESH_S + rhythm.interval_s else None

    def _other_pulse(self, rhythm: Rhythm, readings: Readings, replaced: bool) -> OtherPulse:
        if readings.source is Source.PARTNER:
            return OtherPulse.PARTNER
        # A machine that throbs swells and ebbs as beats do with the breath, so only a moving chest counts here.
        breathes = readings.breaths.recent or readings.breaths.rate.basis == "motion"
        size = self.reference.size(rhythm, readings.usable)
        # One that drifts looks alive now and then, so what was a machine stays one while it is small.
        as_before = abs(rhythm.interval_s / self._machine_s - 1) < SAME_MACHINE and size < DIMMED and not breathes
        if not self._machines.is_alive(rhythm, breathes) or as_before:
            self._machine_s = rhythm.interval_s
            return OtherPulse.MACHINE
        if size >= (DIMMED if self._other is OtherPulse.ANIMAL else FALLEN) and not replaced:
            self._machine_s = math.inf
            return OtherPulse.LOUD if size > LOUD else OtherPulse.NONE
        too_fast = rhythm.interval_s < min(60 / ANIMAL_BPM, self.reference.interval_s / ANIMAL_PACE)
        no_chest = self.reference.breath_size(readings.usable) < FALLEN
        return OtherPulse.ANIMAL if too_fast and no_chest else OtherPulse.FAINT

    def _heart(self, motion: Motion, readings: Readings) -> Sign:
        is_counted = self.own_pulse and readings.heart_rate is not None and readings.heart_rate.bpm is not None
        if self._fallen_s and not (is_counted and self._fallen_s >= OLD_BEATS_S):
            return Sign.ABSENT
        return Sign.SEEN if self.own_pulse and motion is not Motion.LARGE and not self._motion.jerking else Sign.HIDDEN

    def _breath(self, breaths: Breaths, motion: Motion, undisturbed_s: float) -> Sign:
        """A twitch or the edge of a gap swings the slow signal as a breath does, and must not end a pause."""
        in_doubt = self._breath_was_missing and undisturbed_s <= breaths.span_s + TWITCH_REACH_S and not breaths.clear
        if breaths.felt is None or motion is not Motion.STILL or (breaths.felt and in_doubt):
            return Sign.HIDDEN
        self._breath_was_missing = not breaths.felt
        return Sign.SEEN if breaths.felt else Sign.ABSENT

    def _is_an_animals(self, breaths: Breaths, other: OtherPulse, readings: Readings) -> bool:
        """Far smaller than the person's breath, and far faster."""
        per_min, own_per_min = breaths.rate.per_min, self.reference.per_min
        too_fast = per_min and own_per_min and per_min > max(ANIMAL_PER_MIN, ANIMAL_PACE * own_per_min)
        return bool(too_fast or other is OtherPulse.ANIMAL) and self.reference.breath_size(readings.usable) < FALLEN
