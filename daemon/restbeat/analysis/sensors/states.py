"""Each sensor's state, from its raw samples."""

from collections import deque
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from restbeat.analysis.batch import Batch, BatchMeasure
from restbeat.analysis.frame import Frame
from restbeat.analysis.sensors.contact import Contact
from restbeat.dsp import Flags, Floats
from restbeat.dsp.block import Stream
from restbeat.dsp.ring import Ring
from restbeat.dsp.windows import windows
from restbeat.events import Event, Sensor, SensorState

GOOD_SPAN = (0.10, 0.50)  # of the converter's range, for the signal of a person at rest
FLAT_S = 2
MOST_LOST = 0.5  # a second with more lost samples than this share shows nothing
CLIPPED_SHARE, CLIPPED_SECONDS, LOOK_BACK_S = 0.02, 5, 10
RAIL_SHARE = 0.015  # of the range: an amplifier stops some 25 mV short
PLATEAU_SHARE, PLATEAU_HOLDS, STEEP = 0.002, 2.9, 25  # of the swing; in readings; a parabola's side is under 9 times it
SAME_EXTREME = 0.004  # of the swing: a rail is met at the same level second after second
GAIN_PATIENCE_S = 20  # gain is a matter of set-up, so a passing change is not worth a report
GAIN_HYSTERESIS = 1.2
SAME_EXTREME_S = 3  # of those looked back on; twice may be chance


def on_a_rail(low: Floats, high: Floats, full_scale: tuple[float, float] | None) -> Flags:
    """Whether each channel has kept to one end of the range, as when its plug is out."""
    if full_scale is None:
        return np.zeros(low.shape, bool)
    margin = RAIL_SHARE * (full_scale[1] - full_scale[0])
    return (high <= full_scale[0] + margin) | (low >= full_scale[1] - margin)


def gives_a_signal(raw: Floats, full_scale: tuple[float, float] | None) -> Flags:
    """Whether each row changes, is mostly there, and is off the rails."""
    low, high = np.fmin.reduce(raw, axis=-1), np.fmax.reduce(raw, axis=-1)
    varies: Flags = (high > low) & (np.isnan(raw).sum(axis=-1) <= MOST_LOST * raw.shape[-1])
    return varies & ~on_a_rail(low, high, full_scale)


def _plateau_share(signal: Floats) -> float:
    """Flat tops that are entered steeply, which the round top of a wave is not. An amplifier leaves them when it
    saturates short of the converter's range."""
    steps = np.abs(np.diff(signal))
    if not (steps > 0).any():
        return 0.0
    tolerance = max(PLATEAU_SHARE * (np.nanmax(signal) - np.nanmin(signal)), steps[steps > 0].min() / 4)
    held = len(steps) / np.count_nonzero(steps)  # a logger may read each value several times
    total = 0
    for depth in (np.nanmax(signal) - signal, signal - np.nanmin(signal)):
        edges = np.flatnonzero(np.diff(np.r_[False, depth <= tolerance, False]))
        first, stop = edges[::2], edges[1::2]
        reach = (stop - first) // 2 + 1
        beside = np.fmax(depth[np.maximum(first - reach, 0)], depth[np.minimum(stop - 1 + reach, len(depth) - 1)])
        total += int((stop - first)[(stop - first >= PLATEAU_HOLDS * held) & (beside > STEEP * tolerance)].sum())
    return total / len(signal)


def clipped_share(raw: Floats, full_scale: tuple[float, float] | None) -> Floats:
    """The share of each channel's samples that sit on a rail: the converter's or an amplifier's."""
    share = np.array([_plateau_share(signal) for signal in raw])
    if full_scale:
        margin = (full_scale[1] - full_scale[0]) / 1000
        share = np.maximum(share, ((raw <= full_scale[0] + margin) | (raw >= full_scale[1] - margin)).mean(axis=1))
    return share


class _Seen(NamedTuple):
    """By channel."""

    varies: Flags
    clipped: Flags
    span: list[float]  # of the last LOOK_BACK_S


class Sensors:
    def __init__(self, stream: Stream, force_channels: Collection[int] = ()) -> None:
        self._stream = stream
        count = len(stream.channels)
        self._extremes, self._batch_measure = Ring((2, count), LOOK_BACK_S, np.nan), BatchMeasure(self._see)
        self._clipped: deque[list[bool]] = deque(maxlen=LOOK_BACK_S)
        self._flat_s = np.zeros(count)
        self._seen = _Seen(np.zeros(count, bool), np.zeros(count, bool), [np.nan] * count)
        self._contact = Contact(stream, force_channels)
        self._gain: list[SensorState] = ["ok"] * count
        self._gain_doubted_s = [0] * count
        self._states: list[SensorState | None] = [None] * count

    def usable(self, frame: Frame) -> Flags:
        """The channels that the other analyses may use in this second."""
        self._seen = frame.measured(self._batch_measure)
        usable = self._seen.varies & self._contact.holds(frame)
        self._flat_s = np.where(usable, 0, self._flat_s + 1)
        return usable

    def note_beats(self, levels: Floats) -> None:
        """What a body feels like to each sensor."""
        self._contact.note_body(levels)

    @property
    def loose_cause(self) -> str | None:
        """What a loose sensor gives in place of the body."""
        return next(filter(None, self._contact.faults), None)

    def update(self, frame: Frame) -> list[Event]:
        # Movement clips any well-set sensor; only clipping at rest is a fault.
        self._clipped.append((self._seen.clipped & frame.usable & (not frame.moving)).tolist())
        clipping = self._clipping()
        if frame.breathes and frame.t - frame.still_since_t > LOOK_BACK_S:
            self._judge_gain(frame.usable)
        events: list[Event] = []
        for channel, name in enumerate(self._stream.channels):
            state = (
                "flat" if self._flat_s[channel] >= FLAT_S else "clipping" if clipping[channel] else self._gain[channel]
            )
            if state != self._states[channel] and frame.t >= FLAT_S:
                self._states[channel] = state
                events.append(Sensor(frame.t, name, state, self._contact.faults[channel] if state == "flat" else None))
        return events

    def _see(self, batch: Batch) -> list[_Seen]:
        raw, full_scale = batch.raw, self._stream.full_scale
        low, high = np.fmin.reduce(raw, axis=-1), np.fmax.reduce(raw, axis=-1)
        joined = np.concatenate([self._extremes.last(LOOK_BACK_S - 1), np.array([low.T, high.T])], axis=-1)
        self._extremes.push(joined[..., -len(raw) :])
        past = windows(joined, LOOK_BACK_S).swapaxes(1, 2)
        again = np.abs(past - past[..., -1:]) <= SAME_EXTREME * (high - low)[..., None]
        clipped = (again.sum(axis=-1) >= SAME_EXTREME_S).any(axis=0)
        if clipped.any():
            clipped[clipped] = clipped_share(raw[clipped], full_scale) >= CLIPPED_SHARE
        spans = past[1].max(axis=-1) - past[0].min(axis=-1)
        return list(map(_Seen, gives_a_signal(raw, full_scale), clipped, spans.tolist()))

    def _clipping(self) -> list[bool]:
        needed = (1 if state == "clipping" else CLIPPED_SECONDS for state in self._states)
        return [sum(seconds) >= least for seconds, least in zip(zip(*self._clipped, strict=True), needed, strict=True)]

    def _judge_gain(self, usable: Flags) -> None:
        if self._stream.full_scale is None:
            return
        whole = self._stream.full_scale[1] - self._stream.full_scale[0]
        for channel, span in enumerate(each / whole for each in self._seen.span):
            slack = GAIN_HYSTERESIS if self._gain[channel] == "ok" else 1
            seen: SensorState = (
                "gain_low" if span < GOOD_SPAN[0] / slack else "gain_high" if span > GOOD_SPAN[1] * slack else "ok"
            )
            settled = seen == self._gain[channel] or not usable[channel]
            self._gain_doubted_s[channel] = 0 if settled else self._gain_doubted_s[channel] + 1
            if self._gain_doubted_s[channel] >= GAIN_PATIENCE_S:
                self._gain[channel] = seen
