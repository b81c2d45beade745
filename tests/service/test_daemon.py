import json
import signal
import socket
import subprocess
from datetime import datetime

import numpy as np
import pytest

from tests.kit import RECORDINGS, known, needs_recordings, replay, restbeat, simulate, some, values
from tests.rig import PINS, SOON_ALARMING, wait_for

ACKNOWLEDGE = "restbeat/bed/command/acknowledge"


@needs_recordings
@pytest.mark.parametrize("name", ["bed/s39-10", "spliced/shifting-2"])
def test_a_recording_reaches_mosquitto_sub_with_the_right_rates(name, broker, start_daemon, tmp_path):
    truth = json.loads((RECORDINGS / f"{name}.json").read_text())
    line = ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(broker.port), "-t", "restbeat/bed/heart_rate", "-W", "90"]
    source = {"kind": "file", "path": str(RECORDINGS / f"{name}.csv.gz"), "rate_hz": truth["rate_hz"], "speed": 60}
    with (tmp_path / "heard").open("w") as heard, subprocess.Popen(line, stdout=heard) as subscriber:
        assert start_daemon({"input": source, "mqtt": broker.address}).finish() == 0
        subscriber.terminate()
    events = [json.loads(text) for text in (tmp_path / "heard").read_text().splitlines()]
    for start, end, bpm in truth["heart_rate"]:
        assert known(events, "heart_rate", "bpm", start + 5, end + 5).mean() == pytest.approx(bpm, abs=1.5)


def test_topics_fields_retention_and_a_clean_stop(broker, start_daemon):
    listener, daemon = broker.subscribe(), start_daemon({"mqtt": broker.address, "pins": PINS})
    beat, health = listener.wait("beat"), listener.wait("health")
    assert {"t", "interval_ms", "channel", "quality", "station", "time", "id"} <= beat.keys()
    assert datetime.fromisoformat(beat["time"]).utcoffset().total_seconds() == 0
    assert {"rate_hz", "lost_samples", "queues", "lag_s", "cpu_pct", "memory_mb"} <= health.keys()
    assert daemon.stop() == 0
    late = broker.subscribe()
    late.wait("presence", present=True)
    wait_for(lambda: len(late.messages) >= 10)
    assert {message.topic.split("/")[2] for message in late.messages} == {
        "status",
        "alarms",
        "presence",
        "movement",
        "sensor",
        "limits",
        "watch",
        "standing",
        "summary",
        "bed_state",
    }
    assert (late.texts("status"), late.texts("alarms")) == (["offline"], ["[]"])


def test_the_last_will_says_offline(broker, start_daemon):
    listener, daemon = broker.subscribe(), start_daemon({"mqtt": broker.address})
    listener.wait("heart_rate")
    daemon.kill()
    wait_for(lambda: listener.texts("status") == ["online", "offline"])


def test_only_a_proper_command_acknowledges(broker, start_daemon):
    listener = broker.subscribe()
    listener.publish(ACKNOWLEDGE, '{"alarm_id": "*"}', retain=True)
    daemon = start_daemon({"mqtt": broker.address, "pins": PINS, "alarms": SOON_ALARMING | {"silence_s": 3000}})
    alarm_id = listener.wait("alarm", state="raised")["alarm_id"]
    daemon.wait_for_level("relay", 1)
    proper = {"alarm_id": alarm_id}
    bad = [
        b"\xff\xfe",
        "[]",
        "{}",
        '{"alarm_id": 7}',
        "[" * 1000,
        json.dumps(proper | {"time": "2020-01-01T00:00:00Z"}),
    ]
    bad += [json.dumps(proper | {"pad": "x" * size}) for size in (2000, 3_000_000)]
    for payload in [*bad, '{"alarm_id": "from-last-week"}']:
        listener.publish(ACKNOWLEDGE, payload)
    listener.publish(ACKNOWLEDGE, json.dumps(proper), retain=True)
    daemon.wait_for_log("it is retained", times=2)
    assert [alarm["state"] for alarm in listener.events("alarm")] == ["raised"]
    listener.publish(ACKNOWLEDGE, json.dumps(proper))
    listener.wait("alarm", state="acknowledged", alarm_id=alarm_id)
    daemon.wait_for_level("relay", 0)
    wait_for(lambda: [alarm["state"] for alarm in listener.events("alarms")[-1]] == ["acknowledged"])
    assert daemon.stop() == 0


def test_the_button_silences_for_a_while_and_an_unanswered_call_outlasts_the_stop(start_daemon):
    daemon = start_daemon({"pins": PINS, "alarms": SOON_ALARMING | {"silence_s": 10}})
    daemon.wait_for_level("relay", 1)
    daemon.process.send_signal(signal.SIGUSR1)
    wait_for(lambda: daemon.levels("relay") == ["0", "1", "0", "1"], lambda: daemon.log)
    assert daemon.stop() == 0
    assert (daemon.levels("relay")[-1], daemon.levels("buzzer")[-1]) == ("1", "0")


def test_after_a_crash_the_unit_releases_a_fail_safe_relay(start_daemon):
    daemon = start_daemon({"pins": PINS | {"relay": {"pin": 6, "mode": "fail-safe", "active_low": True}}})
    daemon.wait_for_level("relay", 0)
    daemon.kill()
    assert "level_now=1 pin=relay" in restbeat("release-pins", "--config", daemon.config).stderr


def test_a_second_daemon_on_the_same_state_is_refused_and_touches_no_pin(start_daemon):
    first = start_daemon({"pins": PINS})
    first.wait_for_log("watching")
    second = start_daemon({"pins": PINS})
    assert second.finish() == 2
    assert "Another Restbeat" in second.log
    assert not second.levels("relay")
    assert first.stop() == 0


@pytest.mark.parametrize(
    ("source", "fed"),
    [({"kind": "simulator"}, True), ({"kind": "mcp3208", "channels": ["a"], "spi": {"bus": 9}}, False)],
)
def test_the_watchdog_is_fed_only_while_samples_flow(source, fed, start_daemon, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{tmp_path.name}")
        systemd.settimeout(30)
        daemon = start_daemon(
            {"input": source, "alarms": {"sensor_fault": {"delay_s": 2}}}, env={"NOTIFY_SOCKET": f"@{tmp_path.name}"}
        )
        heard = [systemd.recv(99)]
        heard += [systemd.recv(99)] if fed else [daemon.wait_for_log("kind=sensor_fault")]
        daemon.process.terminate()
        heard += iter(lambda: systemd.recv(99), b"STOPPING=1")
    assert heard[0] == b"READY=1"
    assert (b"WATCHDOG=1" in heard) == fed


def test_bad_samples_and_a_loose_plug_do_not_stop_the_rate(tmp_path, broker, start_daemon):
    samples = simulate("loose-plug", 150)[1]
    samples[1, 5000:5500], samples[2, 7000:8000], samples[1, 9000:9500] = np.nan, 4095, np.inf
    samples[:, 33_000:33_100] = np.nan
    np.savetxt(tmp_path / "a.csv", samples.T, "%g", ",", header="upper,middle,lower", comments="")
    listener, source = broker.subscribe(), {"kind": "file", "path": "a.csv", "rate_hz": 250, "speed": 20}
    assert start_daemon({"input": source, "mqtt": broker.address}).finish() == 0
    wait_for(lambda: "offline" in listener.texts("status"))
    assert [each["state"] for each in listener.events("sensor") if each["channel"] == "upper"] == ["ok", "flat", "ok"]
    assert len(rates := known(listener.events("heart_rate"), "heart_rate", "bpm")) > 130
    assert rates == pytest.approx(64, abs=4)
    assert not listener.events("alarm")


@pytest.mark.parametrize(
    ("rate_hz", "sound", "kept_hz"), some([(250, False, 250), (2000, False, 250), (2000, True, 2000)], 1)
)
def test_an_alarm_saves_a_clip_that_replays_to_the_same_alarm(rate_hz, sound, kept_hz, start_daemon):
    source = {"kind": "simulator", "scenario": "arrest", "speed": 1000, "seconds": 175, "rate_hz": rate_hz}
    daemon = start_daemon({"input": source, "alarms": {"clips": {"sound": sound}, "breathing_stopped": False}})
    assert daemon.finish() == 0
    (clip,) = (daemon.state_dir / "clips").iterdir()
    events = replay(clip)
    assert values(events, "heart_rate", "t")[-1] == 150
    assert values(events, "alarm", "kind", 118, 123) == ["no_vital_signs"]
    assert f"rate_hz={kept_hz}." in subprocess.run(["zcat", clip], capture_output=True, text=True).stdout[:80]


BROKEN_STRESS = """
from restbeat.analysis.rhythm.stress import StressMeter
update = StressMeter.update
StressMeter.update = lambda self, second: 1 / 0 if second.t == 20 else update(self, second)
"""


@pytest.mark.internal_fault
def test_an_optional_analysis_that_fails_is_reported_and_restarted_while_the_rest_goes_on(
    tmp_path, broker, start_daemon
):
    (tmp_path / "sitecustomize.py").write_text(BROKEN_STRESS)
    listener, source = broker.subscribe(), {"kind": "simulator", "scenario": "racing", "speed": 30}
    start_daemon({"input": source, "mqtt": broker.address}, env={"PYTHONPATH": str(tmp_path)})
    listener.wait("stress")
    listener.wait("alarm", kind="sudden_change")
    faults = [each for each in listener.events("fault") if each["part"] == "stress"]
    assert [each["failed"] for each in faults] == [True, False]
    assert "ZeroDivisionError" in faults[0]["message"]
    assert len(known(listener.events("heart_rate"), "heart_rate", "bpm", 15, 100)) > 80
