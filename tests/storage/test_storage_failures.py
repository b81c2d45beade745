import random
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

from tests.kit import known, of_type, some, stored
from tests.rig import PINS, SOON_ALARMING, fake_clock, wait_for

CAN_MOUNT = subprocess.run(["unshare", "-rm", "mount", "-t", "tmpfs", "x", "/mnt"], capture_output=True).returncode == 0


def raised_ids(daemon):
    return {line.split("alarm_id=")[1].split()[0] for line in daemon.log.splitlines() if "state=raised" in line}


def wait_for_an_alarm_beyond(known_ids, daemon):
    wait_for(lambda: raised_ids(daemon) - known_ids, lambda: f"a new alarm in\n{daemon.log}")


@pytest.mark.parametrize("kills", some([6, 50], 0))
def test_many_kills_lose_no_alarm(kills, broker, start_daemon):
    """With the broker away for most of them, the disk alone must carry each alarm that the log has announced."""
    listener, chance, announced = broker.subscribe("restbeat/bed/alarm", session="ward"), random.Random(1), set()
    flapping = {"heart_rate_high": {"limit": 64, "hysteresis": 0, "delay_s": 0, "clear_s": 0}}
    source = {"kind": "simulator", "speed": 150}
    for round_ in range(kills):
        if round_ in (kills // 5, 3 * kills // 5):
            broker.stop() if round_ == kills // 5 else broker.start()
        daemon = start_daemon({"input": source | {"seed": round_}, "mqtt": broker.address, "alarms": flapping})
        daemon.wait_for_log("watching")
        if round_ % 4 == 0:  # a slow host must get to new alarms too, beyond the one that each start restores
            wait_for_an_alarm_beyond(announced, daemon)
        time.sleep(chance.uniform(0, 0.3))
        daemon.kill()
        announced |= raised_ids(daemon)
        assert "damaged" not in daemon.log
    last = start_daemon({"mqtt": broker.address})
    last.wait_for_log("connected to the broker")
    assert len(announced) > kills // 5
    wait_for(lambda: announced <= {each["alarm_id"] for each in listener.events("alarm") if each["state"] == "raised"})
    assert last.stop() == 0
    lives = {}
    for alarm in {each["id"]: each for each in listener.events("alarm")}.values():
        lives.setdefault(alarm["alarm_id"], []).append(alarm["state"])
    assert all(states[0] == "raised" for states in lives.values())
    for name in ("alarms.db", "history.db"):
        with closing(sqlite3.connect(last.state_dir / name)) as database:
            assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)


def test_an_active_alarm_sounds_again_after_a_kill(broker, start_daemon):
    listener, source = broker.subscribe(), {"kind": "simulator", "scenario": "arrest", "speed": 100}
    first = start_daemon({"input": source, "mqtt": broker.address})
    alarm_id = listener.wait("alarm", kind="no_vital_signs")["alarm_id"]
    first.kill()
    second = start_daemon({"input": source | {"scenario": "empty"}, "mqtt": broker.address, "pins": PINS})
    listener.wait("alarm", alarm_id=alarm_id, state="raised", t=0)
    listener.wait("signs", state="pulseless", t=30)
    assert all(each["present"] for each in listener.events("presence"))
    assert second.levels("relay") == ["1"]
    assert alarm_id in [alarm["alarm_id"] for alarm in listener.events("alarms")[-1]]


@pytest.mark.skipif(not CAN_MOUNT, reason="needs a private mount namespace for a small disk")
@pytest.mark.parametrize(
    "disk", ["size=64k {0} && (cat /dev/zero >{0}/filler; true)", "ro {0}"], ids=["full", "read-only"]
)
def test_monitoring_pins_and_mqtt_go_on_without_a_disk(disk, tmp_path, broker, start_daemon):
    (tmp_path / "state").mkdir()
    mount = f'mount -t tmpfs card -o {disk.format(tmp_path / "state")} && exec "$@"'
    listener = broker.subscribe()
    daemon = start_daemon(
        {"mqtt": broker.address, "pins": PINS, "alarms": SOON_ALARMING},
        prefix=["unshare", "-rm", "sh", "-c", mount, "sh"],
    )
    listener.wait("alarm", state="raised")
    daemon.wait_for_level("relay", 1)
    for part in ("history", "outbox", "clips"):
        daemon.wait_for_log(f"Cannot write.*part={part}")
    assert "history" in listener.wait("health")["faults"]
    assert daemon.stop() == 0


@pytest.mark.parametrize("name", ["history.db", "alarms.db"])
@pytest.mark.parametrize("offset", some([0, 4096], 1))
def test_a_damaged_database_is_set_aside_whole(name, offset, start_daemon):
    settings = {"input": {"kind": "simulator", "speed": 500, "seconds": 40}, "alarms": SOON_ALARMING, "pins": PINS}
    first = start_daemon(settings)
    assert first.finish() == 0
    damaged = bytearray((first.state_dir / name).read_bytes())
    damaged[offset : offset + 9000] = b"\xa5" * 9000
    (first.state_dir / name).write_bytes(damaged)
    second = start_daemon(settings)
    assert second.finish() == 0
    assert (first.state_dir / f"{name}.damaged-1").read_bytes() == damaged
    assert "1" in second.levels("relay")
    assert of_type(stored(first.state_dir), "alarm")


@pytest.mark.skipif(not shutil.which("faketime"), reason="needs libfaketime")
def test_a_clock_that_starts_in_1970_and_jumps_harms_nothing(tmp_path, broker, start_daemon):
    (clock := tmp_path / "clock").write_text("@1970-01-01 00:00:30")
    source = {"kind": "simulator", "scenario": "arrest", "speed": 30, "seconds": 150}
    listener = broker.subscribe()
    daemon = start_daemon(
        {"input": source, "mqtt": broker.address, "history": {"max_days": 1, "batch_s": 0.3}}, env=fake_clock(clock)
    )
    listener.wait("beat")
    (tmp_path / "next").write_text("@2031-05-05 12:00:00")
    (tmp_path / "next").replace(clock)
    assert daemon.finish() == 0
    events = stored(daemon.state_dir)
    assert {event["time"][:4] for event in events} == {"2031"}
    assert [event["t"] for event in of_type(events, "heart_rate")] == list(range(1, 151))
    assert known(events, "beat", "interval_ms") == pytest.approx(940, rel=0.15)
    assert 135 <= of_type(events, "alarm")[0]["t"] <= 140
