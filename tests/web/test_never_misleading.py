"""A page shows what is in force, says whom it means, and never shows an unfinished thing as finished."""

import json
import re
import time

import pytest
from playwright.sync_api import expect

from restbeat.events import iso_time
from restbeat.outputs.metrics import StationFigures
from restbeat.service.demo import simulated_word
from restbeat.storage.journal import Entry, Shift
from restbeat.storage.staff import change_staff
from restbeat.storage.words import change_word
from restbeat.web.report.fleet import fleet_table
from restbeat.web.report.handover import handover_page
from tests.rig import PINS, wait_for
from tests.web.kit import ask, feed, fits_a_phone, go_to, row_of, serve
from tests.web.test_emergency import ARREST, LONG_SILENCE, press


@pytest.fixture
def start_ward(broker, start_daemon, tmp_path):
    def start(port=None, **settings):
        own = {"mqtt": broker.address, "state_dir": str(tmp_path / "ward")}
        daemon, port = serve(start_daemon, own | settings, port, command="ward")
        daemon.wait_for_log("connected to the broker")
        return daemon, port

    return start


def test_a_ringing_arrest_is_said_to_ring_and_stays_listed(page, start_daemon):
    daemon, port = serve(start_daemon, {"input": ARREST, "pins": PINS, "alarms": LONG_SILENCE})
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("#status")).to_contain_text("No heartbeat")
    expect(page.locator("#rhythm, #sleep, #stress")).to_have_count(0)
    page.goto(f"http://127.0.0.1:{port}{page.locator('#recent a').get_attribute('href')}")
    expect(page.locator("#active")).to_contain_text("bed: this alarm is ringing now")
    expect(page.get_by_role("button", name="It was a false alarm")).to_be_disabled()
    press(page, "Acknowledge")
    daemon.wait_for_level("relay", 0)
    answers = [False, True]
    page.on("dialog", lambda dialog: dialog.accept() if answers.pop(0) else dialog.dismiss())
    press(page, "It was real")
    expect(page.locator("#active")).to_contain_text("is not over")
    press(page, "It was real")
    expect(page.locator("h1")).to_contain_text("Marked as real")
    page.get_by_role("link", name="Live page").click()
    expect(page.locator("#recent li").last).to_contain_text(re.compile("No vital signs.*Marked as real.*Why it rang"))


def test_each_view_has_an_address_and_a_way_back_and_a_turn_takes_one_touch(page, start_daemon):
    _, port = serve(start_daemon, {"pins": PINS, "alarms": {"turn_due": {"delay_s": 3600}, "knock_call": True}})
    page.goto(f"http://127.0.0.1:{port}/")
    for view in ("reports", "sensors", "settings"):
        go_to(page, view)
        page.reload()
        expect(page.locator(f'[data-view="{view}"]')).to_be_visible()
        assert (page.url.endswith(view), fits_a_phone(page)) == (True, True)
    expect(page.locator("#rule-knock_call")).to_contain_text("cannot ring until a knock is enrolled")
    page.locator("#rule-turn_due summary").click()
    page.get_by_label("After, minutes").locator("visible=true").fill("90")
    page.keyboard.press("Enter")
    expect(page.locator("#said")).to_have_text("Turn due is saved, and in force: after 90 min")
    page.go_back()
    expect(page.locator("#doing")).to_contain_text(re.compile(r"for \d+ min .* Next turn by \d\d:\d\d"))
    page.get_by_label("Your name").fill("Night shift")
    for name in ("I have turned them", "Pause", "Away"):
        press(page, name)
    expect(page.locator("#off")).to_contain_text("Marked as away too")
    expect(page.locator("#recent")).to_be_hidden()
    page.goto(f"http://127.0.0.1:{port}/nights/{json.load(ask(port, '/nights'))[0]}")
    expect(page.locator("#turning tbody tr")).to_contain_text(re.compile(r"Night shift\s*No"))


def test_a_test_lists_every_link_as_waiting_and_a_stop_does_not_pass_it(page, broker, hooks, start_daemon, start_ward):
    hooks[0].wait_s = hooks[1].wait_s = lambda body: 15 * ("est" in body.get("title", ""))
    start_ward(notify=[hooks[1].url])
    settings = {"mqtt": broker.address, "pins": PINS, "notify": [hooks[0].url], "input": {"kind": "simulator"}}
    daemon, port = serve(start_daemon, settings)
    page.goto(f"http://127.0.0.1:{port}/sensors")
    press(page, "Test the alarms")
    for words in ("is not finished", "\u2713 Relay", "\u2026 Phone 1: Waiting", "\u2026 Ward's phone 1: Waiting"):
        expect(page.locator("#tested")).to_contain_text(words)
    wait_for(lambda: "ward's phone 1" in (daemon.state_dir / "station.json").read_text(), "the stored test")
    daemon.kill()
    serve(start_daemon, settings, port)
    expect(page.locator("#tested")).to_contain_text("\u2717 Ward's phone 1: The station stopped before it answered.")


def test_enrolling_a_stored_word_again_rings_nothing(page, start_daemon, tmp_path):
    change_word(tmp_path / "state", "help", simulated_word(4000))
    daemon, port = serve(
        start_daemon, {"input": {"kind": "simulator", "scenario": "calling", "speed": 4}, "pins": PINS}
    )
    assert ask(port, "/words/enrol", {"word": "help"}).status == 200
    page.goto(f"http://127.0.0.1:{port}/settings")
    expect(page.locator("#prompt")).to_contain_text("The station is learning it")
    assert daemon.levels("relay") == ["0"]
    daemon.wait_for_level("relay", 1)


def test_on_a_ward_notes_stay_with_their_bed_and_tests_stay_behind_an_arrest(page, broker, start_ward):
    _, port = start_ward()
    listener = broker.subscribe()

    def tell(name, leaf, **fields):
        listener.publish(f"restbeat/{name}/{leaf}", json.dumps(fields))

    for name, due in (("a", "2031-01-01T05:00:00Z"), ("b", "2031-01-01T04:00:00Z")):
        tell(name, "standing", notices={}, unusual=[], label=f"Room {name.upper()}")
        tell(name, "heart_rate", bpm=60)
        tell(name, "bed_state", state="asleep", since=iso_time(time.time() - 4000), turn_due=due)
    page.add_init_script('localStorage.setItem("order", "due")')
    page.goto(f"http://127.0.0.1:{port}/")
    assert fits_a_phone(page)

    def still_reporting():
        for name in "ab":
            tell(name, "heart_rate", bpm=60)
        return (
            page.locator("#stations h2").all_inner_texts() == ["Room B", "Room A"]
            and "Asleep for 1 h 6 min" in page.locator("#stations").inner_text()
        )

    wait_for(still_reporting, "the order by whose care is due")
    listener.publish("restbeat/b/status", "offline")
    expect(page.locator(".alert")).to_contain_text("Room B: Station offline")
    note = page.locator("#noting input")
    press(page, "Care for Room A")
    note.fill("Meant for A")
    press(page, "Close")
    press(page, "Care for Room B")
    expect(note).to_have_value("")
    for step, text in (("Save", "Gave 50 mg"), ("Correct", "Gave 5 mg")):
        if step == "Correct":
            press(page, "Care for Room B")
            press(page, step)
        note.fill(text)
        press(page, "Save \u00b7 Room B")
        expect(page.locator("#bed")).to_be_hidden()
    for number in range(8):
        tell(f"t{number}", "alarm", alarm_id="t", kind="test", state="raised", priority="high")
    tell("z", "alarm", alarm_id="x", kind="no_vital_signs", state="raised", because=["None was felt."])
    expect(page.locator(".alert").first).to_contain_text("z: No vital signs")
    page.locator("footer").scroll_into_view_if_needed()
    expect(page.locator(".alert button").first).to_be_in_viewport(ratio=1)
    tell("z", "alarm", alarm_id="x", kind="no_vital_signs", state="acknowledged", because=["None was felt."])
    expect(page.locator("#answered .alert").first).to_contain_text("z: No vital signs")
    press(page, "I have looked")
    expect(page.locator("#closing h2")).to_contain_text("z: No vital signs")
    page.goto(f"http://127.0.0.1:{port}/handover")
    expect(page.locator("tr", has_text="Room B")).to_contain_text(
        re.compile(r"\[corrected later\] Gave 50 mg.*Gave 5 mg")
    )
    expect(page.locator("body")).not_to_contain_text("Meant for A")


def test_an_answer_for_a_dead_station_reaches_it_after_its_restart_and_keeps_its_name(broker, start_daemon, start_ward):
    _, ward = start_ward(alarms=LONG_SILENCE)
    settings = {"mqtt": broker.address, "pins": PINS, "alarms": LONG_SILENCE, "input": ARREST}
    station, listener = start_daemon(settings), broker.subscribe()
    key = listener.wait("alarm", state="raised")["alarm_id"]
    station.kill()
    wait_for(lambda: row_of(ward, "bed")["gone"], "the loss")
    assert ask(ward, "/acknowledge", {"station": "bed", "alarm_id": key, "by": "Night shift"}).status == 200
    settings["input"] = ARREST | {"scenario": "empty"}
    station = start_daemon(settings)
    listener.wait("alarm", state="acknowledged", by="Night shift")
    assert station.stop() == 0
    _, port = serve(start_daemon, settings)
    alarms = wait_for(lambda: [each for each in feed(port) if each.get("alarm_id") == key], "the alarm")
    assert (alarms[0]["state"], alarms[0]["by"]) == ("acknowledged", "Night shift")


def test_an_open_page_follows_the_staff_and_guesses_outlive_a_restart(page, start_ward, tmp_path):
    def sign_in(pin):
        page.get_by_label("Your PIN").fill(pin)
        page.keyboard.press("Tab")
        return expect(page.locator("#signed"))

    ward, port = start_ward()
    page.clock.install()
    page.goto(f"http://127.0.0.1:{port}/")
    for name in ("Day", "Night"):
        change_staff(tmp_path / "ward", name, "4711")
    page.get_by_label("Your name").fill("Night")
    sign_in("1234").to_contain_text("That name or PIN is wrong")
    sign_in("4711").to_contain_text("under your name")
    page.clock.fast_forward("11:00")
    expect(page.locator("#pin")).to_have_value("")
    sign_in("4711").to_contain_text("under your name")
    change_staff(tmp_path / "ward", "Night", None)
    expect(page.locator("#signed")).to_contain_text("no longer on the list")
    for guess in range(5):
        ask(port, "/sign-in", {"by": "Day", "pin": f"000{guess}"}).read()
    ward.kill()
    start_ward(port)
    assert "Too many wrong PINs" in json.load(ask(port, "/sign-in", {"by": "Day", "pin": "4711"}))["problem"]


@pytest.mark.quick
def test_the_handover_files_an_alarm_by_when_it_rang_and_keeps_its_first_answer():
    now_s = time.time()
    alarm = {"alarm_id": "x", "kind": "convulsion", "since": iso_time(now_s - 9000), "time": iso_time(now_s - 9000)}
    steps = [(600, "raised", {}), (575, "acknowledged", {"by": "Day"}), (560, "cleared", {})]
    steps.append((495, "acknowledged", {"by": "Day", "waited_s": 105}))
    entries = [Entry(now_s - ago_s, "bed", "alarm", alarm | {"state": state} | more) for ago_s, state, more in steps]
    earlier, later = (
        handover_page(Shift(now_s - a, now_s - b, entries, []), {}) for a, b in ((10_800, 3600), (3600, 0))
    )
    assert ("Within 25 s, by Day [no PIN]." in earlier, "Convulsion" in later) == (True, False)


@pytest.mark.quick
def test_the_fleet_puts_a_blind_station_first():
    stations = {name: StationFigures(is_up=True, is_watched=name != "blind") for name in ("a-healthy", "blind")}
    stations["blind"].health = {"version": "1", "disk_free_mb": 9000, "last_backup": iso_time(time.time())}
    stations["a-healthy"].health = {"version": "1", "disk_free_mb": 10}
    table = fleet_table(Shift(0, time.time(), [], []), stations, {name: {} for name in stations})
    assert table.index("blind") < table.index("Not watching now") < table.index("a-healthy")
