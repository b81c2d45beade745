"""Takes out of the sensors what they share with a reference that feels the surroundings and not the person.

Each sensor is predicted from the reference's recent past, by least squares. A step is cleaned with the filter that was
fitted before it, so a fit can never explain away the very beats that it is applied to.
"""

import numpy as np

from restbeat.dsp import TINY, Flags, Floats
from restbeat.dsp.windows import windows

TAP_HZ, SPAN_S = 113, 0.5  # taps this dense cover the heartbeat's band, and a seat rings for about this long
SLOW_TAP_S, SLOW_TAPS = 0.25, 8  # coarse taps beyond those, for braking and bends, which fall in the breath's band
MEMORY_S = 60  # a seat's response changes as its load shifts
RIDGE = 1e-5  # of each tap's power. It keeps the fit stable when the axes are nearly alike
FIRST_RIDGE = 0.03  # more of that at the start, fading, as a few seconds cannot fix so many taps
OFFSET_S = 10  # gravity and a sensor's offset are followed this slowly
GAIN_MEMORY_S, GAIN_BOUNDS = 4, (0.5, 100)  # one pothole or one wild second must not decide for long
BEAT_HZ = 2, 18
LEAST_GAIN = 1.1  # in power. A prediction that takes out less is mostly the fit's own noise


class _HighPass:
    """Takes off the mean of the last seconds. A lost sample becomes that mean, and so 0."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._recent: Floats | None = None

    def __call__(self, samples: Floats) -> Floats:
        known = np.isfinite(samples)
        if self._recent is None:
            first = np.where(known, samples, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
            self._recent = np.repeat(first[:, None], self._length, axis=1)
        filled = np.where(known, samples, self._recent.mean(axis=1, keepdims=True))
        joined = np.concatenate([self._recent, filled], axis=1)
        self._recent, sums = joined[:, -self._length :], np.cumsum(joined, axis=1)
        return np.where(known, filled - (sums[:, self._length :] - sums[:, : -self._length]) / self._length, 0)


def _delayed(signal: Floats, width: int, taps: int, count: int, back: int = 0) -> Floats:
    """For each of the last `count` moments, `taps` means of `width` samples, ending `back` samples before it."""
    stop = signal.shape[1] - back
    means = windows(signal[:, stop - (count + width * taps - 1) : stop], width).mean(axis=2)
    return windows(means, width * (taps - 1) + 1)[:, :, ::width].transpose(1, 0, 2).reshape(count, -1)


class Canceller:
    def __init__(self, rate_hz: float, sensors: int, axes: int) -> None:
        self._rate_hz, self._stride = rate_hz, max(round(rate_hz / TAP_HZ), 1)
        self._fine_taps, self._slow_width = round(SPAN_S * rate_hz / self._stride), round(SLOW_TAP_S * rate_hz)
        size = axes * (self._fine_taps + SLOW_TAPS)
        self._recent: Floats = np.zeros((axes, self._fine_taps * self._stride + SLOW_TAPS * self._slow_width))
        self._of_reference, self._of_sensors = (_HighPass(round(OFFSET_S * rate_hz)) for _ in range(2))
        self._moments: Floats = np.zeros((size, size))
        self._shared: Floats = np.zeros((size, sensors))
        self._filter: Floats = np.zeros((size, sensors))
        self._log_gain: Floats = np.zeros(sensors)
        self._fitted_s = 0.0
        self.taken_out: Floats = np.zeros(sensors)  # the level of the last step, in the heartbeat's band

    def clean(self, sensors: Floats, reference: Floats) -> Floats:
        """Both are by channel and time, and cover one step of the pipeline."""
        seconds, taps = sensors.shape[1] / self._rate_hz, self._taps(reference)
        predicted, swings = (taps @ self._filter).T, self._of_sensors(sensors)
        # A flat sensor must stay flat, or its fault would be hidden.
        varies: Flags = np.fmax.reduce(sensors, axis=1) > np.fmin.reduce(sensors, axis=1)
        whole = varies & np.isfinite(sensors).all(axis=1)
        if whole.any() and np.isfinite(reference).all():
            before, after = swings.var(axis=1) + TINY, (swings - predicted).var(axis=1) + TINY
            gain = np.log((before / after).clip(*GAIN_BOUNDS))
            self._log_gain += whole * seconds / GAIN_MEMORY_S * (gain - self._log_gain)
            wanted = np.where(whole[:, None], swings, predicted)
            self._learn(taps, wanted, float(np.minimum(before, after)[whole].mean()), seconds)
        helps: Flags = varies & (self._log_gain > np.log(LEAST_GAIN))
        self.taken_out = helps * self._beat_level(predicted[:, :: self._stride])
        return np.where(helps[:, None], sensors - predicted, sensors)

    def _beat_level(self, signal: Floats) -> Floats:
        hz = np.fft.rfftfreq(signal.shape[1], self._stride / self._rate_hz)
        in_band = np.fft.rfft(signal)[:, (hz >= BEAT_HZ[0]) & (hz <= BEAT_HZ[1])]
        level: Floats = np.sqrt(2 * np.square(np.abs(in_band)).sum(axis=1)) / signal.shape[1]
        return level

    def _taps(self, reference: Floats) -> Floats:
        """By time and tap."""
        count, joined = reference.shape[1], np.concatenate([self._recent, self._of_reference(reference)], axis=1)
        self._recent = joined[:, count:]
        fine = _delayed(joined, self._stride, self._fine_taps, count)
        return np.hstack([fine, _delayed(joined, self._slow_width, SLOW_TAPS, count, self._fine_taps * self._stride)])

    def _learn(self, taps: Floats, wanted: Floats, left_power: float, seconds: float) -> None:
        """A step counts for less the more of it is unexplained, so that the person's own movements teach nothing."""
        taps, wanted, kept = taps[:: self._stride], wanted.T[:: self._stride], 1 - seconds / MEMORY_S
        self._moments = kept * self._moments + taps.T @ taps / left_power
        self._shared = kept * self._shared + taps.T @ wanted / left_power
        self._fitted_s += seconds
        ridge = (RIDGE + FIRST_RIDGE / self._fitted_s) * self._moments.diagonal() + TINY
        self._filter = np.linalg.solve(self._moments + np.diag(ridge), self._shared)
