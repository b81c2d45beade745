"""Every alarm gets through, or someone is told that it cannot."""

import json
import re
import subprocess
import time

import pytest
import yaml

from tests.kit import PROJECT, RECORDINGS, needs_recordings, restbeat, some
from tests.rig import PINS, SOON_ALARMING, wait_for
from tests.web.kit import MARKUP, ask, feed, serve

WARD_PAGE = (PROJECT / "docs/ward.md").read_text()


def doctor(tmp_path, settings, *options, status=0):
    (tmp_path / "doctor.yaml").write_text(
        yaml.safe_dump({"station": "bed", "input": {"kind": "simulator", "speed": 20}} | settings)
    )
    return restbeat(
        "doctor", "--config", tmp_path / "doctor.yaml", "--state-dir", tmp_path / "own", *options, status=status
    ).stdout


@needs_recordings
@pytest.mark.parametrize(("scene", "levels"), some([("arrest-gasping-1", ["0", "1", "0"]), ("restless-1", ["0"])], 0))
def test_a_recording_through_the_emulated_converter_down_to_the_relay(scene, levels, start_daemon):
    truth = json.loads((RECORDINGS / f"scenes/{scene}.json").read_text())
    emulate = {"path": str(RECORDINGS / "scenes" / truth["file"]), "rate_hz": truth["rate_hz"]}
    daemon = start_daemon(
        {"input": {"kind": "mcp3208", "channels": truth["channels"], "speed": 100, "emulate": emulate}, "pins": PINS}
    )
    assert daemon.finish() == 0
    assert daemon.levels("relay") == levels
    assert ("kind=no_vital_signs" in daemon.log) == ("1" in levels)


def test_a_denied_alarm_is_kept_named_and_delivered_once_the_acl_is_mended(make_broker, start_daemon, tmp_path):
    (acl := tmp_path / "acl").write_text("topic read #\ntopic write restbeat/+/status\n")
    broker = make_broker("allow_anonymous true", f"acl_file {acl}").start()
    listener = broker.subscribe()
    assert re.search("FAIL +broker .*ACL", doctor(tmp_path, {"mqtt": broker.address}, status=1))
    daemon = start_daemon({"mqtt": broker.address, "alarms": SOON_ALARMING})
    daemon.wait_for_log("state=raised")
    daemon.wait_for_log("does not let this user publish")
    acl.write_text("topic readwrite #\n")
    broker.process.send_signal(1)
    listener.wait("alarm", kind="heart_rate_high", state="raised")
    listener.wait("fault", part="mqtt_access", failed=False)


def test_a_restored_alarm_keeps_when_it_began_and_who_answered_is_recorded(broker, start_daemon):
    listener, settings = broker.subscribe(), {"mqtt": broker.address, "alarms": SOON_ALARMING}
    first = start_daemon(settings)
    began = listener.wait("alarm", state="raised")
    assert first.stop() == 0
    second = start_daemon(settings)
    assert listener.wait("alarm", t=0)["since"] == began["since"] == began["time"]
    listener.publish("restbeat/bed/command/acknowledge", json.dumps({"alarm_id": began["alarm_id"], "by": "=night"}))
    assert listener.wait("alarm", state="acknowledged", by="=night", via="mqtt")["waited_s"] > 0
    assert second.stop() == 0
    assert re.search(r"'=night,mqtt,\d", restbeat("export", "--type", "alarm", "--state-dir", second.state_dir).stdout)
    report = restbeat("report", "--out", "-", "--state-dir", second.state_dir).stdout
    assert re.search(r"Acknowledged after \d+ s by =night \(mqtt\)", report)


def test_phones_retry_across_a_restart_and_escalate_only_while_nobody_answers(hooks, start_daemon):
    first, later, never = hooks
    notify = [first.url, {"url": later.url, "after_s": 2}, {"url": never.url, "priorities": ["high"]}]
    settings, first.status = {"station": "<b>bed", "notify": notify, "alarms": SOON_ALARMING, "pins": PINS}, 500
    daemon = start_daemon(settings)
    daemon.wait_for_level("relay", 1)
    assert "Nobody has acknowledged" in later.wait("heart rate high")["message"]
    daemon.wait_for_log("do not get through")
    assert daemon.stop() == 0
    first.status = 200
    again = start_daemon(settings)
    assert first.wait("heart rate high")["title"] == "<b>bed: heart rate high"
    assert again.stop() == 0
    of_alarms = [[body for body in hook.bodies if "not watched" not in body["title"]] for hook in (later, never)]
    assert (len(of_alarms[0]), of_alarms[1], "s3cret" in daemon.log + again.log) == (1, [], False)


def test_an_answered_alarm_does_not_escalate(hooks, start_daemon):
    settings = {
        "notify": [hooks[0].url, {"url": hooks[1].url, "after_s": 5}],
        "alarms": SOON_ALARMING | {"silence_s": 3600},
    }
    _, port = serve(start_daemon, settings)
    hooks[0].wait("heart rate high")
    ask(port, "/acknowledge", {"alarm_id": "*"})
    time.sleep(6)
    assert hooks[1].bodies == []


@pytest.mark.parametrize(("scenario", "beats"), [("resting", True), ("unplugged", False)])
def test_the_heartbeat_goes_out_only_while_the_station_watches(scenario, beats, hooks, broker, start_daemon):
    listener, heartbeat = broker.subscribe(), {"url": hooks[0].url.replace("json", "http"), "every_s": 1}
    start_daemon(
        {
            "input": {"kind": "simulator", "scenario": scenario, "speed": 40},
            "heartbeat": heartbeat,
            "mqtt": broker.address,
        }
    )
    listener.wait("signs", t=260)
    before = len(hooks[0].bodies)
    listener.wait("signs", t=400)
    assert (before > 0, len(hooks[0].bodies) > before) == (True, beats)


def test_a_test_alarm_says_which_links_confirmed_it_and_counts_nowhere(hooks, broker, start_daemon, tmp_path):
    listener, hooks[1].status = broker.subscribe(), 500
    serve(
        start_daemon,
        {"mqtt": broker.address, "state_dir": str(tmp_path / "ward"), "notify": [hooks[2].url]},
        command="ward",
    )
    settings = {"mqtt": broker.address, "pins": PINS, "notify": [hooks[0].url, hooks[1].url]}
    found = dict(
        re.findall(
            r"^(?=\w+ +test (buzzer|relay|broker|ward|phone \d) )(\w+)",
            doctor(tmp_path, settings, "--test-alarm", status=1),
            re.M,
        )
    )
    assert found == dict.fromkeys(("buzzer", "relay", "broker", "ward", "phone 1"), "ok") | {"phone 2": "FAIL"}

    station = start_daemon(settings)
    listener.wait("presence")
    listener.publish("restbeat/bed/command/test", "{}")
    for link in (*found, "ward's phone 1"):
        assert listener.wait("test_result", link=link)["confirmed"] == (link != "phone 2")
    assert "1" in station.levels("relay")
    assert "This is a test" in hooks[2].wait("test")["message"]
    assert station.stop() == 0
    assert "There were no alarms" in restbeat("report", "--out", "-", "--state-dir", station.state_dir).stdout


def blocks_of(kind):
    return re.findall(f"```{kind}\n(.*?)```", WARD_PAGE, re.S)


def test_the_wards_page_of_the_manual_works_on_a_clean_broker_with_tls(make_broker, start_daemon, tmp_path):
    (etc := tmp_path / "etc").mkdir()
    assert "sudo restbeat certificates broker.local" in WARD_PAGE
    restbeat("certificates", "broker.local", "--out", etc)
    strict = ["openssl", "verify", "-x509_strict", "-purpose", "sslserver", "-CAfile", "ca.pem", "broker.pem"]
    subprocess.run(strict, cwd=etc, check=True, capture_output=True)  # as Python 3.13 checks

    shipped = re.sub("/etc/mosquitto(/certs)?", str(etc), (PROJECT / "config/mosquitto.conf").read_text())
    broker = make_broker(
        *(line for line in shipped.splitlines() if not line.startswith(("listener", "persist", "max_queued")))
    )
    (etc / "restbeat.acl").write_text((PROJECT / "config/mosquitto.acl").read_text())
    for create, user in re.findall(r"mosquitto_passwd( -c)? \S+ (\S+)", WARD_PAGE):
        subprocess.run(
            ["mosquitto_passwd", "-b", *create.split(), etc / "restbeat.passwords", user, MARKUP], check=True
        )
    broker.start()

    station = yaml.safe_load(next(block for block in blocks_of("yaml") if block.startswith("station:")))
    station["mqtt"] |= {"host": "localhost", "port": broker.port, "tls": {"ca_file": str(etc / "ca.pem")}}
    start_daemon(station | {"alarms": SOON_ALARMING}, env={station["mqtt"]["password_env"]: MARKUP})
    for user in ("ward", "homeassistant"):
        listener = broker.subscribe("restbeat/#", (user, MARKUP), etc / "ca.pem", host="localhost")
        wait_for(lambda: any(listener.events("alarms")), f"the alarm, as {user}")  # noqa: B023
    listener.publish(f"restbeat/{station['station']}/command/pause", '{"seconds": 600}')
    listener.wait("watch", state="paused")


def test_the_summary_names_the_links_that_work_and_is_not_ok_without_one(broker, hooks, start_daemon):
    def summary_is(level, *reaches):
        def summary():
            return next(
                ({name: each[name] for name in wanted} for each in feed(port) if each["type"] == "summary"), None
            )

        wanted = {"level": level, "reaches": list(reaches)}
        wait_for(lambda: summary() == wanted, summary)

    listener, phones = broker.subscribe(), [{"url": hooks[0].url, "priorities": ["medium"]}, hooks[1].url]
    _, port = serve(start_daemon, {"mqtt": broker.address | {"home_assistant": True}, "notify": phones})
    summary_is("ok", "broker", "phone 2")
    listener.wait("home_assistant", reaches="broker, phone 2")
    broker.stop()
    summary_is("ok", "phone 2")
    hooks[1].status = 500
    assert ask(port, "/test", {}).status == 200
    summary_is("attention")
    broker.start()
    summary_is("ok", "broker")


@pytest.mark.parametrize(
    ("settings", "status"),
    [
        ({}, 1),
        ({"pins": {"emulate": True, "led": {"pin": 4}}}, 1),
        ({"speaker": {"device": "gone"}}, 1),
        ({"pins": PINS}, 0),
    ],
)
def test_doctor_fails_a_station_that_can_reach_nobody(settings, status, tmp_path):
    assert ("would reach nobody" in doctor(tmp_path, settings, status=status)) == bool(status)
