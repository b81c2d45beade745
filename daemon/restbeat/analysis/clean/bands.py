"""Turns each second of raw samples into the bands that all analyses share."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from restbeat.analysis.batch import LONGEST_S, Batch
from restbeat.analysis.clean.hum import HumRemover
from restbeat.analysis.frame import SLOW_DELAY_S, SLOW_HZ, WAVE_DELAY_S, WAVE_HZ, Frame
from restbeat.dsp import Floats
from restbeat.dsp.block import Stream
from restbeat.dsp.resample import Resampler
from restbeat.dsp.ring import Ring
from restbeat.dsp.spectra import alias_hz, band_pass, fit_tone
from restbeat.dsp.windows import windows

MAINS_HZ = (50, 60)
WAVE_CUTOFF_HZ, SLOW_CUTOFF_HZ = 33, 1.6
WAVE_KEPT_S, SLOW_KEPT_S, PULSE_S = 10, 72, 7
LARGEST_SAMPLE = 1e30  # anything beyond is a corrupt value, and its square would overflow
FOLDED_HUM_HZ = (3, 48)  # under this it cannot be taken out without the heart, and over it the low-pass does so


class Cutter:
    """Cuts a stream at fixed times, so that what follows never sees how the input was split into blocks."""

    def __init__(self, rate_hz: float, steps_per_s: int) -> None:
        self._rate_hz = rate_hz
        self._samples_per_step = rate_hz / steps_per_s
        self._steps = self._taken = self._waiting = 0
        self._pieces: list[Floats] = []
        self._last: Floats | None = None

    def cut(self, samples: Floats) -> list[Floats]:
        self._pieces.append(samples)
        self._last = samples[:, -1:] if samples.shape[1] else self._last
        self._waiting += samples.shape[1]
        if self._waiting < self._next_length():
            return []
        held, steps = np.concatenate(self._pieces, axis=1), []
        while held.shape[1] >= (length := self._next_length()):
            step = np.ascontiguousarray(held[:, :length], np.float64)
            steps.append(np.where(np.abs(step) < LARGEST_SAMPLE, step, np.nan))
            held = held[:, length:]
            self._steps += 1
            self._taken += length
        self._pieces, self._waiting = [held], held.shape[1]
        return steps

    @property
    def position_s(self) -> float:
        return (self._taken + self._waiting) / self._rate_hz

    def padded_rest(self, seconds: int) -> list[Floats]:
        """The steps that come out if the last sample is held for that long."""
        return [] if self._last is None else self.cut(np.repeat(self._last, math.ceil(seconds * self._rate_hz), axis=1))

    def _next_length(self) -> int:
        return math.ceil((self._steps + 1) * self._samples_per_step - 1e-6) - self._taken


class Bridge:
    """Removes the offset and spans lost samples with a line, so that filters do not ring. `raw` keeps the gap."""

    def __init__(self, channels: int) -> None:
        self.offset = np.full(channels, np.nan)
        self._last: Floats = np.zeros(channels)

    def process(self, raw: Floats) -> Floats:
        signal: Floats = raw - self.offset[:, None]
        for channel in np.isnan(signal.sum(axis=1)).nonzero()[0]:
            known = np.flatnonzero(~np.isnan(raw[channel]))
            if len(known) and np.isnan(self.offset[channel]):
                self.offset[channel] = raw[channel, known[0]]
            values = np.r_[self._last[channel], raw[channel, known] - self.offset[channel]]
            signal[channel] = np.interp(np.arange(raw.shape[1]), np.r_[-1, known], values)
        self._last = signal[:, -1].copy()
        return signal


def in_batches(seconds: Iterable[Floats]) -> Iterator[Floats]:
    """By second, channel and sample. At a rate that is no whole number, seconds differ in length."""
    for _, group in groupby(seconds, key=lambda raw: raw.shape):
        alike = list(group)
        for first in range(0, len(alike), LONGEST_S):
            yield np.array(alike[first : first + LONGEST_S])


class Bands:
    def __init__(self, stream: Stream) -> None:
        channels = len(stream.channels)
        self._rate_hz = stream.rate_hz
        self._bridge, self._hum = Bridge(channels), HumRemover(stream.rate_hz, channels)
        # At low rates hum folds down past the low-pass.
        self._folded_hum_hz = {round(alias_hz(hz, stream.rate_hz), 6) for hz in MAINS_HZ}
        self._folded_hum_hz = {hz for hz in self._folded_hum_hz if FOLDED_HUM_HZ[0] <= hz < FOLDED_HUM_HZ[1]}
        self._to_wave = Resampler(stream.rate_hz, WAVE_HZ, WAVE_CUTOFF_HZ, WAVE_DELAY_S)
        self._to_slow = Resampler(WAVE_HZ, SLOW_HZ, SLOW_CUTOFF_HZ, SLOW_DELAY_S)
        self.wave = Ring((channels,), WAVE_KEPT_S * WAVE_HZ)
        self._slow = Ring((channels,), SLOW_KEPT_S * SLOW_HZ)

    @property
    def t(self) -> float:
        """The end of the last frame."""
        return self.wave.total / WAVE_HZ

    def frame(self, raw: Floats) -> Frame:
        return next(self.frames([raw]))

    def frames(self, seconds: Iterable[Floats]) -> Iterator[Frame]:
        """Each frame is valid until the next is drawn."""
        for raw in in_batches(seconds):
            yield from self.frames_of(raw, self.waves(raw))

    def waves(self, raw: Floats) -> list[Floats]:
        """Each second of a batch at WAVE_HZ, with no offset, gap or hum."""
        signal = np.array([self._bridge.process(second) for second in raw])
        for hz in sorted(self._folded_hum_hz):
            signal -= fit_tone(signal, self._rate_hz, hz)
        self._hum.remove(signal)
        return [self._to_wave.process(second, WAVE_HZ) for second in signal]

    def frames_of(self, raw: Floats, waves: list[Floats]) -> Iterator[Frame]:
        joined = np.concatenate([self.wave.last((PULSE_S - 1) * WAVE_HZ), *waves], axis=1)
        recent = windows(joined, PULSE_S * WAVE_HZ, WAVE_HZ).swapaxes(0, 1).copy()
        batch = Batch(raw, recent, band_pass(recent, WAVE_HZ, 2.0, 18.0))
        for at, (second, wave, pulse) in enumerate(zip(raw, waves, batch.pulse, strict=True)):
            self.wave.push(wave)
            self._slow.push(self._to_slow.process(wave, SLOW_HZ))
            t, usable = self.t, np.ones(len(second), bool)
            yield Frame(t=t, raw=second, wave=self.wave, slow=self._slow, pulse=pulse, usable=usable, batch=(batch, at))
