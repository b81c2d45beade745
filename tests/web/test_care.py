"""A carer's day, from the page."""

import io
import json
import re
import signal
import socket
import zipfile
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from restbeat.service.demo import simulated_word
from restbeat.storage.words import change_word
from tests.kit import restbeat, some
from tests.rig import PINS, SOON_ALARMING, wait_for
from tests.web.kit import MARKUP, ask, fits_a_phone, go_to, serve

TOKEN = "0123456789abcdef-admin"


def open_page(page, port):
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("#link")).to_contain_text("Live")


def press(page, name, **options):
    page.get_by_role("button", name=name, **options).focus()
    page.keyboard.press("Enter")


def test_a_pause_shows_outlives_a_restart_ends_by_itself_and_is_in_the_report(page, start_daemon):
    settings = {"alarms": SOON_ALARMING, "pins": PINS, "input": {"kind": "simulator", "speed": 2}}
    daemon, port = serve(start_daemon, settings)
    open_page(page, port)
    assert [ask(port, "/pause", {"seconds": s}).status for s in (3601, 0, "5", None)] == [400] * 4
    page.get_by_label("Your name").fill(MARKUP)
    page.get_by_label("Pause for").select_option("5")
    press(page, "Pause")
    expect(page.locator("#off")).to_contain_text(re.compile(rf"paused until \d\d:\d\d, by {re.escape(MARKUP)}"))
    assert daemon.stop() == 0
    daemon, _ = serve(start_daemon, settings | {"input": {"kind": "simulator", "speed": 20}}, port)
    expect(page.locator("#status")).to_have_text("The heart is fast. Alarms are paused.")
    assert daemon.levels("relay") == ["0"]
    expect(page.locator(".alert.raised")).to_contain_text("Heart rate high")
    expect(page.locator("#off")).to_be_hidden()
    assert daemon.stop() == 0
    assert "Alarms were paused by &lt;img" in restbeat("report", "--out", "-", "--state-dir", daemon.state_dir).stdout


def test_away_lasts_until_someone_is_back_and_a_long_press_pauses(broker, start_daemon):
    listener, source = broker.subscribe(), {"kind": "simulator", "scenario": "exit", "speed": 30}
    daemon = start_daemon({"input": source, "mqtt": broker.address, "pins": PINS, "alarms": {"bed_exit": True}})
    listener.wait("presence", present=True)
    listener.publish("restbeat/bed/command/away", '{"by": "day shift"}')
    listener.wait("watch", state="away", until_t=None, by="day shift")
    wait_for(lambda: listener.events("watch")[-1]["state"] == "watching")
    assert (240 < listener.events("watch")[-1]["t"] < 290, listener.events("alarm")) == (True, [])
    daemon.process.send_signal(signal.SIGUSR2)
    listener.wait("watch", state="paused")


def test_a_call_rings_through_a_pause(start_daemon, tmp_path):
    change_word(tmp_path / "state", "help", simulated_word(4000))
    daemon, port = serve(
        start_daemon, {"input": {"kind": "simulator", "scenario": "calling", "speed": 3}, "pins": PINS}
    )
    assert ask(port, "/pause", {"seconds": 3600}).status == 200
    ask(port, "/acknowledge", {"alarm_id": "*"})
    daemon.wait_for_level("relay", 1)


def test_limits_need_the_second_token_are_checked_logged_kept_and_shown_on_the_ward(
    page, broker, start_daemon, tmp_path
):
    settings = {"mqtt": broker.address, "web": {"admin_token": TOKEN}}
    daemon, port = serve(start_daemon, settings)
    _, ward_port = serve(start_daemon, {"mqtt": broker.address, "state_dir": str(tmp_path / "ward")}, command="ward")
    for path in ("/limits", "/new-person", "/former/erase", "/former/export", "/words/enrol", "/words/remove"):
        assert ask(port, path, {}).status == 403
    for path in ("/pause", "/away", "/resume", "/test", "/words/try"):
        assert ask(port, path, {"seconds": 5}, Origin="http://other.example").status == 403
    open_page(page, port)
    go_to(page, "settings")
    page.get_by_label("Administrator's token").fill(TOKEN)
    page.locator("#rule-heart_rate_high summary").click()
    for limit, said in (("30", "must be under the high limit"), ("50", "in force")):
        page.get_by_role("form", name="Heart rate high").get_by_label("Limit").fill(limit)
        page.keyboard.press("Enter")
        expect(page.locator("#said")).to_contain_text(said)
    assert fits_a_phone(page)
    expect(page.locator(".alert.raised")).to_be_in_viewport()
    daemon.wait_for_log("name=heart_rate_high.limit new=50 old=131")
    assert daemon.stop() == 0
    serve(start_daemon, settings, port)
    assert json.load(ask(port, "/limits"))["now"]["heart_rate_high"]["limit"] == 50

    page.goto(f"http://127.0.0.1:{ward_port}/")
    expect(page.locator("#stations")).to_contain_text('The alarm "heart rate high" is set to 50')
    expect(page.locator(".alert.raised", has_text="Heart rate high")).to_be_visible()  # or it would close the dialog
    press(page, "Care for bed")
    press(page, "Pause")
    expect(page.locator("#stations")).to_contain_text("Alarms are paused until")


def test_a_new_person_starts_afresh_and_the_last_can_be_exported_and_erased(page, start_daemon, tmp_path):
    change_word(state := tmp_path / "state", "mum", simulated_word(4000))
    daemon, port = serve(start_daemon, {})
    ask(port, "/limits", {"kind": "heart_rate_low", "changes": {"limit": 33}, "by": "last-carer"})
    assert ask(port, "/new-person", {}).status == 400
    open_page(page, port)
    expect(page.locator("#notices")).to_contain_text('The alarm "heart rate low" is set to 33')
    go_to(page, "settings")
    expect(page.locator("#known")).to_contain_text("mum")
    press(page, "Start a new record")
    expect(page.locator("#former li")).to_have_count(1)
    expect(page.locator("#known li, #notices p")).to_have_count(0)
    with page.expect_download() as download:
        press(page, "Export")
    archive = zipfile.ZipFile(io.BytesIO(download.value.path().read_bytes()))
    assert (b"last-carer" in archive.read("history.csv"), b"mum" in archive.read("words.json")) == (True, True)
    assert ask(port, "/former/erase", {"record": "..", "confirm": True}).status == 400
    press(page, "Erase")
    expect(page.locator("#former li")).to_have_count(0)
    expect(page.locator("#said")).to_have_text("The record is erased.")
    assert daemon.stop() == 0
    assert not [
        path for path in state.rglob("*") if path.is_file() and re.search(b'last-carer|"mum"', path.read_bytes())
    ]
    assert "last-carer" not in restbeat("export", "--state-dir", state).stdout


@pytest.mark.thorough
def test_a_word_is_enrolled_and_tried_while_the_station_watches(page, start_daemon):
    _, port = serve(
        start_daemon,
        {"input": {"kind": "simulator", "scenario": "calling", "speed": 8}, "alarms": {"voice_call": False}},
    )
    open_page(page, port)
    go_to(page, "settings")
    page.get_by_label("Word", exact=True).fill(MARKUP)
    press(page, "Learn it")
    expect(page.locator("#prompt")).to_contain_text(f'Learned "{MARKUP}"')
    press(page, "Try a call")
    expect(page.locator("#prompt")).to_contain_text(f'Heard "{MARKUP}"')
    press(page, f"Forget {MARKUP}")
    expect(page.locator("#known li")).to_have_count(0)


def test_the_ready_made_word_is_shown_and_can_be_tried(page, start_daemon):
    _, port = serve(start_daemon, {"input": {"kind": "simulator", "rate_hz": 4000}, "voice": {"ready_made_help": True}})
    open_page(page, port)
    go_to(page, "settings")
    expect(page.locator("#known li")).to_contain_text(re.compile("help.*Ready-made"))
    expect(page.locator("#known button")).to_have_count(0)
    press(page, "Try a call")
    expect(page.locator("#prompt")).to_contain_text("then call")


def test_on_a_phone_an_alarm_stays_in_sight_and_a_mute_page_says_so(page, start_daemon):
    _, port = serve(start_daemon, {"alarms": SOON_ALARMING}, env={"TZ": "Asia/Kolkata"})
    page.add_init_script('Object.defineProperty(BaseAudioContext.prototype, "state", {get: () => "suspended"})')
    open_page(page, port)
    assert fits_a_phone(page)
    expect(page.locator(".alert.raised")).to_be_visible()
    page.locator("footer").scroll_into_view_if_needed()
    for part in (".alert.raised button", "#mute"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    alarm = next(each for each in json.loads(ask(port, "/feed").readline()[6:]) if each["type"] == "alarm")
    local = page.evaluate("t => new Date(t).toLocaleTimeString('en-GB', {timeZone: 'Asia/Kolkata'})", alarm["since"])
    expect(page.locator(".alert.raised")).to_contain_text(f"since {local[:5]}")


@pytest.mark.parametrize("sent", some([b"", b"GET / HTTP/1.1\r\n"], 1))
def test_idle_connections_take_neither_the_page_nor_the_descriptors(sent, start_daemon):
    daemon, port = serve(start_daemon, {"alarms": SOON_ALARMING, "pins": PINS}, prefix=["prlimit", "--nofile=400"])
    with ExitStack() as idle:
        for _ in range(600):
            idle.enter_context(socket.create_connection(("127.0.0.1", port))).sendall(sent)
        assert ask(port, "/").status == 200
        daemon.wait_for_level("relay", 1)
    assert (daemon.stop(), "open files" in daemon.log) == (0, False)


def test_a_weak_token_is_named_and_guesses_are_slowed(start_daemon):
    daemon, port = serve(start_daemon, {"web": {"token": "a"}})
    daemon.wait_for_log("web.token is easy to guess")
    assert b"That token is wrong" in ask(port, "/?token=b").read()
    assert 429 in [ask(port, f"/?token={guess}").status for guess in range(8)]
