"""Puts a sender's rows on the station's clock, at exactly the nominal rate. It does no I/O, and is told the time.

Rows that are on time are used at once. Others are held until it is clear when they were taken: they may be a backlog,
or follow a hole, or come at another rate. If that stays in doubt, the time passes as a gap.
"""

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.dsp.spikes import spikes
from restbeat.inputs.converter.timeline import Timeline
from restbeat.inputs.senders.order import NAMED_S, RowOrder
from restbeat.inputs.senders.rate_fit import ON_TIME_S, Arrival, LeastLate, Pace, Schedule
from restbeat.inputs.senders.repeats import REPEATS, Repeats
from restbeat.inputs.senders.sender import Rows

SILENCE_S = 4  # shorter waits are bursts. After this the time passes as a gap, so that the alarms notice
START_S = 5  # more at first: an Arduino restarts when its port opens, and a helper process is slow to start
HELD_S, HELD_WAITS = 7, 3  # rows are held for this long at most, and for enough of a slow sender's bursts
SAME_RATE = 0.03  # closer than this, a rate has only drifted
MISMATCH = 0.15  # no oscillator is further off than this, so the setting is wrong
PROOF_S = 40  # a new rate is believed after this long. A link that is slow, or catches up, does not keep its pace
LONGEST_BACKLOG_S = 600
TWO_SENDERS = 1.6  # times the setting
SLOWEST_HZ = 40  # a beat rings at up to 20 Hz
FLOOD_RATIO, FLOOD_S = 8, 30  # of the nominal rate; and of rows at that rate, before any rate has been measured
SPIKE_CONTEXT_ROWS = 100
DECIMALS = 9  # a sender's unit may be volts

LATE = "The sender's rows come too late to be used. Check its link, and let it send at least every 3 s."
UNSTEADY = "The sender's rate is in doubt, so its rows are refused. Check its link, its sketch and input.rate_hz."
TOO_MANY = (
    "More rows come than one sender sends, so they are refused. Give each sender a topic or a pipe of its own, "
    "and let it number its rows."
)


def _rounded(hz: float) -> int:
    """To two figures, so that a fault's message does not change with every fit."""
    return round(float(f"{hz:.2g}"))


class SenderClock:
    def __init__(
        self, stream: Stream, now_s: float, may_be_a_recording: bool = False, may_be_shared: bool = False
    ) -> None:
        self._nominal_hz, self._may_be_a_recording, self._may_be_shared = (
            stream.rate_hz,
            may_be_a_recording,
            may_be_shared,
        )
        self._timeline, self._order = Timeline(stream, DECIMALS), RowOrder(stream.rate_hz)
        self._repeats = Repeats(len(stream.channels), stream.rate_hz)
        self._schedule: Schedule | None = None
        self._unplaced: LeastLate | None = None  # the arrivals since the last that was on time
        self._unplaced_rows, self._unplaced_waits, self._unplaced_since_s = 0, 0, now_s
        self._held: list[tuple[Rows, Arrival]] = []
        self._recent: Floats = np.zeros((0, len(stream.channels)))
        self._row = self._sender_s = 0.0
        self._now_s, self._heard_s = now_s, now_s + START_S  # the last arrival that was let through
        self._given_until_s, self._gave_a_gap = now_s, False  # how far time has been handed on, and whether as a gap
        self._refusal, self._refused_s = "", -np.inf

    @property
    def measured_hz(self) -> float | None:
        """None while it is not known, and for a recording."""
        return self._schedule.hz if self._schedule and not self._gave_a_gap else None

    @property
    def problem(self) -> str | None:
        if refused := self._order.problem(self._now_s):
            return refused
        if self._now_s - self._refused_s <= NAMED_S:
            return self._refusal
        if (hz := self.measured_hz) and abs(hz / self._nominal_hz - 1) > MISMATCH:
            return f"The sender's true rate is about {_rounded(hz)} Hz. Set input.rate_hz to that."
        return None

    def is_silent(self, now_s: float) -> bool:
        return now_s - self._heard_s > SILENCE_S

    def add(self, rows: Rows, now_s: float) -> list[Block]:
        if not (taken := self._order.take(rows, now_s)):
            return self.wait(now_s)
        self._now_s = self._heard_s = now_s
        self._row += sum(float(each.steps.sum()) for each in taken)
        arrival = Arrival(self._row, now_s)
        self._held += [(Rows(self._repeats.blanked(e.values), e.steps, e.numbers), arrival) for e in taken]
        if any(self._repeats.repeating):
            self._refuse(REPEATS)
        if self._schedule and self._schedule.is_on_time(arrival):
            for _, each in self._held:
                self._schedule.note(each)
            return self._release(self._schedule, after_a_hole=False)
        return self._place(arrival, sum(map(len, taken)))

    def wait(self, now_s: float) -> list[Block]:
        """Call this whenever nothing has come for a moment."""
        self._now_s = now_s
        if not self.is_silent(now_s):
            return []
        played = self._play() if self._may_be_a_recording and not self._schedule else []
        self._unplaced = None
        return [*played, self._gap()]

    def finish(self) -> list[Block]:
        return self._play()

    def _place(self, arrival: Arrival, rows: int) -> list[Block]:
        """For rows that are not on time."""
        if self._unplaced is None:
            self._unplaced = LeastLate()
            self._unplaced_rows, self._unplaced_waits, self._unplaced_since_s = 0, 0, arrival.at_s
        self._unplaced_rows += rows
        has_news = self._unplaced.note(arrival, self._order.rate_hz)
        self._unplaced_waits += has_news
        hz = self._unplaced.recent_hz()
        if hz > FLOOD_RATIO * self._nominal_hz if hz else self._unplaced_rows >= FLOOD_S * self._nominal_hz:
            if self._may_be_a_recording and not self._schedule:
                return self._play()
            if hz or not self._schedule:
                return self._give_up(
                    f"Rows come far faster than {self._nominal_hz:g} a second. Slow the sender, or set input.rate_hz."
                )
        if hz and hz < SLOWEST_HZ and not self._schedule:
            return self._give_up(
                f"Only {hz:.0f} rows come each second, and a heartbeat needs {SLOWEST_HZ}. Raise the sender's rate "
                "and its baud rate. On an HX711, wire the RATE pin high."
            )
        if has_news and (pace := next(filter(self._is_believed, self._unplaced.steady_paces()), None)):
            return self._follow(pace)
        if arrival.at_s - self._unplaced_since_s <= HELD_S or self._unplaced_waits < HELD_WAITS:
            return []
        return self._give_up(TOO_MANY if hz and self._may_be_two(hz) and not self._is_owed(arrival) else UNSTEADY)

    def _is_believed(self, pace: Pace) -> bool:
        known = self._schedule
        if known and abs(pace.hz / known.hz - 1) <= SAME_RATE:
            return True
        if pace.hz < SLOWEST_HZ or self._may_be_two(pace.hz):
            return False
        if known is None:  # a backlog comes fast, so a slow sender is believed at once
            return pace.hz <= (1 + MISMATCH) * self._nominal_hz or pace.span_s >= PROOF_S
        if not known.is_settled and abs(pace.hz / self._nominal_hz - 1) <= SAME_RATE:
            return True
        return pace.span_s >= PROOF_S and not (pace.hz > known.hz and self._is_owed(pace.arrivals[-1]))

    def _is_owed(self, arrival: Arrival) -> bool:
        """Whether the sender may be catching up."""
        return bool(self._schedule and 0 < self._schedule.late_s(arrival) < LONGEST_BACKLOG_S)

    def _may_be_two(self, hz: float) -> bool:
        """With no count, two senders cannot be told from one that is too fast."""
        known = self._schedule
        most_hz = (1 + MISMATCH) * max(known.hz, self._nominal_hz) if known else TWO_SENDERS * self._nominal_hz
        return self._may_be_shared and self._held[-1][0].numbers is None and hz > most_hz

    def _follow(self, pace: Pace) -> list[Block]:
        known, is_counted = self._schedule, all(rows.numbers is not None for rows, _ in self._held)
        if known and abs(pace.hz / known.hz - 1) <= SAME_RATE:
            known.resume(pace)
        else:
            self._schedule = Schedule(pace)
        assert self._schedule
        self._order.rate_hz = self._schedule.hz
        return self._release(self._schedule, after_a_hole=bool(known) and not is_counted)

    def _release(self, schedule: Schedule, after_a_hole: bool) -> list[Block]:
        """A count outranks the time of arrival: where it follows on, rows that are late follow no hole."""
        values, steps = self._take_held()
        due_s = schedule.due_s(self._row) - (steps.sum() - np.cumsum(steps)) / schedule.hz
        blocks, missing_s = [], float(due_s[0]) - self._given_until_s
        if self._gave_a_gap:  # the time of some of these rows may have passed already
            first = int(np.searchsorted(due_s, self._given_until_s))
            if first > SILENCE_S / 2 * schedule.hz:
                self._refuse(LATE)
            if first == len(values):
                self._unplaced = None
                return []
            blocks = [self._timeline.skip(float(due_s[first]) - self._given_until_s)]
            values, steps = values[first:], steps[first:]
        elif after_a_hole and missing_s > ON_TIME_S / 2:
            self._sender_s += missing_s
        self._unplaced, self._given_until_s = None, float(due_s[-1])
        return [*blocks, self._resampled(values, steps, schedule.hz)]

    def _play(self) -> list[Block]:
        """With no regard to when they came."""
        if not self._held:
            return []
        self._given_until_s = self._heard_s
        return [self._resampled(*self._take_held(), self._order.rate_hz)]

    def _take_held(self) -> tuple[Floats, Floats]:
        held, self._held = [rows for rows, _ in self._held], []
        return np.concatenate([rows.values for rows in held]), np.concatenate([rows.steps for rows in held])

    def _resampled(self, values: Floats, steps: Floats, hz: float) -> Block:
        times_s = self._sender_s + np.cumsum(steps) / hz
        self._sender_s, self._gave_a_gap = float(times_s[-1]), False
        self._timeline.expect(hz)
        return self._timeline.add(np.column_stack([times_s, self._without_spikes(values)]))

    def _without_spikes(self, values: Floats) -> Floats:
        """Resampling would smear a wild reading over its neighbours, where nothing could find it."""
        raw = np.concatenate([self._recent, values])
        self._recent, mended = raw[-SPIKE_CONTEXT_ROWS:], raw.copy()
        for column, signal in enumerate(raw.T):
            at = spikes(signal, longest=1).nonzero()[0]
            mended[at, column] = signal[np.abs(at - 1)]
        return mended[-len(values) :]

    def _refuse(self, why: str) -> None:
        self._refusal, self._refused_s = why, self._now_s

    def _give_up(self, why: str) -> list[Block]:
        self._refuse(why)
        return [self._gap()]

    def _gap(self) -> Block:
        seconds = max(self._now_s - self._given_until_s, 0)
        self._held, self._given_until_s, self._gave_a_gap = [], self._given_until_s + seconds, True
        return self._timeline.skip(seconds)
