"""Takes out a machine's hum, such as a fridge's or a fan's, which would otherwise pass for a movement."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from restbeat.dsp import TINY, Floats
from restbeat.dsp.spectra import fit_tone

HUM_HZ = (14, 47)  # no body keeps up a pure tone above the first, and the wave's low-pass takes out the rest
BODY_HZ = 3  # breathing lies below, and is no rival
LINE_SHARE = 0.7  # of the power above that
UNEVEN = 1.4  # its loudest quarter of a second against its quietest; a beat's ringing dies away
EDGE_HEIGHT, EDGE_SHARE = (0.6, 1.6), 0.6  # a part of a second that has the known hum: its height, and its share
Turned = NDArray[np.complex128]


@cache
def _fading(length: int) -> Floats:
    return np.hanning(length)


class HumRemover:
    def __init__(self, rate_hz: float, channels: int) -> None:
        self._rate_hz = rate_hz
        self._known: list[tuple[float, float] | None] = [None] * channels  # its frequency and its height

    def remove(self, signal: Floats) -> None:
        """From one second, in place."""
        level = signal - signal.sum(axis=1, keepdims=True) / signal.shape[1]
        power = np.abs(np.fft.rfft(level * _fading(signal.shape[1]))[:, : HUM_HZ[1] + 2]) ** 2  # a bin is 1 Hz
        lines = power[:, HUM_HZ[0] - 1 : -2] + power[:, HUM_HZ[0] : -1] + power[:, HUM_HZ[0] + 1 :]
        pure = (lines.max(axis=1) > LINE_SHARE * power[:, BODY_HZ:].sum(axis=1)).tolist()
        for channel, known in enumerate(self._known):
            if pure[channel] and (found := self._steady(signal[channel], HUM_HZ[0] + int(lines[channel].argmax()))):
                signal[channel] -= fit_tone(signal[channel], self._rate_hz, round(found[0], 1))
                self._known[channel] = found
            elif known:
                self._remove_edge(signal[channel], *known)

    def _turned(self, signal: Floats, hz: float) -> tuple[Turned, Turned]:
        """The signal's steps turned back by a tone, which so becomes a constant, and that tone."""
        tone = np.exp(2j * np.pi * hz / self._rate_hz * np.arange(len(signal)))
        return 2 * np.diff(signal, prepend=signal[0]) / (1 - 1 / tone[1]) / tone, tone

    def _steady(self, signal: Floats, near_hz: float) -> tuple[float, float] | None:
        quarters = self._turned(signal, near_hz)[0][: len(signal) // 4 * 4].reshape(4, -1).mean(axis=1)
        heights = np.abs(quarters)
        if heights.max() > UNEVEN * heights.min():
            return None
        return near_hz + float(np.angle(np.vdot(quarters[:-1], quarters[1:]))) * 4 / (2 * np.pi), float(heights.mean())

    def _remove_edge(self, signal: Floats, hz: float, height: float) -> None:
        """The second in which it starts or stops."""
        turned, tone = self._turned(signal, hz)
        for order in (slice(None), slice(None, None, -1)):
            sums = np.cumsum(turned[order])
            # What taking out a tone of the known height, up to each sample, would save.
            count = int((2 * height * np.abs(sums) - height**2 * np.arange(1, len(sums) + 1)).argmax()) + 1
            found, power = sums[count - 1] / count, (np.abs(turned[order][:count]) ** 2).mean() / 2 + TINY
            fits = EDGE_HEIGHT[0] < abs(found) / height < EDGE_HEIGHT[1] and abs(found) ** 2 > EDGE_SHARE * power
            if fits and count > self._rate_hz / hz:
                signal[order][:count] -= (found * tone[order][:count]).real
                return
