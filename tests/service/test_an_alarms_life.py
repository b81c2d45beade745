"""One alarm from its raising to its closing, with one fault at one step. The same few things hold after each.

Each fault is always tried at one step, and with `-m thorough` at every step.
"""

import resource
import shutil
import time

import pytest

from tests.kit import some, stored
from tests.rig import PINS, SOON_ALARMING, fake_clock, wait_for
from tests.web.kit import ask, row_of, serve

STEPS = ["started", "pins", "stored", "broker", "ward", "phone", "escalated", "acknowledged", "closed"]
FAULTS = ["a kill", "a full disk", "a damaged file", "a broker outage", "a slow phone", "a clock jump"]
EVERY = [(step, fault) for step in STEPS for fault in FAULTS]
ALWAYS = [("pins", "a kill"), ("stored", "a damaged file"), ("ward", "a broker outage")]
THROUGH_A_PIPE = ["bash", "-c", 'exec "$@" > >(cat) 2>&1', "bash"]  # so that a full disk does not stop the log
LASTS_S = 3  # a fault that passes


class Home:
    def __init__(self, start_daemon, broker, hooks, folder):
        self.start_daemon, self.broker, self.hooks, self.folder = start_daemon, broker, hooks, folder
        self.listener, self.stations, self.port = broker.subscribe(session="listener"), [], None
        ward = {"mqtt": broker.address, "state_dir": str(folder / "ward"), "notify": [hooks[2].url]}
        self.ward, self.ward_port = serve(start_daemon, ward, command="ward")
        self.ward.wait_for_log("connected to the broker")
        (folder / "clock").write_text("+0")
        self.start_station()

    def start_station(self):
        settings = {
            "input": {"kind": "simulator", "speed": 8},
            "alarms": SOON_ALARMING | {"silence_s": 3600},
            "pins": PINS,
            "mqtt": self.broker.address,
            "notify": [self.hooks[0].url, {"url": self.hooks[1].url, "after_s": 2}],
            "history": {"batch_s": 1},
        }
        options = {"prefix": THROUGH_A_PIPE, "env": fake_clock(self.folder / "clock")}
        self.station, self.port = serve(self.start_daemon, settings, self.port, **options)
        self.stations.append(self.station)

    @property
    def on_the_ward(self):
        alarms = (row_of(self.ward_port, "bed") or {}).get("alarms", [])
        return {alarm["alarm_id"]: alarm["state"] for alarm in alarms if alarm["kind"] == "heart_rate_high"}

    def command(self, deed, **fields):
        """A carer tries again until the page says that it is done."""
        (alarm_id,) = wait_for(lambda: self.on_the_ward)
        wait_for(lambda: ask(self.port, deed, {"alarm_id": alarm_id, **fields}).status == 200)

    def reach(self, step):
        match step:
            case "started":
                self.station.wait_for_log("connected to the broker")
            case "pins":
                self.station.wait_for_level("relay", 1)
            case "stored":
                self.station.wait_for_log("state=raised")
            case "broker":
                self.listener.wait("alarm", state="raised")
            case "ward":
                wait_for(lambda: list(self.on_the_ward.values()) == ["raised"], lambda: self.on_the_ward)
            case "phone" | "escalated":
                self.hooks[step == "escalated"].wait("heart rate high")
            case "acknowledged":
                self.command("/acknowledge")
                wait_for(lambda: list(self.on_the_ward.values()) == ["acknowledged"], lambda: self.on_the_ward)
            case "closed":
                self.command("/close", outcome="real")
                wait_for(lambda: not self.on_the_ward, lambda: self.on_the_ward)

    def suffer(self, fault):
        match fault:
            case "a kill" | "a damaged file":
                self.station.kill()
                for path in self.station.state_dir.glob("alarms.db*") if fault == "a damaged file" else ():
                    path.write_bytes(b"\xa5" * path.stat().st_size)
                self.start_station()
            case "a full disk":
                for size in (0, resource.RLIM_INFINITY):
                    resource.prlimit(self.station.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
                    time.sleep(0 if size else LASTS_S)
            case "a broker outage":
                self.broker.stop()
                time.sleep(LASTS_S)
                self.broker.start()
            case "a slow phone":
                self.hooks[0].wait_s = lambda body: 8
            case "a clock jump":
                (self.folder / "next").write_text("-400d")
                (self.folder / "next").replace(self.folder / "clock")


@pytest.mark.skipif(not shutil.which("faketime"), reason="needs libfaketime")
@pytest.mark.parametrize(("at", "fault"), some(EVERY, *map(EVERY.index, ALWAYS)))
def test_an_alarm_survives(at, fault, start_daemon, broker, hooks, tmp_path):
    home = Home(start_daemon, broker, hooks, tmp_path)
    for step in STEPS:
        home.reach(step)
        if step == at:
            home.suffer(fault)
    wait_for(lambda: row_of(home.ward_port, "bed")["vitals"], "the station on the ward")
    time.sleep(LASTS_S)

    assert any("1" in station.levels("buzzer") for station in home.stations)
    assert all(hook.wait("heart rate high") for hook in hooks)
    assert (home.on_the_ward, home.station.levels("relay")[-1]) == ({}, "0")
    assert home.station.stop() == 0
    alarms = [each for each in stored(home.station.state_dir) if each["type"] == "alarm"]
    # Its id is kept in alarms.db alone. With that file destroyed, the episode rings again under a new one.
    assert len({each["alarm_id"] for each in alarms}) in ((1, 2) if fault == "a damaged file" else (1,))
    assert len({each["id"] for each in alarms}) == len(alarms)
    assert [each["outcome"] for each in alarms if each["state"] == "cleared"] == ["real"]
    assert {each["state"] for each in alarms} == {"raised", "acknowledged", "cleared"}
