"""The kind of movement, against the size of the person's own heartbeat."""

import math
from collections import deque

import numpy as np

from restbeat.analysis.frame import WAVE_HZ
from restbeat.analysis.observe.reference import Reference
from restbeat.analysis.readings import Readings, Rhythm
from restbeat.dsp import TINY, Floats
from restbeat.dsp.spectra import band_gain
from restbeat.safety.observation import Motion

STIR = 2.0  # times the heartbeat's level
HEAVE = 5.0  # times the breath's sway: a smooth shift of weight
LEAST_SWAY = 0.3  # of the breath's. A body that moves shifts weight; traffic and machines only shake
LARGE_S, LARGE_SUM = 3, 8  # seconds of it, or their levels summed: getting up takes at least this
KICK_S, SLICES = 1.5, 5  # a kick is briefer than this, though it may touch three seconds
BOUT_GAP_S = 5  # a shorter rest is part of the same movement
JERK = 3.0  # times the heartbeat's level
JERK_HZ = (1.3, 7.0)  # slower may be a heart close to the sensor, and faster is a motor
JERK_VIEW_S = 4
JERK_LIKENESS = 0.35  # to itself one and two jerks later
NEAR_BEST = 0.85  # the shortest period that repeats this well, against the best, is the jerks' own
OWN_PACE = (0.68, 1.2)  # of the heart's interval at rest, which a turn shortens
RACING_S, RACING_PACE = 0.5, 1.5  # an interval, and a factor on the heart's own rate
TURNED_AWAY = 0.6  # of a sensor's usual level
HARD_SHARE = 0.5  # of the shaking of lying down; a heartbeat is a quarter of that at most
SHIFT = 1.5  # the sway against the shaking, when a body moves its weight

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


def _loudest_period_s(readings: Readings) -> float | None:
    return _period_s(readings.pulse[int((readings.levels.whole * readings.usable).argmax()), -_LENGTH:])


def _jerks(readings: Readings, heart_s: float) -> bool:
    """A heart that has rolled onto the sensor is loud and even too, but keeps its pace and a plausible level."""
    period_s = _loudest_period_s(readings)
    return period_s is not None and (readings.moving or not OWN_PACE[0] * heart_s < period_s < OWN_PACE[1] * heart_s)


def _shaken_share(readings: Readings, reference: Reference) -> float:
    """Of the last second, on the channel that shows most."""
    if reference.usual is None:
        return 1.0
    slices = readings.pulse[:, -WAVE_HZ:].reshape(len(readings.pulse), SLICES, -1).std(axis=2)
    return float((slices > STIR * reference.usual.whole[:, None])[readings.usable].mean(axis=1).max())


def _no_heart_is_so(rhythm: Rhythm, reference: Reference, readings: Readings) -> bool:
    """Mild jerks pass for beats. But a racing heart gets weaker, and a turn strengthens it on some sensors only."""
    if reference.usual is None or (readings.levels.whole / reference.usual.whole)[readings.usable].min() < TURNED_AWAY:
        return False
    racing = rhythm.interval_s < min(RACING_S, reference.interval_s / RACING_PACE)
    return racing and reference.size(rhythm, readings.usable) >= STIR


class MotionJudge:
    def __init__(self) -> None:
        self.moved_t = -math.inf
        self._lying_down: deque[Floats] = deque(maxlen=BOUT_GAP_S)  # the levels of the last seconds that shifted weight
        self.jerking = self.weight_shifts = False  # in the last second
        self._bout_s, self._bout_sum, self._shaken_s = 0, 0.0, 0.0

    def judge(self, readings: Readings, reference: Reference, own_pulse: bool, rhythm: Rhythm | None) -> Motion:
        t, (shake, level) = readings.t, self._shake(readings, reference, own_pulse)
        # The breath is held in a fit, so jerks count with no sway beside them. Sway alone is only a deep breath.
        violent = max(shake, level) >= JERK and (reference.usual is None or level >= STIR)
        in_a_bout = t - self.moved_t <= BOUT_GAP_S and self._bout_s >= LARGE_S
        self.jerking = violent and _jerks(readings, reference.interval_s)
        self.jerking |= in_a_bout and rhythm is not None and _no_heart_is_so(rhythm, reference, readings)
        self.jerking |= reference.usual is None and self._as_hard_as_lying_down(readings)
        shake = max(shake, level, STIR) if self.jerking else shake
        sway = (readings.levels.sway / readings.levels.whole)[readings.usable]
        self.weight_shifts = shake >= STIR and float(np.median(sway)) >= SHIFT
        if self.weight_shifts:
            self._lying_down.append(readings.levels.whole)
        if shake < STIR:
            return Motion.STILL
        if t - self.moved_t > BOUT_GAP_S:
            self._bout_s, self._bout_sum, self._shaken_s = 0, 0.0, 0.0
        self.moved_t, self._bout_s, self._bout_sum = t, self._bout_s + 1, self._bout_sum + shake
        self._shaken_s += _shaken_share(readings, reference)
        large = self._bout_s >= LARGE_S or (self._bout_s > 1 and self._bout_sum >= LARGE_SUM)
        large = large and (self._shaken_s >= KICK_S or self._bout_s > LARGE_S)
        return Motion.LARGE if large else Motion.SMALL

    def _as_hard_as_lying_down(self, readings: Readings) -> bool:
        """Before a heart has been heard, that movement is the only measure of what one can be."""
        if not self._lying_down:
            return False
        share = (readings.levels.whole / np.median(self._lying_down, axis=0))[readings.usable]
        return bool(np.median(share) >= HARD_SHARE) and (_loudest_period_s(readings) or math.inf) < RACING_S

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
