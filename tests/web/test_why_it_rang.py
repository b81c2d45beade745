"""The page of one alarm, the limit that it suggests, and a ward's handover."""

import json
import re
import time
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from restbeat.config.alarms import AlarmSettings
from restbeat.dsp.block import Block
from restbeat.inputs.simulator import Scene
from restbeat.safety.learning.usual import LearnedNight, Usual
from restbeat.safety.observation import Sign
from restbeat.storage.journal import Entry, Shift
from restbeat.storage.recorder import CsvRecorder
from restbeat.web.report.handover import handover_page
from restbeat.web.report.suggestion import best_change
from tests.kit import restbeat, simulate
from tests.rig import PINS, free_port, wait_for
from tests.safety.kit import RESTING
from tests.web.kit import MARKUP, ask, feed, fits_a_phone, row_of, serve
from tests.web.test_emergency import ARREST, LONG_SILENCE, press

SMALLEST_PX = """Math.min(...[...document.querySelectorAll('p, li, td, th, text, small, h3')]
    .map((each) => parseFloat(getComputedStyle(each).fontSize) * each.currentCSSZoom))"""


@pytest.mark.thorough
def test_it_says_why_and_who_after_a_restart_and_without_its_clip(page, broker, hooks, start_daemon):
    port = free_port()
    settings = {"mqtt": broker.address, "pins": PINS, "notify": [hooks[0].url], "alarms": LONG_SILENCE}
    settings["web"] = {"url": f"http://127.0.0.1:{port}"}
    daemon, _ = serve(start_daemon, settings | {"input": ARREST}, port)
    link = hooks[0].wait("no vital signs")["message"].split()[-1]
    page.goto(f"http://127.0.0.1:{port}/")
    assert link.endswith(page.locator("#alarms").get_by_role("link", name="Why it rang").get_attribute("href"))
    page.get_by_label("Your name").fill(MARKUP)
    press(page, "Acknowledge")
    daemon.wait_for_level("relay", 0)
    assert daemon.stop() == 0
    serve(start_daemon, settings | {"input": ARREST | {"scenario": "empty", "speed": 1}}, port)
    page.goto(link)
    for words in ("No heartbeat has been felt for 15 s", "The last heartbeat before it", f"by {MARKUP} (page)"):
        expect(page.locator("body")).to_contain_text(words)
    assert sorted(re.findall(r"Told: ([\w ]+)", page.locator(".told").inner_text())) == [
        "Broker",
        "Buzzer",
        "Phone 1",
        "Relay",
    ]
    assert (page.locator("path.trace").count(), fits_a_phone(page)) == (2, True)
    for clip in (daemon.state_dir / "clips").iterdir():
        clip.unlink()
    page.get_by_label("A note").fill(MARKUP)
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "It was real")
    expect(page.locator("h1")).to_contain_text("Marked as real")
    for words in ("no longer kept", f"Note: {MARKUP}", "Heart rate"):
        expect(page.locator("body")).to_contain_text(words)
    page.emulate_media(media="print")
    assert (page.evaluate(SMALLEST_PX), page.locator("#deciding").is_hidden()) == (12, True)
    assert [ask(port, f"/alarms/{odd}").status for odd in ("nope-1", "--help", "..%2F..")] == [404] * 3


def slow(bpm, seconds):
    return [replace(RESTING, bpm=rate) for rate in [44] * 60 + [bpm] * seconds + [46] * 20]


@pytest.mark.quick
@pytest.mark.parametrize(
    ("real", "changes", "said"),
    [
        ([slow(33, 60)], {"limit": 38}, "3 of 4 false alarms would not have rung; the real one still would."),
        ([slow(40, 90)], {"delay_s": 35}, "3 of 4"),
        ([slow(40, 16)], {}, "No small change"),
        ([[]], {}, "cannot be replayed"),
    ],
)
def test_the_smallest_change_that_loses_no_real_alarm(real, changes, said):
    false = [slow(40, 30), slow(39, 30), slow(40, 25), slow(35, 80)]
    suggestion = best_change("heart_rate_low", AlarmSettings.model_validate({"sudden_change": False}), false, real)
    assert (suggestion.changes, said in suggestion.words) == (changes, True)


def test_false_alarms_are_replayed_and_the_carer_decides(page, start_daemon, tmp_path):
    stream, samples, _ = simulate(lambda second: Scene(per_min=26.5 if 50 <= second % 170 < 130 else 18), 360)
    with CsvRecorder(tmp_path / "a.csv", stream) as recorder:
        recorder.write(Block(samples))
    first = start_daemon({"input": {"kind": "file", "path": str(tmp_path / "a.csv"), "speed": 1000}})
    assert first.finish() == 0
    rows = restbeat("export", "--type=alarm", "--state-dir", first.state_dir).stdout
    _, port = serve(start_daemon, {"input": {"kind": "simulator"}})
    for key in (keys := sorted(set(re.findall(r"\w+-breathing_rate_high-\d+", rows)))):
        assert json.load(ask(port, "/close", {"alarm_id": key, "outcome": "false"}))["changed"]
    page.goto(f"http://127.0.0.1:{port}/alarms/{keys[0]}")
    expect(page.locator("body")).to_contain_text("2 of 2 false alarms would not have rung")
    limits = json.load(ask(port, "/limits"))
    assert limits["now"] == limits["file"]
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Make this change")
    expect(page.locator("#offer")).to_have_text("The change is made, and in force.")
    assert json.load(ask(port, "/limits"))["now"] != limits["file"]
    page.reload()
    expect(page.locator("#suggestion")).to_contain_text("now in force, 2 of 2")
    expect(page.locator("#offer")).to_have_count(0)


@pytest.mark.quick
def test_a_suggestion_starts_from_the_delay_that_is_learned_and_counts_every_false_alarm():
    def pause(seconds):
        return [RESTING] * 60 + [replace(RESTING, breath=Sign.ABSENT, per_min=None)] * seconds + [RESTING] * 20

    learned = Usual(tonight=LearnedNight(longest_pause_s=20))
    suggestion = best_change("breathing_stopped", AlarmSettings(), [pause(22), pause(36), pause(37)], [], learned)
    assert suggestion.words.startswith("With a delay of 45 s in place of 40: 3 of 3")


def test_a_handover_outlives_a_restart_and_names_only_those_with_their_pin(page, broker, start_daemon, tmp_path):
    ward = {"mqtt": broker.address, "state_dir": str(tmp_path / "ward")}
    restbeat("staff", "Night nurse", "--state-dir", tmp_path / "ward", input="4711\n")
    assert "4711" not in (tmp_path / "ward/staff.json").read_text()
    first, port = serve(start_daemon, ward, command="ward")
    listener = broker.subscribe()
    start_daemon({"input": ARREST, "mqtt": broker.address, "alarms": LONG_SILENCE})
    key = listener.wait("alarm", state="raised")["alarm_id"]
    assert listener.wait("told", link="ward")["alarm_id"] == key
    assert ask(port, "/acknowledge", {"station": "bed", "alarm_id": key, "by": "Night nurse", "pin": "1"}).status == 200
    assert "by" not in listener.wait("alarm", state="acknowledged")
    page.goto(f"http://127.0.0.1:{port}/")
    page.get_by_label("Your name").fill("night nurse")
    page.get_by_label("Your PIN").fill("4711")
    page.get_by_label("Your PIN").blur()
    expect(page.locator("#signed")).to_contain_text("under your name")
    press(page, "I have looked")
    page.locator("#closing input").fill(MARKUP)
    press(page, "It was real")
    assert listener.wait("alarm", outcome="real")["by"] == "Night nurse"
    press(page, "Care for bed")
    page.get_by_label("A note for the handover").fill("Doctor called")
    press(page, "Save")
    expect(page.locator("#bed")).to_be_hidden()
    wait_for(lambda: any(alarm.get("outcome") for each in feed(port) for alarm in each.get("alarms", [])), "the label")
    guesses = [
        json.load(ask(port, "/sign-in", {"by": "Night nurse", "pin": pin}))["changed"] for pin in [*"12345", "4711"]
    ]
    assert (guesses, row_of(port, "bed")["gone"], first.stop()) == ([False] * 6, False, 0)
    _, port = serve(start_daemon, ward, command="ward")
    page.goto(f"http://127.0.0.1:{port}/handover?hours=8")
    for words in ("No vital signs", "Real: 1", "by unnamed", f"{MARKUP} (Night nurse)", "Doctor called", "not running"):
        expect(page.locator("body")).to_contain_text(words)
    assert (fits_a_phone(page), ask(port, "/handover?hours=nan").status) == (True, 400)


def test_ten_beds_fit_one_sheet_and_their_time_unwatched_adds_up(page, tmp_path):
    now_s, entries = time.time(), []
    for bed in (f"bed-{number}" for number in range(1, 11)):
        entries += [Entry(now_s - ago_s, bed, "watched", {"watched": ago_s != 7200}) for ago_s in (90_000, 7200, 3600)]
        entries.append(
            Entry(now_s - 600, bed, "note", {"note": "Slept badly, and asked for water twice.", "by": "Day shift"})
        )
        for number, kind in enumerate(["breathing_stopped", "bed_exit", "bed_exit", "heart_rate_high"]):
            for after_s, state in enumerate(["raised", "acknowledged", "cleared"]):
                fields = {
                    "alarm_id": str(number),
                    "kind": kind,
                    "state": state,
                    "by": "Night shift",
                    "outcome": after_s == 2 and "false",
                }
                entries.append(Entry(now_s - 9000 + 900 * number + 20 * after_s, bed, "alarm", fields))
    shift = Shift(now_s - 12 * 3600, now_s, entries, [(0, now_s - 5400), (now_s - 4800, now_s)])
    (tmp_path / "a.html").write_text(handover_page(shift, {}))
    page.goto((tmp_path / "a.html").as_uri())
    expect(page.locator("tr").last).to_contain_text(
        re.compile(r"bed-10.*Within 20 s, by Night shift \[no PIN\]\.50.min")
    )
    assert page.pdf(format="A4").count(b"/Type /Page\n") == 1
