"""A shared bed as a daemon: a station for each place, with one buzzer and one page."""

import json
import re
import signal

import numpy as np
import pytest
from playwright.sync_api import expect

from restbeat.dsp.block import Block
from restbeat.inputs.first_light import steps_for
from restbeat.inputs.simulator import Scenario, Scene
from restbeat.storage.recorder import CsvRecorder
from tests.kit import of_type, restbeat, simulate, stored
from tests.rig import PINS, wait_for
from tests.web.kit import ask, fits_a_phone, row_of, serve
from tests.web.test_emergency import press

PLACES = {"left": ["left_upper", "left_lower"], "right": ["right_upper", "right_lower"]}
ARREST = {"input": {"kind": "simulator", "scenario": "couple-arrest", "speed": 20}, "places": PLACES, "pins": PINS}
ARREST |= {"alarms": {"silence_s": 3600}}


def test_each_place_is_a_station_and_the_button_serves_both(broker, start_daemon, tmp_path):
    listener = broker.subscribe("#")
    _, ward = serve(start_daemon, {"mqtt": broker.address, "state_dir": str(tmp_path / "ward")}, command="ward")
    daemon = start_daemon(ARREST | {"mqtt": broker.address, "places": dict(reversed(PLACES.items()))})
    listener.wait("heart_rate", station="bed-right", place="right")
    listener.publish("restbeat/bed-right/command/pause", json.dumps({"seconds": 3000}))
    assert listener.wait("watch", state="paused")["place"] == "right"
    alarm = listener.wait("alarm", kind="no_vital_signs")
    assert (alarm["station"], alarm["place"], alarm["message"][:5]) == ("bed-left", "left", "Left:")
    daemon.wait_for_level("relay", 1)
    daemon.process.send_signal(signal.SIGUSR1)
    listener.wait("alarm", state="acknowledged", place="left")
    daemon.wait_for_level("relay", 0)
    assert all(wait_for(lambda name=name: row_of(ward, name), name) for name in ("bed-left", "bed-right"))
    devices = {json.loads(text)["device"]["identifiers"][0] for text in listener.texts("config") if text}
    assert devices == {"restbeat_bed-left", "restbeat_bed-right"}
    daemon.kill()
    start_daemon(ARREST | {"mqtt": broker.address, "input": ARREST["input"] | {"scenario": "couple", "speed": 1}})
    wait_for(lambda: listener.texts("status").count("online") >= 4, "both places back")
    assert [each["alarm_id"] for each in listener.events("bed-left/alarms")[-1]] == [alarm["alarm_id"]]


def test_the_page_shows_both_and_rings_for_both(page, start_daemon):
    daemon, port = serve(start_daemon, ARREST)
    page.goto(f"http://127.0.0.1:{port}/other/")
    expect(page.locator("#name")).to_have_text("bed-right")
    expect(page.locator("#places div")).to_contain_text(re.compile(r"Right\s*Heart 7\d"))
    expect(page.locator("#places a")).to_contain_text("No heartbeat. Go and look.")
    assert fits_a_phone(page)
    press(page, "Acknowledge")
    daemon.wait_for_level("relay", 0)
    expect(page.locator("#status")).to_have_text("Left: No heartbeat. Go and look.")
    press(page, "Pause \u00b7 Right")
    expect(page.locator("#off")).to_contain_text("Right: Alarms are paused")
    press(page, "Go to that side")
    expect(page.locator("#name")).to_have_text("bed-left")
    expect(page.locator("#status")).to_contain_text("No heartbeat")
    expect(page.locator("#off")).to_be_hidden()
    assert ask(port, "/other/weeks").status == 200


def test_adding_places_keeps_the_history_with_the_side_that_had_the_sensors(start_daemon, tmp_path):
    restbeat("simulate", "couple", "--seconds=40", "--out", file := tmp_path / "a.csv")
    source = {"kind": "file", "path": str(file), "speed": 100}
    first = start_daemon({"input": source | {"channels": PLACES["right"]}})
    assert first.finish() == 0
    before = len(of_type(stored(first.state_dir), "heart_rate"))
    shared = start_daemon({"input": source, "places": PLACES})
    assert shared.finish() == 0
    assert len(of_type(stored(shared.state_dir), "heart_rate")) == 2 * before > 0
    rows = {
        place: restbeat("export", "--type=heart_rate", "--config", shared.config, "--place", place).stdout.count("\n")
        for place in PLACES
    }
    assert rows == {"left": before + 1, "right": 2 * before + 1}


def _alone_on(place):
    def script(second):
        step = next((step for step in steps_for(4, list(PLACES)) if second < step.to_s), None)
        if step is None or step.place != place:
            is_mine = step and step.name == "tap" and step.channel // 2 == list(PLACES).index(place)
            return Scene(present=False, taps=step.channel % 2 if is_mine else None)
        moving = step.name != "still" and second - step.from_s < 6
        return Scene(present=moving or step.name != "up", moving=moving)

    return script


def _doctor(start_daemon, path, stream, samples, *arguments):
    with CsvRecorder(path, stream) as recorder:
        recorder.write(Block(samples))
    source = {"kind": "file", "path": str(path), "speed": 300}
    daemon = start_daemon({"input": source, "places": PLACES}, command="doctor", arguments=arguments)
    daemon.finish()
    return daemon.log


@pytest.mark.parametrize(
    ("plugs", "said"),
    [
        ([0, 1, 2, 3], r"ok +left side +about [23]\d % of what left feels reaches right.*ok +right heart"),
        ([2, 3, 0, 1], r"FAIL +left side +Someone lying here is felt most by right"),
        ([0, 2, 1, 3], r"FAIL +left_lower tap +It is swapped"),
    ],
)
def test_first_light_checks_the_sides(plugs, said, start_daemon, tmp_path):
    scenario = Scenario("", _alone_on("left"), ("upper", "lower"), beside=_alone_on("right"))
    stream, samples, _ = simulate(scenario, 235)
    log = _doctor(start_daemon, tmp_path / "a.csv", stream, samples[plugs], "--first-light")
    assert re.search(said, log, re.S), log


def test_doctor_says_how_much_crosses_and_finds_swapped_plugs(start_daemon, tmp_path):
    stream, samples, _ = simulate("couple", 35)
    log = _doctor(start_daemon, tmp_path / "a.csv", stream, samples)
    shares = [int(share) for share in re.findall(r"ok +\w+ side +about (\d+) %", log)]
    assert np.allclose(shares, [30, 44], atol=10), log
    assert "Two plugs are swapped" in _doctor(start_daemon, tmp_path / "b.csv", stream, samples[[0, 2, 1, 3]])


def test_the_demo_has_a_couple():
    said = restbeat("demo", "--scenario=couple", "--seconds=40", "--no-browser", "--set=input.speed=20").stdout
    assert re.search(r"heart 6\d/min from left", said), said
