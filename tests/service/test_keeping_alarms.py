"""Secrets that are missing, commands that are stale, and files that are spoiled must not cost an alarm."""

import json
import subprocess
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from restbeat.config.alarms import AlarmSettings
from restbeat.config.limits import usable_limits
from restbeat.service import clock
from restbeat.storage.former import begin_closing, former_records
from restbeat.storage.profiles import read_profile, update_profile
from tests.kit import of_type, stored
from tests.rig import PINS, SOON_ALARMING, fake_clock, wait_for
from tests.storage.test_storage_failures import CAN_MOUNT
from tests.web.kit import ask, feed, serve

ALARMING = {"alarms": SOON_ALARMING | {"silence_s": 3600}, "pins": PINS}
BRIEFLY = {"input": {"kind": "simulator", "speed": 500, "seconds": 40}}
EMPTY = {"input": {"kind": "simulator", "scenario": "empty", "speed": 10}, "pins": PINS}


def test_secrets_that_cannot_be_read_are_faults_and_the_watch_goes_on(make_broker, start_daemon, tmp_path):
    (empty := tmp_path / "empty").touch()
    (broker := make_broker("allow_anonymous false")).add_user("bed", "s3cret")
    login = {"username": "bed", "password_file": str(password := tmp_path / "password")}
    settings = {"mqtt": broker.start().address | login, "notify": [{"url_file": str(empty)}]}
    settings |= {"heartbeat": {"url_file": str(empty)}, "web": {"token_file": str(empty), "port": 0}}
    daemon = start_daemon(settings | ALARMING)
    daemon.wait_for_level("relay", 1)
    for part in ("phone_1", "heartbeat", "web"):
        daemon.wait_for_log(f"is empty.*part={part}")
    daemon.wait_for_log("Cannot read mqtt.password_file")
    assert "the page is open" not in daemon.log
    password.write_text("s3cret")
    daemon.wait_for_log("connected to the broker")


@pytest.mark.thorough
def test_a_pause_that_has_waited_through_an_outage_silences_nothing(broker, cable, start_daemon):
    listener = broker.subscribe("#")
    daemon = start_daemon({"mqtt": cable.address | {"birth_topic": "hass/up"}} | ALARMING)
    listener.wait("alarm", state="raised")
    button = json.loads(wait_for(lambda: listener.texts("restbeat_pause/config"))[0])

    def press(ago_s):
        sent = (datetime.now(UTC) - timedelta(seconds=ago_s)).isoformat()
        listener.publish(
            button["command_topic"], button["command_template"].replace("{{ utcnow().isoformat() }}", sent)
        )

    press(30)
    daemon.wait_for_log("would quieten an alarm")
    cable.cut()
    time.sleep(6)
    cable.is_cut = False
    daemon.wait_for_log("connected to the broker", 2)
    listener.publish(button["command_topic"], button["payload_press"])
    daemon.wait_for_log("may have waited")
    assert daemon.levels("relay") == ["0", "1"]
    press(0)
    listener.wait("watch", state="paused")
    time.sleep(1)
    announced = len(listener.texts("restbeat_pause/config"))
    listener.publish("hass/up", "online")
    wait_for(lambda: len(listener.texts("restbeat_pause/config")) > announced)


def test_what_the_page_calls_done_is_already_stored(start_daemon):
    daemon, port = serve(start_daemon, {})
    assert ask(port, "/limits", {"kind": "heart_rate_low", "changes": {"limit": 33}}).status == 200
    assert read_profile(daemon.state_dir, "default").limits == {"heart_rate_low": {"limit": 33}}
    assert ask(port, "/pause", {"seconds": 3000}).status == 200
    assert json.loads((daemon.state_dir / "station.json").read_text())["phase"] == "paused"


@pytest.mark.parametrize(
    ("old", "new"), [(b'"kind"', b'"kinb"'), (b'"state"', b'"st\xffte"'), (b"TABLE active", b"TABLE actiwe")]
)
def test_one_changed_letter_in_the_alarms_is_a_fault_and_the_alarm_still_sounds(old, new, start_daemon):
    first = start_daemon(ALARMING | BRIEFLY)
    assert first.finish() == 0
    path = first.state_dir / "alarms.db"
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    second = start_daemon(ALARMING | EMPTY)
    second.wait_for_log("was damaged.*part=alarms_damage")
    second.wait_for_level("relay", 1)
    assert (second.stop(), (first.state_dir / "alarms.db.damaged-1").exists()) == (0, True)


@pytest.mark.thorough
def test_what_can_be_read_of_a_damaged_history_is_kept(start_daemon):
    first = start_daemon({"input": BRIEFLY["input"] | {"seconds": 900}})
    assert first.finish() == 0
    before, path = len(stored(first.state_dir)), first.state_dir / "history.db"
    damaged, middle = bytearray(path.read_bytes()), path.stat().st_size // 8192 * 4096
    damaged[middle : middle + 4096] = b"\xa5" * 4096
    path.write_bytes(damaged)
    second = start_daemon(BRIEFLY)
    assert second.finish() == 0
    assert ("part=history_damage" in second.log, len(stored(first.state_dir)) > 0.9 * before) == (True, True)


@pytest.mark.skipif(not CAN_MOUNT, reason="needs a private mount namespace for a small disk")
@pytest.mark.parametrize("trouble", ["fills", "turns read-only"])
def test_an_alarm_outlives_a_restart_on_a_card_that(trouble, start_daemon, tmp_path):
    (state := tmp_path / "state").mkdir()
    mount = f"mount -t tmpfs card -o size=12m {state} && echo && exec sleep 200"
    with subprocess.Popen(["unshare", "-rm", "sh", "-c", mount], stdout=subprocess.PIPE) as card:
        try:
            card.stdout.readline()
            inside = ["nsenter", f"--target={card.pid}", "--user", "--mount", "--preserve-credentials"]
            first = start_daemon(ALARMING | {"input": {"kind": "simulator", "speed": 5}}, prefix=inside)
            first.wait_for_log("watching")
            if trouble == "fills":
                subprocess.run(["cp", "/dev/zero", Path(f"/proc/{card.pid}/root{state}/filler")], capture_output=True)
            first.wait_for_log("state=raised")
            first.kill()
            if trouble != "fills":
                subprocess.run([*inside, "mount", "-o", "remount,ro,bind", state], check=True)
            second = start_daemon(ALARMING | EMPTY, prefix=inside)
            second.wait_for_log("kind=heart_rate_high state=raised")
            assert second.levels("relay") == ["1"]
        finally:
            card.kill()


@pytest.mark.parametrize("name", ["station.json", "phones.json"])
def test_a_file_of_a_later_release_is_left_untouched(name, hooks, start_daemon, tmp_path):
    (tmp_path / "state").mkdir()
    (path := tmp_path / "state" / name).write_text(later := '{"format": 2, "new": true}')
    daemon = start_daemon(ALARMING | BRIEFLY | {"notify": [hooks[0].url]})
    assert (daemon.finish(), path.read_text(), "newer Restbeat" in daemon.log) == (0, later, True)
    assert "1" in daemon.levels("relay")


def test_one_stored_limit_that_no_longer_fits_leaves_the_others(start_daemon, tmp_path):
    limits = {"heart_rate_low": {"limit": 60, "delay_s": 20}, "bed_exit": {"enabled": True}}
    update_profile(tmp_path / "state", "default", limits=limits)
    daemon, port = serve(start_daemon, {"alarms": SOON_ALARMING})
    now = json.load(ask(port, "/limits"))["now"]
    assert (now["heart_rate_low"]["limit"], now["heart_rate_low"]["delay_s"], now["bed_exit"]["enabled"]) == (
        40,
        20,
        True,
    )
    daemon.wait_for_log("Not in force: heart rate low limit of 60")
    assert (daemon.stop(), read_profile(daemon.state_dir, "default").limits) == (0, limits)


def test_limits_that_fit_only_together_are_all_taken():
    alarms, unusable = usable_limits(
        AlarmSettings(), {"heart_rate_low": {"limit": 140}, "heart_rate_high": {"limit": 200}}
    )
    assert (alarms.heart_rate_low.limit, unusable) == (140, [])


def test_a_kill_while_a_record_is_being_closed_mixes_no_histories(start_daemon):
    first = start_daemon(BRIEFLY)
    assert first.finish() == 0
    update_profile(first.state_dir, "default", limits={"heart_rate_low": {"limit": 33}})
    before = stored(first.state_dir)
    begin_closing(first.state_dir, 1)  # and the kill comes here
    assert start_daemon(BRIEFLY).finish() == 0
    (former,) = former_records(first.state_dir).values()
    assert (stored(former), read_profile(former, "default").limits != {}) == (before, True)
    assert not {each["id"] for each in stored(first.state_dir)} & {each["id"] for each in before}
    assert read_profile(first.state_dir, "default").limits == {}
    assert (json.loads((first.state_dir / "station.json").read_text())["record"], former.name[:2]) == (1, "20")


def test_erasing_leaves_nothing_of_an_alarm_while_the_station_runs(broker, start_daemon):
    listener = broker.subscribe()
    daemon, port = serve(start_daemon, ALARMING | {"mqtt": broker.address})
    alarm_id = listener.wait("alarm", state="raised")["alarm_id"]
    ask(port, "/close", {"alarm_id": alarm_id, "outcome": "false", "note": "a private note"})
    wait_for(lambda: listener.texts("ended_alarms"))
    ask(port, "/limits", {"kind": "heart_rate_high", "changes": {"enabled": False}})
    assert ask(port, "/new-person", {"confirm": True}).status == 200
    assert ask(port, "/former/erase", {"record": json.load(ask(port, "/former"))[0], "confirm": True}).status == 200
    assert [path.name for path in daemon.state_dir.rglob("*.*") if b"a private note" in path.read_bytes()] == []
    wait_for(lambda: listener.texts("ended_alarms")[-1] == "[]")


def test_after_a_boot_with_an_old_date_a_pause_is_over(start_daemon, tmp_path):
    first, port = serve(start_daemon, {"input": {"kind": "simulator"}})
    ask(port, "/pause", {"seconds": 3000})
    assert first.stop() == 0
    (file := tmp_path / "clock").write_text("-2h")
    serve(start_daemon, {"input": {"kind": "simulator"}}, port, env=fake_clock(file))
    assert [each["state"] for each in wait_for(lambda: of_type([e for e in feed(port) if "t" in e], "watch"))] == [
        "watching"
    ]


@pytest.mark.parametrize(("module_is_off_s", "trusted"), [(None, False), (3, True), (10**9, False)])
def test_a_clock_module_is_trusted_with_no_network(module_is_off_s, trusted, tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "SYNCHRONISED", tmp_path)
    monkeypatch.setattr(clock, "CLOCK_MODULES", tmp_path)
    if module_is_off_s:
        (tmp_path / "rtc0").mkdir()
        (tmp_path / "rtc0/since_epoch").write_text(f"{int(time.time()) - module_is_off_s}\n")
    assert clock.is_trusted(time.time()) == trusted
