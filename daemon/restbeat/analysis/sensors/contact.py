"""Finds the input that has come loose. It is seldom flat: it picks up the mains, wanders off, or sits by a rail.

A heart that stops leaves a quiet sensor where it was. So an input is loose when the body has gone from it and
something has come that was not there before.
"""

from collections.abc import Collection
from typing import Literal

import numpy as np

from restbeat.analysis.batch import Batch, BatchMeasure
from restbeat.analysis.clean.bands import MAINS_HZ
from restbeat.analysis.frame import WAVE_HZ, Frame
from restbeat.dsp import TINY, Flags, Floats
from restbeat.dsp.block import Stream
from restbeat.dsp.kernels import spread
from restbeat.dsp.ring import Ring
from restbeat.dsp.spectra import alias_hz, fit_tone

BEFORE_S, NOW_S = 16, 4  # how far back the sensor is compared, and for how long a change must have held
BODY_GONE = 0.4  # of the level of the last beats that were heard
HUM_RISE = 4  # a body's own leads never change their pick-up this much
HUM_OVER_REST = 3  # times all that is left in the heartbeat's band
FAR_OFF = 1.5  # times the whole swing of the signal before: no breath or slump holds it that far away
MOVED_LEVEL, MOVED_S = 2.5, 3  # a real movement, after which a load cell or a tilt sensor rightly reads anew
SETTLED_S = 10  # without the fault, before the input is trusted again
LOWEST_HUM_HZ = 3  # under this the mains folds onto the body's own signal

Fault = Literal["hum", "drift"]
_LEVEL, _HUM, _CENTRE, _SWING = range(4)


class Contact:
    def __init__(self, stream: Stream, force_channels: Collection[int]) -> None:
        """The level of a force channel is the weight on it, and so never drift."""
        self._force_channels = force_channels
        count, self._rate_hz = len(stream.channels), stream.rate_hz
        self._mains_hz = [hz for hz in MAINS_HZ if alias_hz(hz, stream.rate_hz) >= LOWEST_HUM_HZ]
        self._seconds, self._batch_measure = Ring((4, count), BEFORE_S + NOW_S), BatchMeasure(self._measure)
        self._body: Floats | None = None
        self._sound: Floats = np.zeros((4, count))  # how each input read before it came loose
        self._well_s = np.zeros(count, int)
        self._moved_at = [-BEFORE_S] * count  # the second in which a movement was last in view
        self.faults: list[Fault | None] = [None] * count

    def note_body(self, levels: Floats) -> None:
        self._body = levels

    def holds(self, frame: Frame) -> Flags:
        if not frame.partner.shakes:  # such a second is held level, as a loose input is
            self._look(frame)
        return np.array([fault is None for fault in self.faults])

    def _look(self, frame: Frame) -> None:
        self._seconds.push(frame.measured(self._batch_measure))
        past = self._seconds.last(self._seconds.total)
        levels = map(max, past[_LEVEL, :, -NOW_S + 1 :].tolist())
        bodies = [0.0] * len(self.faults) if self._body is None else self._body.tolist()
        quiet = [level < BODY_GONE * body for level, body in zip(levels, bodies, strict=True)]
        if self._seconds.total > 2 * NOW_S and (any(quiet) or any(self.faults)):
            for channel, gone in enumerate(quiet):
                self._judge(channel, past[:, channel], gone)

    def _measure(self, batch: Batch) -> list[Floats]:
        second = batch.wave[..., -WAVE_HZ:]
        raw, hum = batch.raw - batch.raw[..., :1], np.zeros(second.shape[:-1])
        raw[np.isnan(raw)] = 0
        for hz in self._mains_hz:
            tone = fit_tone(raw, self._rate_hz, hz)
            hum = np.maximum(hum, np.sqrt(np.vecdot(tone, tone) / tone.shape[-1]))
        centre, swing = second.sum(axis=-1) / WAVE_HZ, np.abs(second - second[..., :1]).max(axis=-1)
        return list(np.stack([spread(batch.pulse[..., -WAVE_HZ:]), hum, centre, swing], axis=1)[..., None])

    def _judge(self, channel: int, past: Floats, body_gone: bool) -> None:
        now, before = past[:, -NOW_S:], past[:, :-NOW_S]
        if self.faults[channel] is None:
            self._sound[:, channel] = np.median(before[:, : BEFORE_S // 2], axis=1)
            self._sound[_SWING, channel] += np.ptp(before[_CENTRE, : BEFORE_S // 2])
        level, hum, centre, swing = self._sound[:, channel]
        had_body = self._body is not None and level >= BODY_GONE * self._body[channel]
        if self.faults[channel] is None and (past[_LEVEL] > MOVED_LEVEL * level).sum() >= MOVED_S:
            self._moved_at[channel] = self._seconds.total
        moved = self._seconds.total - self._moved_at[channel] < BEFORE_S or channel in self._force_channels
        fault: Fault | None = None
        if body_gone and now[_HUM, 1:].min() > max(HUM_RISE * hum, HUM_OVER_REST * now[_LEVEL, 1:].max(), TINY):
            fault = "hum"
        elif body_gone and had_body and not moved and _stays_off(now[_CENTRE] - centre, FAR_OFF * swing):
            fault = "drift"
        self._well_s[channel] = 0 if fault else self._well_s[channel] + (1 if body_gone else SETTLED_S // 2)
        if fault or self._well_s[channel] >= SETTLED_S:
            self.faults[channel] = fault


def _stays_off(offsets: Floats, limit: float) -> bool:
    """A gasp goes as far, but comes back."""
    return bool(offsets.min() > limit or offsets.max() < -limit)
