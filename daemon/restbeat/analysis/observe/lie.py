"""How the person lies, as the sensors feel it: each one's level, and the shape of a beat on each."""

from collections import deque

import numpy as np

from restbeat.analysis.frame import TRUSTED_CYCLE, WAVE_DELAY_S, WAVE_HZ
from restbeat.analysis.observe.levels import WHOLE
from restbeat.analysis.readings import Readings
from restbeat.dsp import TINY, Flags, Floats

KEPT_S, KEPT_BEATS, FEWEST_BEATS = 20, 16, 6
BEAT_REACH = WAVE_HZ // 4  # samples to each side. More would hold a part of the next beat, which moves with the rate
VIEW, VIEWS = 2 * WAVE_HZ, 8  # each holds a whole beat


class Lie:
    """The still seconds since a movement, or the last of them."""

    def __init__(self) -> None:
        self._levels: deque[Floats] = deque(maxlen=KEPT_S)
        self._beats: deque[Floats] = deque(maxlen=KEPT_BEATS)
        self._bpm: deque[float] = deque(maxlen=KEPT_S)
        self._views: deque[Floats] = deque(maxlen=VIEWS)
        self._from_t: float | None = None

    def __len__(self) -> int:
        return len(self._levels)

    @property
    def has_a_shape(self) -> bool:
        return len(self._beats) >= FEWEST_BEATS

    @property
    def bpm(self) -> float | None:
        return float(np.median(self._bpm)) if self._bpm else None

    def take(self, readings: Readings) -> None:
        self._from_t = self._from_t or readings.t - 1
        self._levels.append(readings.levels.sizes[WHOLE])
        self._views.append(readings.pulse[:, -VIEW:].copy())
        self._bpm.extend([readings.heart_rate.bpm] if readings.heart_rate.bpm else [])
        for beat in readings.beats:
            at = readings.pulse.shape[1] - round((readings.t - WAVE_DELAY_S - beat.t) * WAVE_HZ)
            if (
                beat.quality >= TRUSTED_CYCLE
                and beat.t > self._from_t
                and BEAT_REACH <= at <= readings.pulse.shape[1] - BEAT_REACH
            ):
                self._beats.append(readings.pulse[:, at - BEAT_REACH : at + BEAT_REACH].copy())

    def levels(self, last_s: int = KEPT_S) -> Floats:
        """Their logarithms, by channel."""
        return np.asarray(np.median(np.log(list(self._levels)[-last_s:]), axis=0))

    def unlikeness(self, other: "Lie", usable: Flags) -> float:
        """How much worse this lie's beat is found in the other than in itself. It needs no beats of the other."""
        beat = np.mean(self._beats, axis=0)[usable]
        own, theirs = (_likeness(beat, np.array(lie._views)[:, usable]) for lie in (self, other))
        return float(np.average(own - theirs, weights=own**4 + TINY))


def _likeness(beat: Floats, views: Floats) -> Floats:
    """By channel, where it fits best in most views."""
    stretches = np.lib.stride_tricks.sliding_window_view(views, beat.shape[1], axis=2)
    sizes = np.sqrt((stretches**2).sum(axis=3) * (beat**2).sum(axis=1)[:, None]) + TINY
    return np.asarray(np.median((np.einsum("vcls,cs->vcl", stretches, beat) / sizes).max(axis=2), axis=0))
