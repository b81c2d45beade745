"""Lets through the rows of one sender, each once and in order. It does no I/O, and is told the time."""

from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from restbeat.dsp import Floats
from restbeat.inputs.senders.sender import Rows

SLACK_S = 1  # a count cannot jump further than the time that has passed, and this
JITTER_ROWS = 2.5  # of a time column
REMEMBERED_S = 3  # of rows that were let through, to tell a copy of one from another sender's row of that number
DIFFERING_S = 0.5  # of such other rows in that time. Fewer are damaged ones
SHORT_CYCLE_S, SHORT_CYCLE_ROWS = 5, 1024  # a count that starts again within either is a small counter that wraps
RESTART_S, RESTART_WAITS = 1.5, 2.5  # a new count is followed after this long, and as many of the usual waits
RESENT_S = 60  # or after this long, if it begins among the numbers that have been used
STRAGGLING_S = 0.5  # a message from before a restart may come this long after it
RECORDING_S = 30  # so much at once is no live sender, and is not waited for
TIED_S = 5  # of two senders that are first heard this close together, neither is known to be the right one
NAMED_S, NAMED_ROWS_S = 10, 1  # refusals are a fault once this much was refused in that time: one late message is none
MOST_COUNTS = 8
COMPARED_MESSAGES, FEWEST_DIFFERENT = 3, 6  # of rows with no count; and rows in one, so that no copy is chance

OLD = "The sender sends rows that are old or doubled, and they are refused. If that goes on, restart it."
SECOND = "A second sender's rows come in too, and are refused. Give each sender a topic or a port of its own."
TIED = "Two senders' rows come in, and neither can be trusted. Give each sender a topic or a port of its own."
ONLY_SECOND = "The sender has stopped, and a second one goes on. Restart the one that belongs to this bed."


@dataclass(eq=False)
class Count:
    """Rows that follow on from each other: those of one sender, from one of its starts."""

    last: float  # NaN for a sender that does not number its rows
    began_s: float
    heard_s: float
    needed_s: float  # before it is followed
    rows: int = 0
    was_followed: bool = False
    held: list[Rows] = field(default_factory=list)


@dataclass(frozen=True)
class Refusal:
    at_s: float
    rows: int
    why: str
    differs: bool = False  # from the rows that were let through under the same numbers


class RowOrder:
    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self._counts: list[Count] = []  # the oldest first
        self._followed: Count | None = None
        self._passed: deque[Rows] = deque()
        self._waits_s: deque[float] = deque([0], maxlen=20)
        self._refusals: deque[Refusal] = deque()
        self._tied_until_s = -np.inf
        self._unnumbered: deque[bytes] = deque(maxlen=COMPARED_MESSAGES)

    def problem(self, now_s: float) -> str | None:
        while self._refusals and self._refusals[0].at_s < now_s - NAMED_S:
            self._refusals.popleft()
        if sum(each.rows for each in self._refusals) < NAMED_ROWS_S * self.rate_hz:
            return None
        return min({each.why for each in self._refusals}, key=(TIED, ONLY_SECOND, SECOND, OLD).index)

    def take(self, rows: Rows, now_s: float) -> list[Rows]:
        """Their steps are true. They have numbers only where no row can be missing before them unnoticed."""
        if rows.numbers is None and self._came_twice(rows):
            self._refusals.append(Refusal(now_s, len(rows), OLD))
            return []
        return [each for piece in self._pieces(rows) for each in self._take_piece(piece, now_s)]

    def _came_twice(self, rows: Rows) -> bool:
        """With no count, only its values show that. A flat line or hum has too few different ones to tell."""
        is_a_copy = (values := rows.values.tobytes()) in self._unnumbered
        self._unnumbered.append(values)
        return is_a_copy and len(np.unique(rows.values, axis=0)) > max(FEWEST_DIFFERENT, len(rows) / 2)

    def _pieces(self, rows: Rows) -> list[Rows]:
        if rows.numbers is None:
            return [rows]
        advances = np.diff(rows.numbers)
        breaks = np.flatnonzero(~((advances >= _least_advance(rows)) & (advances <= SLACK_S * self.rate_hz))) + 1
        pieces = (rows[start:end] for start, end in pairwise([0, *breaks, len(rows)]))
        return [each for each in pieces if np.isfinite(_first(each))]

    def _take_piece(self, rows: Rows, now_s: float) -> list[Rows]:
        followed, count = self._followed, self._count_of(rows, now_s)
        is_known = count is not None and count.rows >= RESTART_S * self.rate_hz
        if (
            followed
            and not is_known
            and -REMEMBERED_S * self.rate_hz < _first(rows) - followed.last < _least_advance(rows)
        ):
            earlier = self._passed_as(rows)
            is_a_copy = earlier is not None and np.array_equal(earlier, rows.values[0], equal_nan=True)
            if not is_a_copy and self._wraps(rows, followed):
                return [self._pass(rows, followed, now_s, follows_on=False)]
            new = 0 if rows.numbers is None else int((rows.numbers > followed.last).sum())
            self._refusals.append(Refusal(now_s, len(rows) - new, OLD, differs=earlier is not None and not is_a_copy))
            differing = (each.rows for each in self._refusals if each.differs and each.at_s > now_s - REMEMBERED_S)
            if sum(differing) >= DIFFERING_S * self.rate_hz:
                self._tied_until_s = now_s + REMEMBERED_S
            return self._take_piece(rows[-new:], now_s) if new else []
        if count is None and followed and self._wraps(rows, followed):
            return [self._pass(rows, followed, now_s, follows_on=False)]
        if count and count.was_followed and self._counts.index(count) <= self._counts.index(followed or count):
            passed = self._pass(rows, count, now_s, follows_on=count is followed)
            if now_s >= self._tied_until_s:
                return [passed]
            self._refusals.append(Refusal(now_s, len(rows), TIED))
            return []
        return self._hold(rows, count or self._begin(rows, now_s), now_s)

    def _count_of(self, rows: Rows, now_s: float) -> Count | None:
        """The one that these rows follow on from most closely."""
        if rows.numbers is None:
            return next((each for each in self._counts if np.isnan(each.last)), None)
        first, least = _first(rows), _least_advance(rows)
        fitting = (c for c in self._counts if least <= first - c.last <= (now_s - c.heard_s + SLACK_S) * self.rate_hz)
        return max(fitting, key=lambda each: (each.last, each.heard_s), default=None)

    def _wraps(self, rows: Rows, followed: Count) -> bool:
        longest = max(SHORT_CYCLE_ROWS, SHORT_CYCLE_S * self.rate_hz)
        return abs(_first(rows)) <= JITTER_ROWS and 0 < followed.last <= longest

    def _passed_as(self, rows: Rows) -> Floats | None:
        """The values that were let through under the first of these rows' numbers."""
        for each in reversed(self._passed):
            if each.numbers is not None and (apart := np.abs(each.numbers - _first(rows))).min() < 0.75:
                values: Floats = each.values[apart.argmin()]
                return values
        return None

    def _begin(self, rows: Rows, now_s: float) -> Count:
        needed_s = 0.0
        if followed := self._followed:
            needed_s = max(RESTART_S, RESTART_WAITS * float(np.median(self._waits_s)))
            if (now_s - followed.heard_s + SLACK_S) * self.rate_hz < _first(rows) <= followed.last:
                needed_s = RESENT_S
        if len(self._counts) >= MOST_COUNTS:
            self._counts.remove(min((c for c in self._counts if c is not followed), key=lambda c: c.heard_s))
        self._counts.append(Count(_first(rows), now_s, now_s, needed_s))
        return self._counts[-1]

    def _hold(self, rows: Rows, count: Count, now_s: float) -> list[Rows]:
        """Rows of a count that is not followed. It takes over if it goes on alone, since a sender may restart."""
        followed = self._followed
        count.held.append(_stepped(rows, count.last if count.held else np.nan))
        count.last, count.heard_s, count.rows = _last(rows), now_s, count.rows + len(rows)
        if followed and followed.heard_s > count.began_s + STRAGGLING_S:
            count.held, is_a_sender = [], count.rows >= RESTART_S * self.rate_hz
            is_alone = now_s - followed.heard_s > NAMED_S
            if is_a_sender and count.began_s - followed.began_s < TIED_S:
                self._tied_until_s = now_s + REMEMBERED_S
                if is_alone:  # whichever of the two is left
                    count.began_s, count.rows, self._tied_until_s = now_s, 0, now_s
            why = ONLY_SECOND if is_alone else SECOND
            self._refusals.append(Refusal(now_s, len(rows), why if is_a_sender else OLD))
            return []
        held_s, waited_s = sum(map(len, count.held)) / self.rate_hz, now_s - count.began_s
        if min(held_s, waited_s) < count.needed_s and held_s - waited_s < RECORDING_S:
            if count.needed_s == RESENT_S:
                self._refusals.append(Refusal(now_s, len(rows), OLD))
            return []
        held, count.held, count.was_followed, self._followed = count.held, [], True, count
        self._passed = deque([rows])
        return held

    def _pass(self, rows: Rows, count: Count, now_s: float, follows_on: bool) -> Rows:
        stepped = _stepped(rows, count.last if follows_on else np.nan)
        if now_s > count.heard_s:
            self._waits_s.append(now_s - count.heard_s)
        count.last, count.heard_s, self._followed = _last(rows), now_s, count
        if rows.numbers is not None:
            self._passed.append(rows)
            while not 0 <= count.last - _last(self._passed[0]) <= REMEMBERED_S * self.rate_hz:
                self._passed.popleft()
        return stepped


def _first(rows: Rows) -> float:
    return np.nan if rows.numbers is None else float(rows.numbers[0])


def _last(rows: Rows) -> float:
    return np.nan if rows.numbers is None else float(rows.numbers[-1])


def _least_advance(rows: Rows) -> float:
    return 0 if rows.are_times else 0.5  # two rows may bear the same time


def _stepped(rows: Rows, before: float) -> Rows:
    """`before` is the number of the row before these, or NaN if that is not known."""
    if rows.numbers is None:
        return rows
    advances = np.diff(rows.numbers, prepend=before)
    steps = np.where(advances > (JITTER_ROWS if rows.are_times else 1), np.rint(advances), 1)
    return Rows(rows.values, steps, None if np.isnan(before) else rows.numbers)
