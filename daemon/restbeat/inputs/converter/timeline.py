"""Samples at whatever times they were taken -> samples at exactly the nominal rate, with gaps kept as gaps."""

import math
from collections import deque

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.dsp.resample import PHASES, sinc_kernels
from restbeat.dsp.windows import windows

HALF_TAPS = 6
GAP_PERIODS, GAP_S = 3.5, 0.002  # a hole shorter than either is bridged
FIT_BATCHES = 100
DECIMALS = 2  # finer than any converter's noise, and short in a recording


class Timeline:
    def __init__(self, stream: Stream, decimals: int = DECIMALS) -> None:
        self._stream, self._decimals = stream, decimals
        self._kernels = sinc_kernels(HALF_TAPS, 0.5)
        self._longest_step_s = max(GAP_PERIODS / stream.rate_hz, GAP_S)
        self._held: Floats = np.zeros((0, 1 + len(stream.channels)))
        self._zero_s: float | None = None  # the time of output 0
        self._fit_samples: deque[int] = deque(maxlen=FIT_BATCHES)
        self._fit_s: deque[float] = deque(maxlen=FIT_BATCHES)
        self.made, self._skipped_part = 0, 0.0  # of a sample, so that rounding many gaps does not lose time

    @property
    def measured_hz(self) -> float | None:
        """Samples over the time they took, holes aside."""
        seconds = sum(self._fit_s)
        return sum(self._fit_samples) / seconds if seconds else None

    def expect(self, rate_hz: float) -> None:
        """Rows now come at this rate, so a hole is measured in their periods."""
        self._longest_step_s = max(GAP_PERIODS / rate_hz, GAP_S)

    def add(self, rows: Floats) -> Block:
        """Each row is a time and then a sample for each channel."""
        rows, first_new = np.concatenate([self._held, rows]), max(len(self._held) - 1, 0)
        steps_s = rows[1:, 0] - rows[:-1, 0]
        holes = steps_s > self._longest_step_s
        even_s = steps_s[first_new:][~holes[first_new:]]
        self._fit_samples.append(len(even_s))
        self._fit_s.append(float(even_s.sum()))
        self._held = rows[-(2 * HALF_TAPS + 3) :]
        if len(rows) < len(self._held) + 1:
            return Block.gap(len(self._stream.channels), 0)
        times_s, rate_hz = rows[:, 0], self._stream.rate_hz
        if self._zero_s is None:
            self._zero_s = times_s[HALF_TAPS] - self.made / rate_hz
        count = max(math.ceil((times_s[-HALF_TAPS - 2] - self._zero_s) * rate_hz) - self.made, 0)
        wanted_s = self._zero_s + (self.made + np.arange(count)) / rate_hz
        self.made += count
        position = np.maximum(np.interp(wanted_s, times_s, np.arange(len(rows))), HALF_TAPS)
        before = position.astype(np.intp)
        stretches = windows(rows[:, 1:].T, self._kernels.shape[1])[:, before - HALF_TAPS]
        samples = np.vecdot(stretches, self._kernels[np.rint((position - before) * PHASES).astype(np.intp)])
        samples[:, holes[before]] = np.nan
        return Block(samples.round(self._decimals).clip(*(self._stream.full_scale or (None, None))))

    def skip(self, seconds: float) -> Block:
        """The reader has gone: time passes with no samples, and the next ones start afresh."""
        count = round(owed := self._skipped_part + seconds * self._stream.rate_hz)
        self._skipped_part = owed - count
        self.made += count
        self._held, self._zero_s = self._held[:0], None
        self._fit_samples.clear()
        self._fit_s.clear()
        return Block.gap(len(self._stream.channels), count)
