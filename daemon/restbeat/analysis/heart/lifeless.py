"""Tells beats that no living heart makes by those beats alone, where there is no person to compare them with."""

from dataclasses import replace

import numpy as np

from restbeat.analysis.frame import WAVE_HZ, Frame
from restbeat.analysis.readings import Rhythm
from restbeat.dsp import TINY
from restbeat.events import Beat

EXACT_S = 0.0015  # of scatter from beat to beat. Even a paced heart shows more through a mattress
NOISY_S, STEADY_SIZE = 0.003, 0.06  # with that much scatter, the size must vary too, as it does with each breath
ONE_TONE = 0.72  # of the power at one frequency: a mattress that rings. A beat spreads it over many
VIEW = 3 * WAVE_HZ // 2
BEFORE_S, AFTER_S = 4, 12  # a rhythm is known only some beats after it has begun
DOUBTFUL_QUALITY = 0.3


def is_lifeless(rhythm: Rhythm, tone: float) -> bool:
    """`tone` is the share of the power that lies at one frequency."""
    is_steady = rhythm.scatter_s < NOISY_S and rhythm.sways[0] < STEADY_SIZE
    return tone > ONE_TONE or bool(rhythm.exact_beats) or rhythm.scatter_s < EXACT_S or is_steady


def second_is_lifeless(frame: Frame, rhythm: Rhythm | None) -> bool | None:
    """None where it cannot say."""
    channel = int((frame.pulse_spread if rhythm is None else rhythm.quality).argmax())
    power = np.abs(np.fft.rfft(frame.pulse[channel, -VIEW:])) ** 2
    tone = float((power[1:] + power[:-1]).max() / (power.sum() + TINY))
    return is_lifeless(rhythm, tone) if rhythm else tone > ONE_TONE or None


def with_doubt(beats: list[Beat], lifeless: list[bool | None]) -> list[Beat]:
    """`lifeless` is by second."""

    def is_doubtful(beat: Beat) -> bool:
        around = lifeless[max(int(beat.t) - BEFORE_S, 0) : int(beat.t) + AFTER_S]
        return 2 * around.count(True) > around.count(False)

    return [replace(each, quality=min(each.quality, DOUBTFUL_QUALITY)) if is_doubtful(each) else each for each in beats]
