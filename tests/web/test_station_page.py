import re
import signal
import socket
import subprocess
import time

import pytest
from playwright.sync_api import expect

from tests.kit import RESTBEAT
from tests.rig import PINS, SOON_ALARMING, free_port, listens, wait_for
from tests.web.kit import MARKUP, ask, fits_a_phone, go_to, serve


def test_live_figures_and_an_alarm_acknowledged_down_to_the_buzzer(page, start_daemon):
    settings = {"station": MARKUP, "pins": PINS, "alarms": SOON_ALARMING | {"silence_s": 3600}}
    daemon, port = serve(start_daemon, settings)
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("#heart_rate .figure")).to_have_text(re.compile("6[2-6]"))
    expect(page.locator("#breathing_rate .figure")).to_have_text(re.compile("1[3-5]"))
    expect(page.locator("#name")).to_have_text(MARKUP)
    expect(page.locator("#presence")).to_contain_text("Present")
    go_to(page, "sensors")
    expect(page.locator(".sensor.chosen")).to_contain_text(re.compile(r"Chosen.*Level \d+ %"))
    inked = "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean)"
    wait_for(lambda: page.locator(".sensor.chosen canvas").evaluate(inked), "the waveform")

    expect(page.locator(".alert.raised")).to_contain_text("Heart rate high")
    daemon.wait_for_log("level_now=1 pin=buzzer")
    assert fits_a_phone(page)
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator(".alert.acknowledged")).to_contain_text("Acknowledged")
    daemon.wait_for_level("relay", 0)
    daemon.wait_for_level("buzzer", 0)
    sounded = daemon.levels("buzzer")
    page.locator("#back a").click()
    page.reload()
    expect(page.locator(".alert.acknowledged")).to_be_visible()
    expect(page.locator("#trends path.heart_rate")).to_be_attached()
    assert daemon.levels("buzzer") == sounded


def test_an_analysis_that_is_off_is_not_promised(page, start_daemon):
    _, port = serve(start_daemon, {"preset": "car-seat"})
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("#presence")).to_contain_text("Present")
    expect(page.locator("#states h3")).to_have_text(["Presence", "Stress", "Posture"])


def test_it_greys_out_when_the_station_freezes_or_stops_and_comes_back(page, start_daemon):
    daemon, port = serve(start_daemon, {})
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("#link")).to_contain_text("Live")
    daemon.process.send_signal(signal.SIGSTOP)
    expect(page.locator("#lost")).to_be_visible()
    expect(page.locator("main")).to_have_css("filter", "grayscale(1)")
    daemon.process.send_signal(signal.SIGCONT)
    expect(page.locator("#lost")).to_be_hidden()
    expect(page.locator("#status")).to_contain_text("Watching the heart")  # so that the restart misses someone
    assert daemon.stop() == 0
    expect(page.locator("#lost")).to_be_visible()
    time.sleep(1.5)  # at this speed, long enough to get up in
    serve(start_daemon, {"input": {"kind": "simulator", "scenario": "empty", "speed": 10}}, port)
    expect(page.locator("#heart_rate .note")).to_have_text("Neither sensed nor seen to leave")
    expect(page.locator("#lost")).to_be_hidden()
    go_to(page, "reports")
    with page.expect_popup() as popup:
        page.locator("#nights a").first.click()
    expect(popup.value.locator("header")).to_contain_text("not over yet")


@pytest.mark.thorough
def test_the_demos_buttons(page):
    port = free_port()
    line = [RESTBEAT, "demo", "--seconds", "2000", "--set", "input.speed=15", "--set", f"web.port={port}"]
    with subprocess.Popen([*line, "--set", f"mqtt.port={free_port()}"], stdout=subprocess.DEVNULL) as demo:
        try:
            wait_for(lambda: listens(port), "the demo")
            page.goto(f"http://127.0.0.1:{port}/")
            expect(page.locator("#posture b")).to_have_text("Back")
            for button, where, text in (
                ("Call out", "#alarms", 'Someone called "help"'),
                ("Stop breathing", "#alarms", "Breathing has stopped"),
                ("Rest", "#breathing_rate", "signal,"),
                ("Turn over", "#posture b", "Side"),
                ("Race", "#alarms", "Heart rate changed suddenly"),
                ("Rest", "#alarms:not(:has-text('Heart rate'))", "Someone called"),
                ("Get up", "#alarms", "The person has left"),
                ("Lie down", "#presence", "Present"),
            ):
                page.get_by_role("button", name=button, exact=True).click()
                expect(page.locator(where)).to_contain_text(text)
        finally:
            demo.terminate()
    assert demo.returncode == 0


def test_another_site_can_neither_read_nor_acknowledge(start_daemon):
    daemon, port = serve(start_daemon, {"alarms": SOON_ALARMING})
    daemon.wait_for_log("state=raised")
    every = {"alarm_id": "*"}
    assert ask(port, "/feed", Host=f"other.example:{port}").status == 403
    for headers in ({"Origin": "http://other.example"}, {"Origin": "null"}, {"Content_Type": "text/plain"}):
        assert ask(port, "/acknowledge", every, **headers).status == 403
    assert [ask(port, "/acknowledge", body).status for body in (b"{", b"[]", b" " * 9000)] == [400, 400, 413]
    assert ask(port, "/act", {"action": "Race"}).status == 400
    assert [ask(port, path).status for path in ("/static/..%2Fguard.py", "/nights/--help", "/nights/2001-01-01")] == [
        404
    ] * 3
    assert "acknowledged" not in daemon.log
    assert ask(port, "/acknowledge", every, Origin=f"http://127.0.0.1:{port}").read() == b'{"changed": true}'


def test_an_open_address_needs_a_token(start_daemon):
    daemon = start_daemon({"web": {"host": "0.0.0.0"}})
    assert daemon.finish() == 2
    assert "needs a token" in daemon.log


def test_a_token_guards_everything(page, start_daemon):
    daemon, port = serve(start_daemon, {"web": {"token_env": "TOKEN"}}, env={"TOKEN": "s3c-token"})
    for path in ("/", "/feed", "/trends", "/nights", "/nights/2026-01-01", "/?token=wrong"):
        assert ask(port, path, Authorization="Bearer wrong").status == 401
    assert ask(port, "/acknowledge", {"alarm_id": "*"}).status == 401
    assert ask(port, "/feed", Authorization="Bearer s3c-token").readline().startswith(b"data: ")
    page.goto(f"http://127.0.0.1:{port}/")
    page.get_by_label("Token").fill("s3c-token")
    page.keyboard.press("Enter")
    expect(page.locator("#link")).to_contain_text("Live")
    assert "s3c" not in page.url + daemon.log


@pytest.mark.thorough
def test_a_stuck_browser_does_not_hold_up_the_pipeline(start_daemon):
    daemon, port = serve(start_daemon, {"input": {"kind": "simulator", "speed": 300, "seconds": 1500}})
    with socket.socket() as stuck:
        stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stuck.connect(("127.0.0.1", port))
        stuck.sendall(b"GET /feed HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert daemon.finish() == 0


def test_a_port_in_use_is_reported_while_alarms_go_on(start_daemon):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        daemon = start_daemon({"pins": PINS, "alarms": SOON_ALARMING, "web": {"port": taken.getsockname()[1]}})
        daemon.wait_for_log("Change web.port")
        daemon.wait_for_level("relay", 1)
