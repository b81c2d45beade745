"""Days whose truth is known, written through the daemon's own history."""

import asyncio
import random
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from restbeat.config.outputs import HistorySettings
from restbeat.events import iso_time
from restbeat.storage.history import History

NIGHT = date(2026, 3, 2)
REASONS = {"empty": "absent", "made": "movement", "unplugged": "no_sensor"}
PAUSE_EVERY_S = 600


def at(clock, night=NIGHT):
    """A time of that night's day, which begins at noon. A `+` means the afternoon after."""
    moment = datetime.fromisoformat(f"{night}T{clock.rstrip('+')}")
    return (moment + timedelta(moment.hour < 12 or clock.endswith("+"))).timestamp()


def events_of(start_s, end_s, what, bpm=60):
    """Each with its Unix time. A stretch is asleep, awake, unstaged, empty, made or unplugged."""
    for second in range(int(start_s) + 1, int(end_s) + 1):
        if what in REASONS:
            yield second, {"type": "heart_rate", "bpm": None, "reason": REASONS[what]}
            continue
        yield second, {"type": "heart_rate", "bpm": bpm}
        if second % 3 == 0:
            yield second, {"type": "breathing_rate", "per_min": 14}
        if what != "unstaged" and second % 30 == 0:
            yield second, {"type": "sleep", "from_t": second - 30, "stage": "light" if what == "asleep" else "wake"}
        if (second - start_s) % PAUSE_EVERY_S == PAUSE_EVERY_S / 2:
            yield second, {"type": "apnoea", "from_t": second - 20, "to_t": second, "basis": "heart"}


def alarm(key, state="raised", **fields):
    about = {"type": "alarm", "kind": "heart_rate_low", "priority": "medium", "message": f"Alarm {key}."}
    return about | {"alarm_id": key, "state": state} | fields


class Station:
    """One run of the daemon after another."""

    def __init__(self, state_dir, **limits):
        self.state_dir, self._limits, self._run, self._zero_s, self._count = state_dir, limits, 0, None, 0
        self.clock_error_s, self.summed_age_s = 0, float("inf")

    def restart(self):
        self._run, self._zero_s = self._run + 1, None

    def live(self, stretches, extra=()):
        """`stretches` are each a start, an end and what it was. One that is `off` ends the run."""
        for start_s, end_s, what, *bpm in stretches:
            if what == "off":
                self.restart()
                continue
            self._zero_s = start_s if self._zero_s is None else self._zero_s
            own = [*events_of(start_s, end_s, what, *bpm), *(each for each in extra if start_s < each[0] <= end_s)]
            with ThreadPoolExecutor() as pool:  # a browser may hold this thread's event loop
                pool.submit(asyncio.run, self._store(sorted(own, key=lambda each: each[0]))).result()

    async def _store(self, events):
        history = History(self.state_dir, HistorySettings(**self._limits), lambda part, problem: None)
        history.summed_age_s = self.summed_age_s
        for first in range(0, len(events), 15_000):
            history.offer([self._stamped(*each) for each in events[first : first + 15_000]])
            await history.store()
        history.finish()
        await history.run()

    def _stamped(self, unix_s, event):
        self._count += 1
        times = {name: event[name] - self._zero_s for name in ("from_t", "to_t") if name in event}
        stamp = {"station": "bed", "time": iso_time(unix_s + self.clock_error_s), "id": f"r{self._run}-{self._count}"}
        return event | times | {"t": unix_s - self._zero_s} | stamp


@dataclass
class Day:
    night: date
    stretches: list = field(default_factory=list)
    events: list = field(default_factory=list)
    truth: dict = field(default_factory=dict)


def random_days(seed, first, count):
    """With naps, late mornings, bed-making, times up, power cuts and alarms, at any minute."""
    chance, now_s = random.Random(seed), at("12:00", first)
    for night in (first + timedelta(days) for days in range(count)):
        day = Day(night, truth=dict.fromkeys(("in_bed_s", "asleep_s", "unwatched_s", "exits", "alarms"), 0))

        def go_on(minutes, what, counts_as=(), day=day):
            nonlocal now_s
            day.stretches.append((now_s, now_s := now_s + 60 * minutes, what))
            for name in counts_as:
                day.truth[name] += 60 * minutes

        def until(clock, what, counts_as=(), night=night):
            go_on(round((at(clock, night) - now_s) / 60), what, counts_as)

        sleeping = ("in_bed_s", "asleep_s")
        until("15:00", "off" if chance.random() < 0.7 and now_s < at("15:00", night) else "empty")
        go_on(chance.randint(20, 100), chance.choice(["asleep", "empty"]))
        until(f"20:{chance.randint(10, 59)}", "empty")
        go_on(chance.randint(1, 90), "empty")
        day.truth["start"] = now_s
        go_on(10 * chance.randint(1, 4), "awake", ["in_bed_s"])
        for _ in range(chance.randint(1, 4)):
            go_on(10 * chance.randint(4, 8), "asleep", sleeping)
            if chance.random() < 0.4:
                go_on(chance.randint(1, 70), chance.choice(["off", "unplugged"]), ["unwatched_s"])
            else:
                go_on(chance.randint(1, 20), "empty")
                day.truth["exits"] += 1
        go_on(
            10 * max(round((at(chance.choice(["06:30", "08:00", "13:30+"]), night) - now_s) / 600), 3),
            "asleep",
            sleeping,
        )
        day.truth["end"] = now_s
        if chance.random() < 0.6:  # it rings again after noon, and is marked then
            rings = [(now_s - 90, alarm(key := f"a{night}")), (now_s - 80, alarm(key, "acknowledged"))]
            day.events = [*rings, (max(now_s, at("12:00+", night)) + 300, alarm(key, "cleared", outcome="false"))]
            day.truth["alarms"] = 1
        go_on(chance.randint(3, 25), "empty")
        go_on(chance.randint(1, 3), "made")
        go_on(max(round((at("12:10+", night) - now_s) / 60), 10), "empty")
        yield day


def words(html):
    return re.sub(r"<style>.*?</style>|<[^>]*>", "", html, flags=re.S).replace("\xa0", " ")
