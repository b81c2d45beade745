import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, time, timedelta

from playwright.sync_api import expect

from restbeat.config.load import load_settings
from restbeat.dsp.block import Block
from restbeat.events import HeartRate, Notice, Presence
from restbeat.inputs.playback import Playback
from restbeat.inputs.simulator import Scene
from restbeat.nights.recorded import RecordedNight
from restbeat.web.report.page import report_page
from tests.kit import RECORDINGS, needs_recordings, restbeat, simulate
from tests.storage.test_history import keep, live
from tests.web.kit import MARKUP, fits_a_phone, serve


def test_a_night_in_words_and_marks(page, tmp_path):
    def script(second):
        moving = 200 <= second < 208 or 330 <= second < 338
        return Scene(
            moving=moving, present=not 208 <= second < 330, snoring=second < 180, depth=not 450 <= second < 490
        )

    (stream, samples, _), night = simulate(script, 660), RecordedNight(datetime(2026, 3, 2, 23, 55).timestamp())
    playback = Playback(stream, load_settings())
    for _, event in playback.feed(Block(samples)) + playback.finish():
        night.note(event)
    (tmp_path / "night.html").write_text(report_page(night.record(), MARKUP))
    page.goto((tmp_path / "night.html").as_uri())
    expect(page.locator("header")).to_contain_text(f"{MARKUP} · night of Monday 2 March 2026 · 23:55 to 00:06")
    expect(page.locator("h1")).to_contain_text("9 min in bed")
    expect(page.locator(".story")).to_contain_text("Got up once. Snored for 3 min. There was 1 alarm.")
    expect(page.locator(".told")).to_contain_text("00:02 Breathing has stopped.")
    assert [page.locator(f"rect.{mark}").count() for mark in ("apnoea", "snoring", "away", "alarm")] == [1] * 4
    assert page.locator("path.heart_rate").get_attribute("d").count("M") == 2
    assert page.pdf(format="A4").count(b"/Type /Page\n") == 1
    assert fits_a_phone(page)


@needs_recordings
def test_a_real_night_of_intervals():
    text = restbeat("report", RECORDINGS / "sleep/slp01a.csv.gz", "--intervals", "--out", "-").stdout
    assert all(words in text for words in ("asleep", "2\xa0h 00\xa0min recorded", "not a diagnosis"))
    assert "http" not in text


def test_a_report_from_the_history(tmp_path, start_daemon):
    daemon = start_daemon({"input": {"kind": "simulator", "scenario": "racing", "speed": 1000, "seconds": 240}})
    assert daemon.finish() == 0
    restbeat("report", "--config", daemon.config, cwd=tmp_path)
    assert "Heart rate changed suddenly" in (tmp_path / "report.html").read_text()
    assert "Its nights are" in restbeat("report", "--config", daemon.config, "--night", "2001-01-01", status=2).stderr


def test_nothing_to_tell():
    assert "Nobody was in bed" in report_page(RecordedNight().record(), "empty")


@needs_recordings
def test_what_was_not_measured_says_so():
    night = [RECORDINGS / "sleep/slp01a.csv.gz", "--intervals", "--set", "apnoea.enabled=false"]
    text = restbeat("report", *night, "--out", "-").stdout
    assert ("not measured" in text.lower(), "0.0 an hour" in text) == (True, False)
    assert re.search("Apnoea +not measured", restbeat("replay", *night).stdout)


def test_the_weeks_show_each_night_against_the_usual_band(page, start_daemon, tmp_path):
    (state := tmp_path / "state").mkdir()
    for day, bpm in enumerate([60, 61, 59, 60, 62, 60, 78]):
        events = [Presence(1, True), *(HeartRate(t, bpm, 1, "a") for t in range(2, 2400)), Notice(2400, "x", MARKUP)]
        evening = datetime.combine(date.today() - timedelta(9 - day), time(23))
        with ThreadPoolExecutor() as pool:  # the browser holds this thread's event loop
            pool.submit(keep, state, live(events, f"run{day}", zero_s=evening.timestamp())).result()
    _, port = serve(start_daemon, {})
    page.goto(f"http://127.0.0.1:{port}/weeks")
    rows = page.locator("tbody tr")
    expect(rows.filter(has_text="x")).to_have_count(7)
    expect(rows.filter(has_text="high")).to_have_text([re.compile(f"{evening.day} {evening:%b}\\s*78")])
    assert fits_a_phone(page)
    page.locator(f"a[href='/nights/{evening.date()}']").click()
    expect(page.locator("body")).to_contain_text(MARKUP)
