"""A simulated sender and network. They stall, burst, repeat, reorder, restart, drift and change their rate."""

from dataclasses import dataclass, replace

import numpy as np

from restbeat.inputs.senders.clock import SenderClock
from restbeat.inputs.senders.sender import Rows

RATE_HZ = 100


@dataclass(frozen=True)
class Message:
    at_s: float  # when it arrives
    taken_s: np.ndarray
    numbers: np.ndarray
    stranger: bool = False


def sent(start_s, end_s, hz=RATE_HZ, burst_s=0.2, first=0, stranger=False):
    times_s = np.arange(start_s, end_s, 1 / hz)
    parts = np.array_split(np.arange(len(times_s)), round((end_s - start_s) / burst_s))
    return [Message(times_s[part[-1]], times_s[part], first + part * 1.0, stranger) for part in parts]


def _split(messages, at_s):
    return [each for each in messages if each.at_s < at_s], [each for each in messages if each.at_s >= at_s]


def _resampled(messages, start_s, ratio=1.0, first=None):
    before, after = _split(messages, start_s)
    hz, burst_s = 1 / np.diff(after[0].taken_s[:2])[0], after[1].at_s - after[0].at_s
    first = after[0].numbers[0] if first is None else first
    return before, sent(after[0].taken_s[0], after[-1].at_s, hz * ratio, burst_s, first)


def nothing(messages, at_s, random):
    return messages


def stalls_and_catches_up(messages, at_s, random):
    until_s, pace = at_s + random.choice([2, 6, 15]), random.choice([1.5, 2, 4, 1000])
    before, after = _split(messages, at_s)
    return before + [replace(each, at_s=max(each.at_s, until_s + (each.at_s - at_s) / pace)) for each in after]


def loses_rows(messages, at_s, random):
    until_s = at_s + random.choice([1, 3, 8, 20])
    return [each for each in messages if not at_s <= each.at_s < until_s]


def pauses_its_count(messages, at_s, random):
    before, after = _split(messages, at_s)
    return before + _resampled(after, at_s + random.choice([1, 3, 12]), first=after[0].numbers[0])[1]


def restarts(messages, at_s, random):
    return _split(messages, at_s)[0] + _resampled(messages, at_s + random.choice([0, 2, 9]), first=0)[1]


def changes_its_rate(messages, at_s, random):
    before, after = _resampled(messages, at_s, random.choice([0.5, 0.75, 0.9, 1.1]))
    return before + after


def speeds_up(messages, at_s, random):
    before, after = _resampled(messages, at_s, random.choice([1.4, 2]))
    return before + after


def doubles_messages(messages, at_s, random):
    share = random.choice([0.1, 1])
    twice = [each for each in messages if at_s < each.at_s < at_s + 20 and random.random() < share]
    return messages + [replace(each, at_s=each.at_s + 0.01) for each in twice]


def reorders(messages, at_s, random):
    late = lambda each: at_s < each.at_s < at_s + 20 and random.random() < 0.1  # noqa: E731
    return [replace(each, at_s=each.at_s + random.uniform(0.2, 5)) if late(each) else each for each in messages]


def hangs(messages, at_s, random):
    """It sends its last rows for ever, with their old numbers or with new ones."""
    before, after = _split(messages, at_s)
    last, renumbers = _split(before, at_s - random.choice([2.5, 4, 25]))[1], random.random() < 0.5
    looped, next_number = [], before[-1].numbers[-1] + 1
    for at, each in enumerate(after):
        old = last[at % len(last)]
        numbers = next_number + np.arange(len(old.numbers)) if renumbers else old.numbers
        looped, next_number = [*looped, replace(old, at_s=each.at_s, numbers=numbers)], numbers[-1] + 1
    return before + looped


def is_joined(messages, at_s, random):
    own = _split(messages, at_s)[1][0].numbers[0]
    first = random.choice([0, own, own + 30, own - 150, own // 2, own + 90_000])
    return messages + sent(at_s, messages[-1].at_s, RATE_HZ, random.choice([0.1, 0.2, 1]), first, stranger=True)


PASSING = [nothing, stalls_and_catches_up, loses_rows, pauses_its_count, restarts, changes_its_rate]
PASSING += [doubles_messages, reorders]
LASTING = [speeds_up, hangs, is_joined]


def delivered(trouble, seed, at_s=50, seconds=150):
    random = np.random.default_rng(seed)
    messages = sent(0, seconds, RATE_HZ * random.uniform(0.92, 1.08), random.choice([0.1, 0.2, 0.2, 1]))
    jitter_s, late_s, arrivals = random.choice([0, 0.01, 0.05]), 0.0, []
    for each in sorted(trouble(messages, at_s, random), key=lambda each: each.at_s):
        late_s = max(late_s, each.at_s + random.exponential(jitter_s))  # a connection keeps their order
        arrivals.append(replace(each, at_s=late_s))
    return arrivals


def received(stream, messages, values_of, numbered, until_s=0):
    """Each block that the clock hands on, with the time and the problem that it names."""
    clock, now_s = SenderClock(stream, 0, may_be_shared=True), 0.0
    for each in [*messages, None]:
        while now_s + 0.5 < (each.at_s if each else until_s):
            now_s += 0.5
            yield from [(now_s, block, clock.problem) for block in clock.wait(now_s)]
        if each:
            rows = Rows(values_of(each), np.ones(len(each.numbers)), each.numbers if numbered else None)
            now_s = each.at_s
            yield from [(now_s, block, clock.problem) for block in clock.add(rows, now_s)]
