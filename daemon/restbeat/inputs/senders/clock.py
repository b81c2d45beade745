"""Puts a sender's rows on the station's clock, at exactly the nominal rate. It does no I/O, and is told the time."""

from dataclasses import dataclass, replace

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.dsp.spikes import spikes
from restbeat.inputs.converter.timeline import Timeline
from restbeat.inputs.senders.rate_fit import Arrival, RateFit
from restbeat.inputs.senders.sender import Rows

SILENCE_S = 4  # shorter waits are bursts. After this the time passes as a gap, so that the alarms notice
START_S = 5  # more at first: an Arduino restarts when its port opens, and a helper process is slow to start
LATE_S, CATCH_UP_S = 0.3, 2.5  # uncounted rows that are this late, and stay so for this long, follow a hole
SLACK_S = 1  # rows cannot come earlier than this, nor a count jump further than the time allows
SLOWEST_HZ = 40  # a beat rings at up to 20 Hz
FLOOD_RATIO, MOST_HELD_S = 8, 30  # of the nominal rate; and of rows at that rate, while the true one is unknown
MISMATCH = 0.15  # no oscillator is further off than this, so the setting is wrong
SPIKE_CONTEXT_ROWS = 100
DECIMALS = 9  # a sender's unit may be volts


@dataclass(frozen=True)
class Late:
    """Rows are being held until it is clear whether they are a backlog or follow a hole."""

    since_s: float
    least_s: float


def _rounded(hz: float) -> int:
    """To two figures, so that a fault's message does not change with every fit."""
    return round(float(f"{hz:.2g}"))


class SenderClock:
    def __init__(self, stream: Stream, now_s: float, may_be_a_recording: bool = False) -> None:
        self._stream, self._may_be_a_recording = stream, may_be_a_recording
        self._timeline, self._fit = Timeline(stream, DECIMALS), RateFit(stream.rate_hz)
        self._held: list[Rows] = []
        self._late: Late | None = None
        self._recent: Floats = np.zeros((0, len(stream.channels)))
        self._row = self._sender_s = 0.0
        self._heard_s = now_s + START_S  # the last arrival
        self._given_until_s = now_s  # how far time has been handed on
        self.problem: str | None = None

    @property
    def measured_hz(self) -> float | None:
        """None while it is not known, and for a recording."""
        return self._fit.hz if self._fit.hz and self._fit.hz <= FLOOD_RATIO * self._stream.rate_hz else None

    def is_silent(self, now_s: float) -> bool:
        return now_s - self._heard_s > SILENCE_S

    def add(self, rows: Rows, now_s: float) -> list[Block]:
        blocks, rows = self.wait(now_s), self._credible(rows, now_s)
        self._heard_s, self._row = now_s, self._row + float(rows.steps.sum())
        self._held.append(rows)
        arrival = Arrival(self._row, now_s)
        late_s = self._fit.late_s(arrival) if self.measured_hz else 0
        if late_s > LATE_S and (self._late or not rows.counted):
            self._late = (
                Late(self._late.since_s, min(self._late.least_s, late_s)) if self._late else Late(now_s, late_s)
            )
            if now_s - self._late.since_s < CATCH_UP_S:
                return blocks
            self._sender_s += self._late.least_s
            return blocks + self._start_afresh()
        if self.measured_hz and self._fit.early_s(arrival) > SLACK_S:  # its rate has changed
            self._fit = RateFit(self._stream.rate_hz)
        self._late = None
        self._fit.note(arrival)
        return blocks + self._judge_rate(now_s)

    def wait(self, now_s: float) -> list[Block]:
        """Call this whenever nothing has come for a moment."""
        return [*self._start_afresh(), self._gap(now_s)] if self.is_silent(now_s) else []

    def finish(self) -> list[Block]:
        return self._release()

    def _credible(self, rows: Rows, now_s: float) -> Rows:
        """A count that jumps further than the time that has passed is damaged, or belongs to a restart."""
        jumped_s = float(rows.steps.sum() - len(rows.steps)) / (self._fit.hz or self._stream.rate_hz)
        if not jumped_s:
            return rows
        passed_s = max(now_s - self._given_until_s, self._fit.late_s(Arrival(self._row, now_s)))
        plays = self._may_be_a_recording and not self.measured_hz
        if not self.is_silent(now_s) and jumped_s <= (MOST_HELD_S if plays else passed_s + SLACK_S):
            return rows
        return replace(rows, steps=np.ones(len(rows.steps)), counted=False)

    def _judge_rate(self, now_s: float) -> list[Block]:
        nominal_hz, hz = self._stream.rate_hz, self._fit.hz
        if hz is None and sum(len(rows.steps) for rows in self._held) < MOST_HELD_S * nominal_hz:
            return []
        if hz and hz < SLOWEST_HZ:
            self.problem = (
                f"Only {hz:.0f} rows come each second, and a heartbeat needs {SLOWEST_HZ}. Raise the sender's rate "
                "and its baud rate. On an HX711, wire the RATE pin high."
            )
        elif not (self.measured_hz or self._may_be_a_recording):
            self.problem = f"Rows come far faster than {nominal_hz:g} a second. Slow the sender, or set input.rate_hz."
        else:
            wrong = hz and self.measured_hz and abs(hz / nominal_hz - 1) > MISMATCH
            self.problem = (
                f"The sender's true rate is about {_rounded(hz or 0)} Hz. Set input.rate_hz to that." if wrong else None
            )
            return self._release()
        self._held = []
        return [self._gap(now_s)]

    def _start_afresh(self) -> list[Block]:
        """After a break, the sender may be another one."""
        if not (self.measured_hz or self._may_be_a_recording):  # too few rows came to tell their rate
            self._held = []
        blocks = self._release()
        self._fit, self._late = RateFit(self._stream.rate_hz), None
        return blocks

    def _release(self) -> list[Block]:
        if not self._held:
            return []
        held, self._held, self._given_until_s = self._held, [], self._heard_s
        steps = np.concatenate([rows.steps for rows in held])
        times_s = self._sender_s + np.cumsum(steps) / (self.measured_hz or self._stream.rate_hz)
        self._sender_s = float(times_s[-1])
        self._timeline.expect(self.measured_hz or self._stream.rate_hz)
        values = self._without_spikes(np.concatenate([rows.values for rows in held]))
        return [self._timeline.add(np.column_stack([times_s, values]))]

    def _without_spikes(self, values: Floats) -> Floats:
        """Resampling would smear a wild reading over its neighbours, where nothing could find it."""
        raw = np.concatenate([self._recent, values])
        self._recent, mended = raw[-SPIKE_CONTEXT_ROWS:], raw.copy()
        for column, signal in enumerate(raw.T):
            at = spikes(signal, longest=1).nonzero()[0]
            mended[at, column] = signal[np.abs(at - 1)]
        return mended[-len(values) :]

    def _gap(self, now_s: float) -> Block:
        seconds, self._given_until_s = max(now_s - self._given_until_s, 0), now_s
        return self._timeline.skip(seconds)
