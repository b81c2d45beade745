"""A whole station through one night, watched from outside: its relay, its phone and its summary.

The laws are checked each second against what truly goes on in the bed. All but `open_station` runs on de6a51b too.
"""

import asyncio
import contextlib
import json
import time
from dataclasses import replace
from unittest import mock

import numpy as np

from restbeat.config.load import load_settings
from restbeat.inputs.live import Block  # where both releases have it
from restbeat.inputs.simulator import Scenario, Scene, Simulator
from restbeat.outputs.pins import Pins
from restbeat.service.station.station import Station
from restbeat_hw.emulator.gpio import EmulatedGpio
from tests.rig import Webhook

RELAY, SILENCE_S = 6, 40
BODIES = {
    "rests": lambda scene, second: scene,
    "arrest": lambda scene, second: replace(scene, bpm=0, depth=0),
    "gasps": lambda scene, second: replace(scene, bpm=0, depth=0, gasps=second % 9 == 5),
    "no breath": lambda scene, second: replace(scene, depth=0),
}
# In which the alarm must come: its delay, and the time that a sign takes to be missed.
DUE_S = {"arrest": 22, "gasps": 22, "no breath": 34}
SETTLES_S = 10  # that the measures may take after a gap or a movement
APART_S = 30  # after a start, in which two people's breaths cannot yet be told apart
NOT_WELL_S = 9  # after the heart has stopped or the samples have, "all is well" is a lie
MAY_END_S = 8  # of their own signs, which may end an emergency


class Watcher:
    """An output that keeps the newest summary, and the alarms that a page would list."""

    name = "watcher"

    def __init__(self):
        self.summary, self.alarms = {"level": "unwatched"}, {}

    def offer(self, payloads):
        for each in payloads:
            self.summary = each if each["type"] == "summary" else self.summary
            self.alarms |= {each["alarm_id"]: each} if each["type"] == "alarm" else {}

    def waiting(self):
        return 0

    async def run(self):
        pass

    def finish(self):
        pass


class Feed:
    measured_hz, lag_s, helper_pid = 250.0, 0.0, None

    def __init__(self, stream):
        self.stream, self.queue = stream, asyncio.Queue()

    async def blocks(self, report):
        while (block := await self.queue.get()) is not None:
            yield block
            self.queue.task_done()


class Night:
    def __init__(self, folder, places=1, seed=0, crossing=0.3):
        self.random, self.t = np.random.default_rng(seed), 0
        self.own, partner = (
            Scene(bpm=self.random.uniform(55, 70), across=crossing),
            Scene(bpm=78, per_min=17, across=crossing),
        )
        scenario = Scenario("", self._scene, ("a", "b"), beside=(lambda _: partner) if places == 2 else None)
        self._source, self._phone = Simulator(scenario, seed).source(), Webhook()
        overrides = [
            *scenario.settings,
            f"state_dir={folder}",
            f"alarms.silence_s={SILENCE_S}",
            "alarms.clips.enabled=false",
        ]
        overrides += [f"pins={{emulate: true, relay: {{pin: {RELAY}}}}}", f"notify=['{self._phone.url}']"]
        overrides += [f"{name}.enabled=false" for name in ("history", "sleep", "apnoea", "stress", "rhythm", "seat")]
        self._settings, self._loop, self._began_s = (
            load_settings(None, overrides),
            asyncio.new_event_loop(),
            time.time(),
        )
        self.body, self.moves, self.other_side = "rests", False, None
        self.body_s = self.blind_s = self.clear_s = 0  # for which the body has been so, and the view blind or clear
        self.shown_s = 0  # in which the emergency could be seen
        self.quiet_until = 0  # as the carer has asked
        self.is_open = self.was_closed = self.rang = False

    def __enter__(self):
        self._exits = contextlib.ExitStack()
        self._exits.enter_context(mock.patch("time.time", lambda: self._began_s + self.t))
        for last in (self._loop.close, self._phone.close, self._stop):
            self._exits.callback(last)
        self._start()
        return self.lasts(60)

    def __exit__(self, failure, *_):
        with self._exits:
            if not failure and self.rang:
                self._loop.run_until_complete(self._a_phone_is_told())

    # What happens

    def becomes(self, body):
        self.body, self.body_s = body, 0
        return self

    def lasts(self, seconds, sensors="work", moves=False):
        """`sensors` may also be `lost`, `flat` or `loose`."""
        self.moves = moves
        for _ in range(seconds):
            samples = self._samples(sensors)
            self._feed.queue.put_nowait(Block(samples))
            self._loop.run_until_complete(self._taken())
            self._note_second(sensors == "work" and not moves, sensors != "work")
            self._check()
        self.moves = False
        return self

    def restarts(self, seconds):
        self._stop()
        for _ in range(seconds):
            self._samples("lost")
            self._note_second(False, True)
        self._start()
        return self

    def acknowledge(self):
        if self.rings:
            self.quiet_until = max(self.quiet_until, self.t + SILENCE_S)
        for alarm_id in self._active():
            self._command("acknowledge", alarm_id=alarm_id)
        return self

    def pause(self, seconds):
        self.quiet_until = self.t + seconds
        return self._command("pause", seconds=seconds)

    def close(self, outcome):
        for alarm_id in self._active():
            self._command("close", alarm_id=alarm_id, outcome=outcome)
            self.is_open, self.was_closed = False, True
        return self

    # What is noticed

    @property
    def rings(self):
        return bool(self._levels.get(RELAY))

    @property
    def level(self):
        return self._watcher.summary["level"]

    def _check(self):
        at, heart_is_gone = f"at {self.t} s: {self._watcher.summary}", self.body in ("arrest", "gasps")
        if heart_is_gone and self.body_s >= NOT_WELL_S:
            assert self.level not in ("ok", "empty"), f"law 7: all is well with no heartbeat, {at}"
        if self.blind_s >= NOT_WELL_S:
            assert self.level != "ok", f"law 7: all is well with no samples, {at}"
        if self.is_open:
            assert self.level == "emergency", f"law 1: it ended with no evidence, {at}"
        elif self.shown_s >= DUE_S.get(self.body, np.inf) and not self.was_closed:
            assert self.level == "emergency", f"law 2: it is late, or less than urgent, {at}"
        self.is_open |= self.level == "emergency" and self.body != "rests" and not self.was_closed
        if self.is_open and self.t > self.quiet_until + 1:
            assert self.rings, f"law 3: the silence does not end, {at}"
        self.rang |= self.rings and self.is_open

    def _note_second(self, is_clear, is_blind):
        self.t, self.body_s = self.t + 1, self.body_s + 1
        self.blind_s, self.clear_s = (self.blind_s + 1) * is_blind, (self.clear_s + 1) * is_clear
        if self.body != "rests":
            is_told_apart = self.body != "no breath" or not self._settings.places or self.t - self._started_t > APART_S
            self.shown_s += self.clear_s > SETTLES_S and is_told_apart
        elif self.body_s >= MAY_END_S - 3:  # the last beat or breath is seen for a few seconds more
            self.is_open, self.shown_s = False, 0
            self.was_closed &= self.body_s < SILENCE_S

    # The station

    def _scene(self, second):
        return replace(BODIES[self.body](self.own, second), moving=self.moves)

    def _samples(self, sensors):
        samples = next(self._source.blocks).samples
        if self.other_side:
            samples[2:] = 2048 + self.random.integers(0, 2, samples[2:].shape) * (self.other_side == "noise")
        hum = np.rint(2048 + 300 * np.sin(2 * np.pi * 50 * np.arange(250) / 250 + 0.3) + samples % 2)
        return {"work": samples, "lost": samples * np.nan, "flat": samples * 0 + 2048, "loose": hum}[sensors]

    def _start(self):
        self._started_t = self.t
        self._feed, self._watcher, self._levels = Feed(self._source.stream), Watcher(), {}
        station, self._commands = self.open_station(Pins(self._settings.pins, EmulatedGpio(self._levels.__setitem__)))
        self._running = self._loop.create_task(station.run())

    def open_station(self, pins):
        """With the commands of the person whose night it is."""
        station = Station(self._settings, self._feed)
        served = next(each for each in station.served if each.place.channels.name != "right")
        station.ringer.pins = pins
        served.place.outputs.append(self._watcher)
        return station, served.commands

    def _stop(self):
        self._feed.queue.put_nowait(None)
        self._loop.run_until_complete(self._running)

    async def _taken(self):
        joined = asyncio.ensure_future(self._feed.queue.join())
        await asyncio.wait([joined, self._running], return_when=asyncio.FIRST_COMPLETED)
        assert joined.done(), f"law 5: the watch has stopped: {self._running.exception()!r}"

    def _active(self):
        return [key for key, alarm in self._watcher.alarms.items() if alarm["state"] != "cleared"]

    def _command(self, name, **fields):
        async def send():
            self._commands[name](json.dumps(fields).encode())

        self._loop.run_until_complete(send())
        return self

    async def _a_phone_is_told(self):
        async with asyncio.timeout(30):
            while not self._phone.bodies:
                await asyncio.sleep(0.02)


def a_random_night(night, emergencies):
    """Rest, an emergency, and then whatever may go wrong, in any order."""
    pick = night.random.choice
    for _ in range(emergencies):
        night.lasts(int(pick([1, 4, 12])), sensors=pick(["work", "lost", "flat"])).lasts(25)
        night.becomes(pick(["arrest", "gasps", "no breath"]))
        if pick([True, False]):  # too short to get up in
            night.restarts(int(pick([1, 5, 12]))) if pick([True, False]) else night.lasts(int(pick([1, 5, 12])), "lost")
        night.lasts(int(pick([14, 25])))
        for _ in range(6):
            seconds, body = int(pick([2, 6, 15, 50])), night.body
            match pick(["sensors", "touch", "restart", "acknowledge", "pause", "flicker"]):
                case "sensors":
                    night.lasts(seconds, sensors=pick(["lost", "flat", "loose"]))
                case "touch":
                    night.lasts(min(seconds, 15), moves=True)
                case "restart":
                    night.restarts(seconds)
                case "acknowledge":
                    night.acknowledge()
                case "pause":
                    night.pause(seconds)
                case "flicker" if night.is_open:
                    night.becomes("rests").lasts(3).becomes(body).lasts(seconds, moves=pick([True, False]))
            night.lasts(int(pick([1, 15])))
        night.lasts(55)
        if pick([True, False]):
            night.close("real").lasts(30)
        night.becomes("rests").lasts(45).acknowledge().lasts(20)
        assert not night.rings, "it goes on ringing for someone who is well"
