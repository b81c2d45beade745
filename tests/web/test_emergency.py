"""An emergency on the pages and over MQTT: its summary, what a carer is asked, and how it is closed."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.kit import restbeat
from tests.rig import PINS, wait_for
from tests.web.kit import MARKUP, ask, serve

ARREST = {"kind": "simulator", "scenario": "arrest", "speed": 25}
LONG_SILENCE = {"silence_s": 3600}


def press(page, name):
    """An alarm's button takes no click for a moment after it has appeared or moved, as by scrolling to it."""
    button = page.get_by_role("button", name=re.compile(f"^{name}"))
    button.hover()
    page.wait_for_timeout(400)
    expect(button).to_be_enabled()
    button.click()


def test_the_page_asks_before_it_holds_the_sound_and_closes_the_episode(page, start_daemon):
    daemon, port = serve(start_daemon, {"input": ARREST, "pins": PINS, "alarms": LONG_SILENCE})
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("#status")).to_have_text("No heartbeat. Go and look.")
    for name in ("Away", "Pause"):
        press(page, name)
    assert (["No heartbeat" in question for question in asked], daemon.levels("relay")) == ([True, True], ["0", "1"])
    press(page, "Acknowledge")
    daemon.wait_for_level("relay", 0)
    assert b"in danger" in ask(port, "/new-person", {"confirm": True}).read()
    press(page, "I have looked")
    expect(page.locator("#closing")).to_contain_text("No heartbeat has been felt for 15 s")
    page.get_by_label("A note").fill(f"={MARKUP}")
    press(page, "The bed is empty")
    expect(page.locator("#status")).to_have_text("Nobody is there.")
    assert daemon.stop() == 0
    assert f"bed_empty,'={MARKUP}" in restbeat("export", "--type", "alarm", "--state-dir", daemon.state_dir).stdout


def test_a_ward_shows_the_summary_and_closes_an_alarm(page, broker, start_daemon, tmp_path):
    listener = broker.subscribe()
    _, port = serve(start_daemon, {"mqtt": broker.address, "state_dir": str(tmp_path / "ward")}, command="ward")
    start_daemon({"input": ARREST, "mqtt": broker.address, "alarms": LONG_SILENCE})
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("#stations .note")).to_contain_text("No heartbeat. Go and look.")
    for name in ("Acknowledge", "I have looked", "It was real"):
        press(page, name)
    assert listener.wait("alarm", state="cleared", outcome="real")["via"] == "ward"


@pytest.mark.thorough
def test_over_mqtt_an_answered_arrest_outlives_a_restart_and_is_closed(broker, start_daemon):
    listener, settings = broker.subscribe(), {"mqtt": broker.address, "pins": PINS, "alarms": LONG_SILENCE}
    first = start_daemon(settings | {"input": ARREST})
    alarm = listener.wait("alarm", kind="no_vital_signs")
    listener.publish("restbeat/bed/command/acknowledge", json.dumps({"alarm_id": alarm["alarm_id"]}))
    listener.wait("alarm", state="acknowledged")
    assert first.stop() == 0
    second = start_daemon(settings | {"input": {"kind": "simulator", "scenario": "empty", "speed": 10}})
    assert listener.wait("alarm", t=0, state="acknowledged")["because"] == alarm["because"]
    listener.wait("signs", t=40, state="pulseless")
    assert (broker.subscribe().wait("summary")["level"], second.levels("relay")) == ("emergency", ["0"])
    for outcome in ("maybe", "bed_empty"):
        closing = {"alarm_id": alarm["alarm_id"], "outcome": outcome, "by": "night", "note": "moved"}
        listener.publish("restbeat/bed/command/close", json.dumps(closing))
    listener.wait("alarm", state="cleared", outcome="bed_empty", by="night", note="moved")
    wait_for(lambda: listener.events("summary")[-1]["level"] == "empty")
    assert "a command was ignored" in second.log
