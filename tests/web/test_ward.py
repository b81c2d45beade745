import contextlib
import json
import re
import signal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect

from restbeat.service.ward.messages import LEAVES, take_message
from restbeat.service.ward.reported import WardAlarm
from restbeat.service.ward.row import Vital
from restbeat.service.ward.stations import BROKER, Ward
from tests.kit import PROJECT
from tests.rig import PINS, SOON_ALARMING, wait_for
from tests.web.kit import MARKUP, ask, fits_a_phone, serve

CALL = {"alarm_id": "1", "kind": "voice_call", "state": "raised", "priority": "high", "message": MARKUP}
RATE = Vital(60, None)


def states(ward, name, now_s):
    ward.look_for_losses(now_s)
    return {alarm.kind: alarm.state for alarm in ward.row(name, now_s).alarms}


@pytest.fixture
def ward():
    ward = Ward({}, 180, 0)
    ward.connected(0)
    ward.note_vital("a", "heart_rate", RATE, 0)
    return ward


def test_a_silent_station_loses_its_figures_then_alarms_and_sounds_again_after_a_silence(ward):
    assert ward.row("a", 2).vitals == {"heart_rate": RATE}
    assert (ward.row("a", 10).vitals, states(ward, "a", 10)) == (None, {})
    assert states(ward, "a", 20) == {"station_silent": "raised"}
    assert ward.acknowledge("a", "station_silent", 20)
    assert [states(ward, "a", now_s)["station_silent"] for now_s in (199, 200)] == ["acknowledged", "raised"]


def test_a_lost_broker_is_one_alarm_and_keeps_the_known_ones(ward):
    ward.note_alarm("a", WardAlarm(**CALL), 1)
    ward.disconnected("away")
    assert (states(ward, BROKER, 60), states(ward, "a", 60)) == ({"broker_lost": "raised"}, {"voice_call": "raised"})
    ward.connected(100)
    assert (states(ward, BROKER, 105), states(ward, "a", 105)) == ({}, {"voice_call": "raised"})


def test_only_a_station_that_has_gone_is_retired_and_only_until_it_speaks(ward):
    assert not ward.retire("a", 1)
    ward.look_for_losses(30)
    assert ward.retire("a", 30)
    ward.note_status("a", True, False, 31)
    assert states(ward, "a", 60) == {}
    ward.note_vital("a", "heart_rate", RATE, 61)
    assert states(ward, "a", 90) == {"station_silent": "raised"}


JSON = st.recursive(
    st.none() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from([*CALL, "bpm"]), inner),
    max_leaves=8,
)


@given(st.sampled_from(list(LEAVES)), st.binary() | JSON.map(lambda value: json.dumps(value).encode()))
def test_any_message_is_taken_or_refused(leaf, data):
    ward = Ward({"a": False}, 180, 0)
    ward.connected(0)
    with contextlib.suppress(ValueError):
        take_message(ward, f"restbeat/a/{leaf}", data, False, 0)
    assert json.dumps(ward.row("a", 0).payload(), allow_nan=False)


def test_opened_late_it_shows_an_alarm_and_acknowledges_it_down_to_the_pins(page, broker, start_daemon):
    listener = broker.subscribe()
    station = start_daemon({"mqtt": broker.address, "pins": PINS, "alarms": SOON_ALARMING | {"silence_s": 3600}})
    listener.wait("alarm", state="raised")
    _, port = serve(start_daemon, {"mqtt": broker.address}, command="ward")
    page.add_init_script("window.tones = 0; OscillatorNode.prototype.stop = () => tones++")
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator(".alert.raised")).to_contain_text("bed: Heart rate high")
    expect(page.locator("#stations .heart_rate")).to_have_text(re.compile("6[2-6]"))
    if page.locator("#sound").inner_text() == "Sound is off":
        page.locator("#sound").click()
    wait_for(lambda: page.evaluate("tones"), "the sound")
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator(".alert.acknowledged")).to_be_visible()
    station.wait_for_level("relay", 0)

    listener.publish("restbeat/bed/alarm", "not JSON")
    listener.publish(f"restbeat/{MARKUP}/alarm", json.dumps(CALL | {"station": "bed"}))
    expect(page.locator(".alert").first).to_contain_text(f"{MARKUP}: Voice call{MARKUP}")
    assert fits_a_phone(page)


@pytest.mark.thorough
def test_a_dead_station_a_frozen_broker_a_restart_and_retiring(page, broker, start_daemon, tmp_path):
    station = start_daemon({"mqtt": broker.address})
    settings = {"mqtt": broker.address, "state_dir": str(tmp_path / "ward")}
    server, port = serve(start_daemon, settings, command="ward")
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("#count")).to_have_text("1 station")
    assert ask(port, "/retire", {"station": "bed"}).status == 400
    assert ask(port, "/acknowledge", {"station": "a/#", "alarm_id": "*"}).status == 400
    broker.process.send_signal(signal.SIGSTOP)
    expect(page.locator("#alarms")).to_contain_text("Broker lost")
    broker.process.send_signal(signal.SIGCONT)
    expect(page.locator("#stations .note")).to_have_text("Watching the heart and breathing.")
    station.kill()
    expect(page.locator(".alert")).to_contain_text("bed: Station offline")

    assert server.stop() == 0
    expect(page.locator("#lost")).to_be_visible()
    server, _ = serve(start_daemon, settings, port, command="ward")
    expect(page.locator("#lost")).to_be_hidden()
    page.get_by_role("button", name="Retire").click()
    expect(page.locator(".alert")).to_have_count(0)
    assert server.stop() == 0
    assert json.loads((tmp_path / "ward/ward.json").read_text()) == {"format": 1, "retired_by_station": {"bed": True}}


def test_under_the_shipped_rules_one_station_cannot_act_as_another(make_broker, start_daemon):
    shipped = (PROJECT / "config/mosquitto.conf").read_text().splitlines()
    own = [
        line
        for line in shipped
        if not line.startswith(
            ("listener", "password_file", "acl_file", "persistence", "max_queued", "certfile", "keyfile")
        )
    ]
    broker = make_broker(*own, f"acl_file {PROJECT / 'config/mosquitto.acl'}")
    for name in ("bed", "other", "ward", "homeassistant"):
        broker.add_user(name, f"{name}-password")
    broker.start()
    ward, assistant = (
        broker.subscribe(topic, (name, f"{name}-password"))
        for name, topic in (("ward", "restbeat/#"), ("homeassistant", "homeassistant/#"))
    )
    other = broker.subscribe("#", ("other", "other-password"), session="restbeat-bed")
    login = {"username": "bed", "password": "bed-password"}
    station = start_daemon({"mqtt": broker.address | login, "alarms": SOON_ALARMING})
    alarm_id = ward.wait("alarm", state="raised")["alarm_id"]
    for leaf, payload in (
        ("command/acknowledge", json.dumps({"alarm_id": alarm_id})),
        ("status", "offline"),
        ("alarms", "[]"),
    ):
        other.publish(f"restbeat/bed/{leaf}", payload)
    other.publish("restbeat/other/status", "done")
    wait_for(lambda: "done" in ward.texts("status"))
    assert (ward.texts("status"), ward.texts("acknowledge"), other.messages) == (["online", "done"], [], [])
    assert assistant.texts("config")
    assert "acknowledged" not in station.log
    ward.publish("restbeat/bed/command/acknowledge", json.dumps({"alarm_id": alarm_id}))
    ward.wait("alarm", state="acknowledged")


def test_retiring_never_removes_an_unanswered_alarm(ward):
    ward.note_alarm("a", WardAlarm(**CALL), 1)
    ward.look_for_losses(30)
    assert not ward.retire("a", 30)
    assert ward.acknowledge("a", "1", 30)
    assert ward.retire("a", 31)


def test_a_double_click_acknowledges_one_bed_only(page, broker, start_daemon):
    listener = broker.subscribe()
    _, port = serve(start_daemon, {"mqtt": broker.address}, command="ward")
    page.goto(f"http://127.0.0.1:{port}/")
    for name in "ab":
        listener.publish(f"restbeat/{name}/alarms", json.dumps([CALL]), retain=True)
    expect(page.locator(".alert.raised button[aria-disabled=false]")).to_have_count(2)
    box = page.get_by_role("button", name="Acknowledge a:").bounding_box()
    page.mouse.click(box["x"] + 9, box["y"] + 9)
    listener.wait("acknowledge")
    listener.publish("restbeat/a/alarms", json.dumps([CALL | {"state": "acknowledged"}]))
    expect(page.locator(".alert.acknowledged")).to_have_count(1)
    page.mouse.click(box["x"] + 9, box["y"] + 9)
    page.wait_for_timeout(500)
    assert [each.topic for each in listener.messages if "command" in each.topic] == ["restbeat/a/command/acknowledge"]


@pytest.mark.thorough
def test_an_expected_bed_is_missed_faults_show_and_a_stopped_broker_is_one_alarm(
    page, broker, hooks, start_daemon, tmp_path
):
    beds = [{"name": "absent", "label": MARKUP, "url": "http://127.0.0.1:1/"}]
    settings = {
        "mqtt": broker.address,
        "state_dir": str(tmp_path / "ward"),
        "ward": {"stations": beds},
        "notify": [hooks[0].url],
    }
    _, port = serve(start_daemon, settings, command="ward")
    hooks[1].status = 500
    start_daemon({"mqtt": broker.address, "heartbeat": hooks[1].url.replace("json", "http")})
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.get_by_role("link", name=MARKUP)).to_have_attribute("href", beds[0]["url"])
    expect(page.locator("#faults")).to_contain_text("bed, heartbeat: Its URL does not answer")
    expect(page.locator(".alert")).to_contain_text(f"{MARKUP}: Station silent")
    hooks[0].wait("station silent")
    broker.stop()
    expect(page.locator("#link")).to_contain_text("No broker")
    hooks[0].wait("broker lost")
    page.wait_for_timeout(3000)
    expect(page.locator(".alert")).to_have_count(2)
