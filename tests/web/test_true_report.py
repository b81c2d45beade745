"""The report against nights whose truth is known."""

import json
import re
import time
import zipfile
from datetime import date, datetime
from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.events import Alarm, HeartRate, Sleep, Watch
from restbeat.safety.learning.notices import usual_band
from restbeat.web.report.log import NightLog
from restbeat.web.report.nights import read_night
from restbeat.web.report.page import report_page
from restbeat.web.report.span import Watching
from restbeat.web.report.weeks import summed_up
from restbeat.web.report.weeks_page import weeks_page
from tests.kit import restbeat
from tests.storage.test_history import keep, live

NIGHT = date(2026, 3, 2)
REASONS = {"measured": None, "unclear": "movement", "out_of_bed": "absent", "unplugged": "no_sensor"}


def at(clock, night=NIGHT):
    moment = datetime.fromisoformat(f"{night}T{clock}")
    return moment.timestamp() + 86_400 * (moment.hour < 12)


def seconds(first_s, count, part="measured", bpm=60):
    reason = REASONS.get(part)
    return [HeartRate(first_s + t + 1, None if reason else bpm, reason=reason) for t in range(count)]


def log_of(*stretches, night=NIGHT, extra=()):
    """Each stretch is its start, its minutes and what it was."""
    log = NightLog("bed")
    log.watching = Watching(night, 0, 1e12)
    for start_s, minutes, part in stretches:
        log.note(Watch(start_s, part if part in ("paused", "away") else "watching").payload(), 0)
        for event in () if part == "off" else seconds(start_s, 60 * minutes, part):
            log.note(event.payload(), 0)
    for event in extra:
        log.note(event.payload(), 0)
    log.keep_the_night()
    return log


def words(html):
    return re.sub(r"<style>.*</style>|<[^>]*>", "", html, flags=re.S).replace("\xa0", " ")


@pytest.mark.quick
@given(st.lists(st.tuples(st.integers(1, 12), st.sampled_from([*REASONS, "paused", "away", "off"])), max_size=6))
def test_the_parts_of_a_night_add_up_to_the_night(middle):
    parts = [(1, "out_of_bed"), (2, "measured"), *middle, (2, "measured"), (1, "out_of_bed")]
    starts = accumulate((60 * minutes for minutes, _ in parts), initial=at("23:00"))
    log = log_of(*((start, *part) for start, part in zip(starts, parts, strict=False)))
    truth = {part: 60 * sum(minutes for minutes, own in parts[1:-1] if own == part) for _, part in parts[1:-1]}
    assert (dict(log.parts()), log.parts().total()) == (truth, log.span()[1] - log.span()[0])


@pytest.mark.parametrize(("gap", "name"), [("off", "Station off"), ("unplugged", "Unplugged"), ("paused", "Paused")])
def test_three_hours_unwatched_count_against_the_night(gap, name):
    log = log_of((at("22:00"), 180, "measured"), (at("01:00"), 180, gap), (at("04:00"), 180, "measured"))
    assert re.search(f"Usable signal66 %.*{name} 3 h 00 min", text := words(report_page(log)), re.S)
    assert f"{9 if gap == 'paused' else 6} h 00 min in bed" in text


def test_a_station_that_stops_at_one_has_missed_the_rest_of_the_night():
    assert log_of((at("22:00"), 180, "measured")).parts() == {"measured": 3 * 3600, "off": 6 * 3600}


def test_a_nap_is_left_out_and_noon_keeps_its_date():
    nap = log_of((at("12:00"), 90, "measured"), (at("13:30"), 1, "out_of_bed"), (at("22:00"), 540, "measured"))
    text = words(report_page(nap))
    assert all(each in text for each in ("Monday 2 March", "22:00 to 07:00", "9 h 00 min in bed", "12:00 to 13:30"))
    assert "Got up" not in text


def test_ranges_are_those_of_the_seconds_and_no_stage_is_not_awake():
    extra = [*seconds(at("23:30"), 3, bpm=34), *(Sleep(0, at("23:10") + 30 * n, "light") for n in range(20))]
    text = words(report_page(log_of((at("23:00"), 30, "measured"), extra=extra)))
    assert all(each in text for each in ("from 34 to 60", "For 20 min in bed it is not known", "Awake 0 min"))
    assert "Fell asleep" not in text


def test_the_hour_that_comes_twice_names_its_zone(monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    time.tzset()
    try:
        start_s = at("02:30", night := date(2026, 10, 24)) - 3600
        alarms = [Alarm(start_s + hour * 3600, str(hour), "bed_exit", "raised", "medium", "Up.") for hour in range(3)]
        text = words(report_page(log_of((start_s, 130, "measured"), night=night, extra=alarms)))
    finally:
        monkeypatch.undo()
        time.tzset()
    assert "02:30 CEST Up." in text
    assert "02:30 CET Up." in text


def test_every_alarm_is_told_as_it_went(tmp_path):
    def alarm(t, key, state, **fields):
        return Alarm(t, key, "heart_rate_low", state, "medium", f"Alarm {key}.", **fields)

    events = [Watch(0, "watching"), *(alarm(n + 1, f"n{n}", "raised") for n in range(35))]
    events += [alarm(60, "x", "raised"), alarm(70, "x", "acknowledged", by="first"), alarm(250, "x", "raised")]
    events += [alarm(3500, "y", "raised"), alarm(3510, "y", "acknowledged", by="first"), alarm(3590, "y", "raised")]
    events += [alarm(3700, "y", "acknowledged", by="second"), alarm(3800, "y", "cleared", outcome="false", note="Cat")]
    keep(tmp_path, live(sorted(events + seconds(0, 3900), key=lambda event: event.t), zero_s=at("11:00")))
    text = words(report_page(read_night(tmp_path, NIGHT)))
    assert (text.count("Alarm n"), "Real: 0, false: 1, not marked: 36." in text) == (35, True)
    assert re.search(r"Alarm x\. 11:01 Acknowledged after 10 s by first\. 11:04 It rang again\. Not acknowledged", text)
    assert re.search(
        r"It rang again\. 12:01 Acknowledged after 110 s by second\. 12:03 Marked as false\. Note: Cat", text
    )


@pytest.mark.quick
def test_the_usual_band_does_not_follow_an_illness():
    rates = [60, 61, 59, 60, 61, *range(61, 79, 2)]
    assert usual_band(rates, 8)[1] < 70


def test_the_weeks_show_a_night_that_is_missing():
    summary = summed_up(log_of((at("23:00"), 40, "measured")), True)
    assert "Tue 3 MarNo record" in words(weeks_page({NIGHT: summary, date(2026, 3, 4): summary}))


def test_an_export_keeps_to_its_time_and_its_form(tmp_path):
    keep(tmp_path, live([*seconds(0, 1200), Sleep(1200, 720, "deep")], zero_s=at("23:00")))

    def export(name, *options, status=0):
        return restbeat("export", "--state-dir", tmp_path, "--out", tmp_path / name, *options, status=status).stderr

    export("a.zip", "--since=2026-03-02T23:19")
    assert zipfile.ZipFile(tmp_path / "a.zip").read("history.csv").count(b"heart_rate") == 61
    assert "has nothing" in export("b.zip", "--everything", "--since=2026-03-04", status=2)
    assert ("has nothing" in export("b.csv", "--since=2026-03-04"), (tmp_path / "b.zip").exists()) == (True, False)
    export("a.tsv", "--type=sleep", "--local-time")
    assert (tmp_path / "a.tsv").read_text().splitlines()[1].startswith("2026-03-02 23:12:00\tbed\tsleep")
    export("a.json", "--type=heart_rate")
    assert len(json.loads((tmp_path / "a.json").read_text())) == 1200
    assert "End the name in" in export("a.xlsx", status=2)
