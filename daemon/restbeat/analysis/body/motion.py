"""The kind of movement, against the size of the person's own heartbeat."""

import math

import numpy as np

from restbeat.analysis.body.reference import Reference
from restbeat.analysis.frame import WAVE_HZ
from restbeat.analysis.readings import Readings, Rhythm
from restbeat.dsp import TINY, Floats
from restbeat.dsp.spectra import band_gain
from restbeat.safety.observation import Motion

STIR = 2.0  # times the heartbeat's level
HEAVE = 5.0  # times the breath's sway: a smooth shift of weight
LEAST_SWAY = 0.3  # of the breath's. A body that moves shifts weight; traffic and machines only shake
LARGE_S, LARGE_SUM = 3, 8  # seconds of it, or their levels summed: getting up takes at least this
BOUT_GAP_S = 5  # a shorter rest is part of the same movement
JERK = 3.0  # times the heartbeat's level
JERK_HZ = (1.3, 7.0)  # slower may be a heart close to the sensor, and faster is a motor
JERK_VIEW_S = 4
JERK_LIKENESS = 0.35  # to itself one and two jerks later
NEAR_BEST = 0.85  # the shortest period that repeats this well, against the best, is the jerks' own
OWN_PACE = (0.68, 1.2)  # of the heart's interval at rest, which a turn shortens
RACING_S, RACING_PACE = 0.5, 1.5  # an interval, and a factor on the heart's own rate
SHIFT = 3.0  # the sway against the shaking, when a body moves its weight

_LENGTH = JERK_VIEW_S * WAVE_HZ
_LAGS = np.arange(round(WAVE_HZ / JERK_HZ[1]), round(WAVE_HZ / JERK_HZ[0]))
_SLOW_ENOUGH = band_gain(2 * _LENGTH, WAVE_HZ, JERK_HZ[0], JERK_HZ[1], 8) ** 2


def _period_s(signal: Floats) -> float | None:
    """Jerks repeat as a wave, or as bursts of ringing."""
    size = np.abs(signal)
    power = np.abs(np.fft.rfft([signal, size - size.mean()], 2 * _LENGTH)) ** 2
    products = np.fft.irfft(power * _SLOW_ENOUGH)
    total = np.fft.irfft(power)[:, :1]
    likeness = products[:, :_LENGTH] / (np.sqrt(products[:, :1] * total) + TINY) / (1 - np.arange(_LENGTH) / _LENGTH)
    repeats = np.minimum(likeness[:, _LAGS], likeness[:, 2 * _LAGS]).max(axis=0)
    if repeats.max() <= JERK_LIKENESS:
        return None
    return int(_LAGS[(repeats >= NEAR_BEST * repeats.max()).argmax()]) / WAVE_HZ


def _jerks(readings: Readings, heart_s: float) -> bool:
    """A heart that has rolled onto the sensor is loud and even too, but keeps its pace and a plausible level."""
    loudest = int((readings.levels.whole * readings.usable).argmax())
    period_s = _period_s(readings.pulse[loudest, -_LENGTH:])
    return period_s is not None and (readings.moving or not OWN_PACE[0] * heart_s < period_s < OWN_PACE[1] * heart_s)


def _no_heart_is_so(rhythm: Rhythm, reference: Reference, readings: Readings) -> bool:
    """Mild jerks pass for beats. But a heart that races gets weaker, not stronger."""
    racing = rhythm.interval_s < min(RACING_S, reference.interval_s / RACING_PACE)
    return racing and reference.size(rhythm, readings.usable) >= STIR


class MotionJudge:
    def __init__(self) -> None:
        self.moved_t = -math.inf
        self.jerking = self.weight_shifts = False  # in the last second
        self._bout_s, self._bout_sum = 0, 0.0

    def judge(self, readings: Readings, reference: Reference, own_pulse: bool, rhythm: Rhythm | None) -> Motion:
        t, (shake, level) = readings.t, self._shake(readings, reference, own_pulse)
        # The breath is held in a fit, so jerks count with no sway beside them. Sway alone is only a deep breath.
        violent = max(shake, level) >= JERK and (reference.usual is None or level >= STIR)
        in_a_bout = t - self.moved_t <= BOUT_GAP_S and self._bout_s >= LARGE_S
        self.jerking = violent and _jerks(readings, reference.interval_s)
        self.jerking |= in_a_bout and rhythm is not None and _no_heart_is_so(rhythm, reference, readings)
        shake = max(shake, level, STIR) if self.jerking else shake
        sway = (readings.levels.sway / readings.levels.whole)[readings.usable]
        self.weight_shifts = shake >= STIR and float(np.median(sway)) >= SHIFT
        if shake < STIR:
            return Motion.STILL
        if t - self.moved_t > BOUT_GAP_S:
            self._bout_s, self._bout_sum = 0, 0.0
        self.moved_t, self._bout_s, self._bout_sum = t, self._bout_s + 1, self._bout_sum + shake
        large = self._bout_s >= LARGE_S or (self._bout_s > 1 and self._bout_sum >= LARGE_SUM)
        return Motion.LARGE if large else Motion.SMALL

    @staticmethod
    def _shake(readings: Readings, reference: Reference, own_pulse: bool) -> tuple[float, float]:
        """Times the heartbeat's level: the shaking that a body could make, and all shaking."""
        if reference.usual is None or not readings.usable.any():
            return JERK * readings.moving, 0.0
        levels, breath = readings.levels, readings.levels.sway if reference.sway is None else reference.sway
        level, sway = (levels.whole / reference.usual.whole)[readings.usable], (levels.sway / breath)[readings.usable]
        # A steady new level is no movement: not when it is mild, nor when the pulse is heard in it.
        is_the_heart = own_pulse and not readings.moving
        shake = np.maximum(
            level * (sway >= LEAST_SWAY) * (not is_the_heart), np.minimum(sway * STIR / HEAVE, 3 * level)
        )
        bodily, whole = np.sort([shake, level])[:, len(shake) // 2].tolist()
        return bodily if readings.moving or shake.max() >= JERK else 0.0, whole
