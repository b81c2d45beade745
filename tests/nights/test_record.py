"""Every page and export against nights whose truth is known."""

import csv
import json
import re
import time
from datetime import date, datetime
from itertools import accumulate, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.nights.choosing import chosen_night
from restbeat.nights.log import Log
from restbeat.nights.store import Nights
from restbeat.nights.summing import summed
from restbeat.nights.telling import night_event
from restbeat.nights.timeline import timeline_of
from restbeat.nights.updating import with_updated_nights
from restbeat.safety.learning.notices import usual_band
from restbeat.web.report.page import report_page
from restbeat.web.report.trends_page import trends_page
from restbeat.web.templating import duration
from tests.kit import restbeat, some, stored
from tests.nights.weeks import NIGHT, Station, alarm, at, events_of, random_days, words

NEXT = date(2026, 3, 3)


@pytest.fixture
def berlin(monkeypatch):
    monkeypatch.setenv("TZ", "Europe/Berlin")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


def stretches(plan, night=NIGHT):
    """As in `20:00 awake 21:45 off 08:00`."""
    parts = plan.split()
    return [
        (at(start, night), at(end, night), what)
        for start, what, end in zip(parts[::2], parts[1::2], parts[2::2], strict=False)
    ]


def read(state_dir, work):
    return with_updated_nights(state_dir, "bed", work)


def record_of(state_dir, plan=None, extra=(), night=NIGHT):
    if plan:
        Station(state_dir).live(stretches(plan, night), extra)
    return read(state_dir, lambda nights: chosen_night(nights, night))


def report_of(*arguments, **options):
    return words(report_page(record_of(*arguments, **options), "bed"))


@pytest.mark.parametrize(
    ("seed", "first"), some([(seed, date(2026, *day)) for seed in range(4) for day in ((10, 22), (3, 26))], 0)
)
def test_every_page_and_export_agrees_with_a_week_in_which_the_clocks_change(seed, first, berlin, tmp_path):
    days = list(random_days(seed, first, 5))
    Station(tmp_path).live(
        [each for day in days for each in day.stretches], [each for day in days for each in day.events]
    )
    rows = {
        row["date"]: row
        for row in csv.DictReader(restbeat("export", "--nights", "--state-dir", tmp_path).stdout.splitlines())
    }
    observations = [
        each["resource"] for each in json.loads(restbeat("export", "--fhir", "--state-dir", tmp_path).stdout)["entry"]
    ]
    trends = words(read(tmp_path, lambda nights: trends_page(nights, "bed")))
    for day in days:
        truth, row, record = day.truth, rows[str(day.night)], record_of(tmp_path, night=day.night)
        start, end = (datetime.fromtimestamp(truth.pop(name)).astimezone() for name in ("start", "end"))
        assert {name: int(row[name]) for name in truth} == truth
        assert (row["start"], row["end"]) == tuple(f"{each:%Y-%m-%d %H:%M:%S}" for each in (start, end))
        assert (row["resting_bpm"], row["pauses_per_hour"], int(row["false_alarms"])) == (
            "60.0",
            "6.0",
            truth["alarms"],
        )
        assert night_event(0, record).payload().items() >= truth.items()
        own = {
            each["code"]["text"]: each["valueQuantity"]["value"]
            for each in observations
            if each.get("effectivePeriod", {}).get("start") == start.isoformat()
        }
        assert (own["Sleep duration"], own["Times out of bed"]) == (truth["asleep_s"] / 60, truth["exits"])
        asleep, in_bed = (words(duration(truth[name])) for name in ("asleep_s", "in_bed_s"))
        assert f"{asleep} asleep of {in_bed} in bed" in words(report_page(record, "bed"))
        assert re.search(rf"{day.night.day} {day.night:%b}6014{asleep}{truth['exits']}6.0", trends.replace("\n", ""))


@pytest.mark.quick
@given(
    st.lists(
        st.tuples(st.integers(1, 9), st.sampled_from(["asleep", "awake", "unstaged", "empty", "unplugged", "off"])),
        max_size=6,
    )
)
def test_every_second_has_one_state(parts):
    log, names = Log(0), {"unstaged": "in_bed", "empty": "out_of_bed"}
    edges = list(accumulate((60 * minutes for minutes, _ in parts), initial=0))
    for (start, end), (_, what) in zip(pairwise(edges), parts, strict=True):
        for second, event in events_of(start, end, what) if what != "off" else ():
            log.note(event["type"], event | {"t": second}, 0)
    seconds = summed(log, timeline_of(log, edges[-1]), None, (0, edges[-1]), (0, 0)).details.seconds
    truth = {names.get(what, what): 60 * sum(minutes for minutes, own in parts if own == what) for _, what in parts}
    assert {state: count for state, count in seconds.items() if count} == truth


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        (
            "19:50 empty 20:00 awake 21:45 off 08:00 empty 08:10",
            "20:00 to 07:00.*Not watched for 9 h 15 min.*signal16 %",
        ),
        ("21:30 empty 21:45 off 08:00 empty 08:10", "22:00 to 07:00.*Nothing was measured.*Not watched for 9 h 00 min"),
        (
            "13:50 empty 14:00 asleep 15:00 off 08:00 empty 08:10",
            "22:00 to 07:00.*Nothing was measured.*14:00 to 15:00",
        ),
        ("21:50 empty 22:00 asleep 01:00", "22:00 to 07:00.*3 h 00 min asleep.*Station off 6 h 00 min"),
        (
            "21:50 empty 22:10 off 22:40 empty 23:00 asleep 00:30 empty 00:40 asleep 01:30 empty 07:10",
            "23:00 to 01:30.*Got up once",
        ),
        (
            "05:00 asleep 06:00 empty 06:20 awake 06:23 empty 07:10",
            "05:00 to 06:00 \\w+\n1 h 00 min asleep of 1 h 00 min in bed.*signal100 %",
        ),
        ("21:00 empty 07:30 asleep 11:00 empty 12:10+", "07:30 to 11:00"),
        ("21:00 empty 07:10", "Nobody was in bed"),
        ("16:00 asleep 13:00+", "19:00 to 12:00.*16:00 to 19:00"),
        ("02:00 asleep 05:00 unstaged 07:00 empty 07:10", "For 2 h 00 min in bed it is not known.*6.0 /h"),
        ("04:00 asleep 05:00 unstaged 07:00 empty 07:10", "6 episodes; too little sleep measured"),
    ],
)
def test_what_is_the_night(plan, said, tmp_path):
    text = report_of(tmp_path, plan)
    assert re.search(said, text, re.S), text


def test_away_is_no_lack_of_signal_and_a_short_stay_cannot_snore_for_longer(tmp_path):
    watch = [
        (at(clock), {"type": "watch", "state": state, "by": None})
        for clock, state in (("05:07", "away"), ("06:00", "watching"))
    ]
    snores = [(second, {"type": "snore"}) for second in range(int(at("04:55:30")), int(at("05:07")), 5)]
    text = report_of(tmp_path, "04:50 empty 04:55:30 asleep 05:07 empty 06:00 asleep 07:00 empty 07:10", watch + snores)
    assert all(each in text for each in ("Snored for 12 min", "Usable signal100 %", "Away 53 min"))


def test_a_nap_is_never_the_newest_night(tmp_path, monkeypatch):
    station = Station(tmp_path)
    station.live(stretches("04:00 asleep 07:00 empty 07:10 off 14:00+ empty 14:10+"))
    station.live([(at("14:10+"), at("16:00+"), "asleep", 80), (at("16:00+"), at("16:10+"), "empty")])
    monkeypatch.setattr(time, "time", lambda: at("16:10+"))
    assert read(tmp_path, lambda nights: chosen_night(nights, None)).night == NIGHT
    trends = words(read(tmp_path, lambda nights: trends_page(nights, "bed")))
    assert ("not over yet" in trends, "80" in trends) == (True, False)
    assert re.search("a rest by day.*not over yet.*80 /min", report_of(tmp_path, night=NEXT), re.S)


def test_a_rest_in_the_morning_has_its_own_date_and_not_the_nights(tmp_path, monkeypatch):
    Station(tmp_path).live(stretches("10:00 empty 10:30 asleep 11:00"))
    monkeypatch.setattr(time, "time", lambda: at("11:00"))
    assert "a rest by day on Tuesday 3 March" in report_of(tmp_path)


def test_a_corrected_clock_moves_the_night_and_the_export_alike(tmp_path, monkeypatch):
    station, rings = Station(tmp_path), [(at("05:30"), alarm("x", since="2026-02-28T00:30:00Z"))]
    station.clock_error_s = -3 * 86_400 - 5 * 3600
    station.live(stretches("05:00 asleep 06:00"), rings)
    assert read(tmp_path, Nights.dates) == [date(2026, 2, 27)]
    station.clock_error_s = 0
    station.live(stretches("06:00 asleep 07:00 empty 07:10"))
    assert (read(tmp_path, Nights.dates), "05:30 Alarm x." in report_of(tmp_path)) == ([NIGHT], True)
    row = restbeat("export", "--type=alarm", "--local-time", "--state-dir", tmp_path).stdout.splitlines()[1]
    assert (row[:19], "2026-03-03T05:30:00" in row) == ("2026-03-03 05:30:00", True)


def test_a_record_outlives_its_history_and_takes_a_late_mark(tmp_path):
    (station := Station(tmp_path, max_days=0.01)).summed_age_s = 0
    station.live(stretches("05:00 asleep 07:00 empty 07:10 off 07:20"), [(at("05:30"), alarm("x"))])
    assert stored(tmp_path)[0]["t"] == 1
    before, station.summed_age_s = report_of(tmp_path), read(tmp_path, Nights.standing).summed_age_s
    for night, outcome, counts in ((date(2026, 3, 20), "false", (0, 1)), (date(2026, 3, 21), "real", (1, 0))):
        station.live(
            stretches("14:00 empty 14:30 off 14:40", night),
            [(at("14:29", night), alarm("x", "cleared", outcome=outcome))],
        )
        figures = record_of(tmp_path).figures
        assert (figures.real_alarms, figures.false_alarms) == counts
    assert "sleep" not in {event["type"] for event in stored(tmp_path)}
    assert before.partition("There was")[0] == report_of(tmp_path).partition("There was")[0]
    assert "Marked as real" in restbeat("report", "--alarm=x", "--out=-", "--state-dir", tmp_path).stdout
    assert re.search(
        r"Tue 3 Mar\s*No record.*\(1 real, 0 false\)", words(read(tmp_path, lambda it: trends_page(it, "bed"))), re.S
    )


def test_every_alarm_is_told_as_it_went_and_in_one_night(tmp_path):
    steps = [(n + 1, alarm(f"n{n}")) for n in range(35)]
    steps += [(60, alarm("x")), (70, alarm("x", "acknowledged", by="first")), (250, alarm("x"))]
    steps += [(3500, alarm("y")), (3510, alarm("y", "acknowledged", by="first")), (3690, alarm("y"))]
    steps += [
        (3700, alarm("y", "acknowledged", by="second")),
        (3800, alarm("y", "cleared", outcome="false", note="Cat")),
    ]
    text = report_of(tmp_path, "11:00 awake 11:50 empty 12:10+", [(at("11:00") + t, event) for t, event in steps])
    assert (text.count("Alarm n"), "Real: 0, false: 1, not marked: 36." in text) == (35, True)
    assert re.search(r"Alarm x\. 11:01 Acknowledged after 10 s by first\. 11:04 It rang again\. Not acknowledged", text)
    assert re.search(
        r"It rang again\. 12:01 Acknowledged after 10 s by second\. 12:03 Marked as false\. Note: Cat", text
    )
    assert record_of(tmp_path, night=NEXT).figures.alarms == 0


def test_the_hour_that_comes_twice_names_its_zone(berlin, tmp_path):
    start_s = at("01:30", night := date(2026, 10, 24))
    rings = [(start_s + hour * 3600, alarm(str(hour))) for hour in (1, 2)]
    text = report_of(tmp_path, "01:00 asleep 04:00 empty 07:10", rings, night)
    assert ("02:30 CEST Alarm 1." in text, "02:30 CET Alarm 2." in text) == (True, True)


@pytest.mark.quick
def test_the_usual_band_does_not_follow_an_illness():
    assert usual_band([60, 61, 59, 60, 61, *range(61, 79, 2)], 8)[1] < 70
