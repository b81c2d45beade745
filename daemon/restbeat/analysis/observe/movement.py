"""Body movement: a level far above what the sensors show at rest."""

from dataclasses import dataclass
from statistics import median

import numpy as np

from restbeat.analysis.batch import Batch, BatchMeasure
from restbeat.analysis.frame import WAVE_DELAY_S, WAVE_HZ, Frame
from restbeat.config.analysis import MovementSettings
from restbeat.dsp import Flags, Floats
from restbeat.dsp.ring import Ring
from restbeat.events import Movement

SLICES = 4  # a second is judged in this many parts
RESTING_MEMORY_S = 30
NEW_LEVEL_S = 6  # a level that holds steady this long is the new rest, as when someone has lain down
PLAUSIBLE_RISE = 5  # from one posture to the next; a steady level beyond this is a long movement
LONGEST_MOVEMENT_S = 45  # after this any level is taken for the rest, or monitoring would never resume
STEADY_RATIO = 1.8
FIRST_VERDICT_S = 4
PEAK_S = 3  # holds a beat even at 20 a minute
RAIL = 0.005  # of a second's range, within which samples lie on its rail
# A sensor that clips cannot show a movement by its height. The more of a second lies on a rail, beyond what does at
# rest, the less it need rise.
RAILED, RISES = (0.05, 0.1, 0.25), (1.4, 1.0)
FEWEST_LEVELS = 8  # in a second. With fewer it is all but flat, and lies on its extremes for that reason
RINGING_S = 1.5  # a mattress goes on shaking for this long after a movement


@dataclass(frozen=True)
class Stillness:
    moving: bool = False
    still_since_t: float = 0.0
    events: tuple[Movement, ...] = ()
    railed: float = 0.0  # the share of the samples that clip, on the middle channel


def _heights(batch: Batch) -> list[tuple[Floats, Floats, Floats]]:
    """Of the last PEAK_S, and of each slice of the last second; and the share of that second which lies on a rail."""
    size, raw = np.abs(batch.pulse[..., -PEAK_S * WAVE_HZ :]), batch.raw
    slices = size[..., -WAVE_HZ:].reshape(*size.shape[:2], SLICES, -1)
    low, high = np.fmin.reduce(raw, axis=-1, keepdims=True), np.fmax.reduce(raw, axis=-1, keepdims=True)
    rails = np.array([raw <= low + RAIL * (high - low), raw >= high - RAIL * (high - low)])
    railed = (rails[..., 1:] & rails[..., :-1]).any(axis=0).sum(axis=-1) / raw.shape[-1]
    return list(zip(size.max(axis=-1, keepdims=True), slices.max(axis=-1), railed, strict=True))


def _where_most(loud: Flags) -> list[int]:
    """The slices in which most channels are so."""
    return [at for at, count in enumerate(loud.sum(axis=0).tolist()) if 2 * count > len(loud)]


class MovementDetector:
    def __init__(self, channels: int, settings: MovementSettings) -> None:
        self._ratio, self._heights = settings.level_ratio, BatchMeasure(_heights)
        self._peaks = Ring((channels,), NEW_LEVEL_S)
        self._resting = Ring((channels,), RESTING_MEMORY_S)  # the peaks of still seconds
        self._railed: Floats = np.zeros(channels)  # at rest
        self._moving_s = 0
        self._moving: bool | None = None
        self._beating: Floats = np.full(channels, np.inf)  # the height of the last beats that were heard
        self.still_since_t = 0.0

    def note_beats(self, heights: Floats) -> None:
        """A level near theirs is a plausible rest, however quiet it has been since."""
        self._beating = heights

    def measure(self, frame: Frame) -> Stillness:
        peak, slices, railed = frame.measured(self._heights)
        self._peaks.push(peak)
        if not self._moving and frame.t > 1 and not (frame.partner.shakes and self._resting.total):  # held level then
            self._resting.push(peak)
            self._railed += (railed - self._railed) / min(self._resting.total, RESTING_MEMORY_S)
        if frame.t < FIRST_VERDICT_S:
            return Stillness()
        resting = self._resting_level(frame)
        loud = slices > (self._needed_rise(frame, railed) * resting)[:, None]
        # A leg spoils one sensor and leaves the others to carry on; the body has moved when most are shaken.
        shaken = _where_most(loud[frame.usable]) if np.count_nonzero(loud) else []
        self._moving_s = self._moving_s + 1 if self._moving else 0
        if shaken:
            self.still_since_t = frame.t - WAVE_DELAY_S - 1 + (shaken[-1] + 1) / SLICES
        moving = bool(shaken) or (bool(self._moving) and frame.t - self.still_since_t < RINGING_S)
        changed, self._moving = moving != self._moving, moving
        return Stillness(
            moving, self.still_since_t, (Movement(frame.t, moving),) if changed else (), median(railed.tolist())
        )

    def _needed_rise(self, frame: Frame, railed: Floats) -> Floats | float:
        if (railed - self._railed).max() <= RAILED[0] or self._moving_s > LONGEST_MOVEMENT_S:
            return self._ratio
        varied = [len(np.unique(signal)) >= FEWEST_LEVELS for signal in frame.raw]
        rises: Floats = np.interp((railed - self._railed) * varied, RAILED, (self._ratio, *RISES))
        return rises

    def _resting_level(self, frame: Frame) -> Floats:
        still = self._resting.last(self._resting.total)
        resting: Floats = np.sort(still, axis=1)[:, still.shape[1] * 2 // 5]
        recent = self._peaks.last(NEW_LEVEL_S)
        lowest = recent.min(axis=1)
        if not np.count_nonzero(risen := lowest > STEADY_RATIO * resting):
            return resting
        highest = recent.max(axis=1)
        settled = (highest < STEADY_RATIO * lowest) & (lowest < PLAUSIBLE_RISE * np.maximum(resting, self._beating))
        settled = (settled | (self._moving_s > LONGEST_MOVEMENT_S)) & risen
        still[settled] = resting[settled, None] = lowest[settled, None]
        return resting
