"""Takes out a machine's hum, such as a fridge's or a fan's, which would otherwise pass for a movement."""

from functools import cache

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.spectra import fit_tone

HUM_HZ = (14, 47)  # no body keeps up a pure tone above the first, and the wave's low-pass takes out the rest
BODY_HZ = 3  # breathing lies below, and is no rival
LINE_SHARE = 0.7  # of the power above that
UNEVEN = 1.4  # its loudest quarter of a second against its quietest; a beat's ringing dies away
UNEVEN_UNDER_BEATS = 2.0
EDGE_SLACK, EDGE_SHARE = 0.35, 0.8  # a part of a second that has the known hum: off its height, and its share
JOIN_S = 0.3  # over which one second's tone fades into the next
LEAST_TURN = 0.02  # a tone closer than this to half the rate cannot be continued from two samples


@cache
def _fading(length: int) -> Floats:
    return np.hanning(length)


class HumRemover:
    def __init__(self, rate_hz: float, channels: int) -> None:
        self._rate_hz = rate_hz
        self._known: list[tuple[float, float] | None] = [None] * channels  # its frequency and its height
        self._taken: list[tuple[float, Floats] | None] = [None] * channels  # the last second's tone, and its frequency

    def remove(self, seconds: Floats) -> None:
        """In place, from a signal by second, channel and sample."""
        length = seconds.shape[-1]
        level = seconds - seconds.sum(axis=-1, keepdims=True) / length
        power = np.abs(np.fft.rfft(level * _fading(length))[..., : HUM_HZ[1] + 2]) ** 2  # a bin is 1 Hz
        lines = power[..., HUM_HZ[0] - 1 : -2] + power[..., HUM_HZ[0] : -1] + power[..., HUM_HZ[0] + 1 :]
        pure = (lines.max(axis=-1) > LINE_SHARE * power[..., BODY_HZ:].sum(axis=-1)).tolist()
        for at in range(len(seconds)):
            self._remove_from(seconds[at], lines[at], pure[at])

    def _remove_from(self, signal: Floats, lines: Floats, pure: list[bool]) -> None:
        for channel, known in enumerate(self._known):
            found = self._steady(signal[channel], HUM_HZ[0] + int(lines[channel].argmax())) if pure[channel] else None
            taken, self._taken[channel] = self._taken[channel], None
            if not (found or known):
                continue
            options = [self._without_edge(signal[channel][::way], *known)[::way] for way in (1, -1)] if known else []
            # A known hum goes on under beats that outweigh it. Taken out in patches, it would bend them.
            if whole := found or (known and self._goes_on(signal[channel], *known)):
                tone = fit_tone(signal[channel], self._rate_hz, hz := round(whole[0], 1))
                options.append(signal[channel] - self._joined(tone, taken))
            signal[channel] = best = min(options, key=lambda rest: float(np.square(np.diff(rest)).sum()))
            self._taken[channel] = (hz, tone) if whole and best is options[-1] else None
            self._known[channel] = found or known

    def _joined(self, tone: Floats, before: tuple[float, Floats] | None) -> Floats:
        """A hum that throbs fits each second differently. The step between two fits would be a beat at 60 a minute."""
        if before is None:
            return tone
        turn, count = 2 * np.pi * before[0] / self._rate_hz, round(JOIN_S * len(tone))
        steps, (second_last, last) = np.arange(1, count + 1), before[1][-2:]
        if abs(np.sin(turn)) < LEAST_TURN:
            return tone
        continued = (np.sin((steps + 1) * turn) * last - np.sin(steps * turn) * second_last) / np.sin(turn)
        share = np.cos(np.pi / 2 * steps / count) ** 2
        return np.concatenate([tone[:count] + share * (continued - tone[:count]), tone[count:]])

    def _goes_on(self, signal: Floats, hz: float, height: float) -> tuple[float, float] | None:
        again = self._steady(signal, hz, UNEVEN_UNDER_BEATS)
        return (hz, height) if again and abs(again[1] / height - 1) < EDGE_SLACK else None

    def _steady(self, signal: Floats, near_hz: float, uneven: float = UNEVEN) -> tuple[float, float] | None:
        # Turned back by a tone, that tone becomes a constant. The steps are used, as they hold no breathing.
        tone = np.exp(2j * np.pi * near_hz / self._rate_hz * np.arange(len(signal)))
        turned = 2 * np.diff(signal, prepend=signal[0]) / (1 - 1 / tone[1]) / tone
        quarters = turned[: len(signal) // 4 * 4].reshape(4, -1).mean(axis=1)
        heights = np.abs(quarters)
        if heights.max() > uneven * heights.min():
            return None
        return near_hz + float(np.angle(np.vdot(quarters[:-1], quarters[1:]))) * 4 / (2 * np.pi), float(heights.mean())

    def _without_edge(self, signal: Floats, hz: float, height: float) -> Floats:
        """The second in which it stops, or, read backwards, in which it starts."""
        signal = signal.copy()
        phase = 2 * np.pi * hz / self._rate_hz * np.arange(len(signal))
        cos, sin = np.cos(phase), np.sin(phase)
        c, s = np.diff(cos), np.diff(sin)
        cc, ss, cs = np.cumsum([c * c, s * s, c * s], axis=1)
        # The least-squares tone up to each sample, and what taking it out would save, with the step at its end.
        steps = np.diff(signal)
        xc, xs, xx = np.cumsum([steps * c, steps * s, steps * steps], axis=1)
        a, b = np.array([xc * ss - xs * cs, xs * cc - xc * cs]) / (cc * ss - cs * cs + 1e-9)
        saved, last, after = a * xc + b * xs, a * cos[1:] + b * sin[1:], np.append(steps[1:], 0)
        fits = (np.abs(np.hypot(a, b) / height - 1) < EDGE_SLACK) & (saved > EDGE_SHARE * xx)
        saved = np.where(fits, saved + (after**2 - (after + last) ** 2) * (after != 0), 0)
        if saved[at := int(saved.argmax())] > 0:
            signal[: at + 2] -= (a[at] * cos + b[at] * sin)[: at + 2]
        return signal
