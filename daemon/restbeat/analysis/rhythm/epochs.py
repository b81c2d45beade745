"""Each half minute's rhythm as a row of numbers, and the rows around it as the input of a model."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from restbeat.analysis.frame import REPORTING_S, Second
from restbeat.analysis.rhythm.tachogram import Intervals, Tachogram
from restbeat.dsp import Floats
from restbeat.dsp.kernels import spread
from restbeat.dsp.ordered import middle_of
from restbeat.events import BreathingRate

EPOCH_S = 30
REACH_S = 45  # a row looks this far to each side of its epoch
GRID_HZ = 2
AHEAD, BEHIND = 14, 30  # epochs of context; seven minutes ahead keeps every verdict within ten
NIGHT_EPOCHS = 960
LEAST_COVERED = 0.4
BAND_EDGES_HZ = (0.01, 0.025, 0.045, 0.08, 0.15, 0.25, 0.5)
LAGS_S = (10, 20, 30, 45, 60)  # apnoeas repeat every 25 to 90 s
BREATH_HZ = (0.14, 0.5)  # 8 to 30 breaths a minute
SETTLING_EPOCHS = 60  # after half an hour the night's quartiles barely move, and are taken less often

_LENGTH = (EPOCH_S + 2 * REACH_S) * GRID_HZ
_OWN = slice(REACH_S * GRID_HZ, (REACH_S + EPOCH_S) * GRID_HZ)
_HZ = np.fft.rfftfreq(2 * _LENGTH, 1 / GRID_HZ)
_BANDS = np.digitize(_HZ, BAND_EDGES_HZ) == np.arange(1, len(BAND_EDGES_HZ))[:, None]
_BREATH = (BREATH_HZ[0] <= _HZ) & (BREATH_HZ[1] > _HZ)
_TAPERS = np.array([np.hanning(_LENGTH) ** 0.5, np.pad(np.hanning(_LENGTH // 2), _LENGTH // 4)])
_OFFSETS = np.arange(-BEHIND, AHEAD + 1)
# The epoch itself, its neighbours on each side, and wider and wider surroundings.
_VIEWS = np.array(
    [np.exp(-0.5 * ((_OFFSETS - at) / width) ** 2) for at, width in ((0, 0.3), (-2, 1), (2, 1), (0, 3), (0, 9))]
)


@dataclass(frozen=True)
class Epoch:
    from_t: float
    row: Floats | None  # None with too few beats
    curve: Floats  # the epoch's own intervals at GRID_HZ, smoothed over a breath
    present: bool
    moving_share: float
    breath_spread: float | None  # how much the breathing rate varied, as a share of it


def describe(intervals: Intervals, from_t: float) -> tuple[Floats | None, Floats]:
    t, length_s = intervals.t[intervals.normal], intervals.length_s[intervals.normal]
    own = (t >= from_t) & (t < from_t + EPOCH_S)
    if length_s[own].sum() < LEAST_COVERED * EPOCH_S:
        return None, np.full(EPOCH_S * GRID_HZ, np.nan)
    series = np.interp(from_t - REACH_S + np.arange(_LENGTH) / GRID_HZ, t, np.log(length_s))
    mean = series.mean()
    level = series - mean
    wide, narrow = np.abs(np.fft.rfft(level * _TAPERS, 2 * _LENGTH)) ** 2 + 1e-6
    breath = narrow[_BREATH] * _HZ[_BREATH] ** 2
    breath /= breath.sum()
    breath_hz = breath @ _HZ[_BREATH]
    slow = np.convolve(level, np.ones(5 * GRID_HZ) / (5 * GRID_HZ), "same")
    fast, slope = level - slow, slow[3 * GRID_HZ :] - slow[: -3 * GRID_HZ]
    swing = np.convolve(np.abs(fast), np.ones(8 * GRID_HZ), "valid") + 1e-4  # it fades while breathing pauses
    spreads = [
        spread(series[_OWN]),
        spread(slow),
        np.ptp(slow[_OWN]),
        spread(fast[_OWN]),
        np.abs(np.diff(np.log(length_s[own]))).mean(),
    ]
    spreads += [abs(slope.min()), abs(slope.max()), middle_of(np.sort(np.abs(slope))), spread(swing) / swing.mean()]
    row = [
        *(series[_OWN].mean(), slow[_OWN].min() + mean, slow[_OWN].max() + mean),
        *np.log(np.array(spreads) + 1e-3),
        *np.log(_BANDS @ wide),
        *(breath_hz, _HZ[_BREATH][breath.argmax()], np.log(breath.max()), -(breath @ np.log(breath))),
        *(slow[lag * GRID_HZ :] @ slow[: -lag * GRID_HZ] / (slow @ slow + 1e-9) for lag in LAGS_S),
        *(np.tanh(curve @ curve**2 / len(curve) / (spread(curve) ** 3 + 1e-12) / 2) for curve in (slow, slope)),
    ]
    return np.array(row), slow[_OWN] + mean


class Epochs:
    """Hands each epoch out once the epochs ahead of it are known, with the features that the models take."""

    def __init__(self) -> None:
        self._tachogram = Tachogram(EPOCH_S + 2 * REACH_S + 10)
        self._seconds: deque[tuple[float, bool, bool, float | None]] = deque(maxlen=EPOCH_S + 2 * REACH_S)
        self._window: deque[Epoch | None] = deque([None] * len(_OFFSETS), maxlen=len(_OFFSETS))
        self._night: deque[Floats] = deque(maxlen=NIGHT_EPOCHS)
        self._usual: tuple[Floats, Floats] | None = None
        self._absent_epochs = 0
        self._next_t: float | None = None

    def update(self, second: Second) -> list[tuple[Epoch, Floats | None]]:
        self._tachogram.add(second)
        per_min = rates[0].per_min if (rates := second.found(BreathingRate)) else None
        self._seconds.append((second.t, second.present is not False, second.moving, per_min))
        if self._next_t is None:
            self._next_t = (second.t - 1) // EPOCH_S * EPOCH_S
        return self._advance(self._close()) if second.t >= self._next_t + EPOCH_S + REACH_S + REPORTING_S else []

    def flush(self, t: float) -> list[tuple[Epoch, Floats | None]]:
        ready = []
        while self._next_t is not None and self._next_t + EPOCH_S / 2 <= t:
            ready += self._advance(self._close())
        return ready + [each for _ in range(AHEAD) for each in self._advance(None)]

    def _close(self) -> Epoch:
        from_t = self._next_t or 0.0
        self._next_t = from_t + EPOCH_S
        _, present, moving, _ = zip(*(each for each in self._seconds if from_t < each[0] <= self._next_t), strict=True)
        rates = [per_min for *_, per_min in self._seconds if per_min]
        unevenness = float(np.std(rates) / np.mean(rates)) if len(rates) > 2 * EPOCH_S else None
        row, curve = describe(self._tachogram.between(from_t - REACH_S, self._next_t + REACH_S), from_t)
        epoch = Epoch(from_t, row, curve, 2 * sum(present) > len(present), sum(moving) / len(moving), unevenness)
        self._absent_epochs = 0 if epoch.present else self._absent_epochs + 1
        if self._absent_epochs > 4 * BEHIND:  # an hour: the next sleep is another night, or another person
            self._night.clear()
        if row is not None:
            self._night.append(row)
            if len(self._night) < SETTLING_EPOCHS or from_t % (10 * EPOCH_S) == 0:
                low, middle, high = np.sort(self._night, axis=0)[np.array([1, 2, 3]) * (len(self._night) - 1) // 4]
                self._usual = middle, high - low
        return epoch

    def _advance(self, newest: Epoch | None) -> list[tuple[Epoch, Floats | None]]:
        self._window.append(newest)
        epoch = self._window[BEHIND]
        if epoch is None or epoch.row is None or self._usual is None:
            return [(epoch, None)] if epoch else []
        known = [(at, each.row) for at, each in enumerate(self._window) if each and each.row is not None]
        weights = _VIEWS[:, [at for at, _ in known]] + 1e-9
        weights /= weights.sum(axis=1, keepdims=True)
        rows = np.array([row for _, row in known])
        views = weights @ rows
        unrest = np.sqrt(weights[3] @ (rows - views[3]) ** 2)
        return [(epoch, np.vstack([views, unrest, *self._usual]))]
