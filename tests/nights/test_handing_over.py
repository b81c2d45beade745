"""A night's record on MQTT, on phones, on paper, in files and on a dashboard."""

import contextlib
import json
import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
import urllib.parse
import urllib.request
import zipfile
from datetime import date, timedelta
from pathlib import Path

import jsonschema
import pytest
from playwright.sync_api import expect

from restbeat.exports import archive
from restbeat.nights.record import Figures, Record
from restbeat.nights.store import Nights
from restbeat.nights.updating import update_nights
from tests.kit import PROJECT, of_type, restbeat
from tests.nights.test_record import stretches
from tests.nights.weeks import Station, at
from tests.releases import unpack
from tests.rig import free_port, listens, wait_for
from tests.web.kit import MARKUP, ask, fits_a_phone, serve

SCHEMA = Path(sys.prefix) / "fhir.schema.json"
SHORT_NIGHT = "04:00 asleep 05:00 empty 05:05 asleep 06:00 empty 06:05 asleep 07:10 empty 07:20"


def with_earlier_nights(state_dir, last, count):
    update_nights(state_dir, "bed")
    with contextlib.closing(sqlite3.connect(state_dir / "nights.db")) as db, db:
        for back in range(count):
            figures = Figures(
                in_bed_s=30_000, asleep_s=25_000, resting_bpm=59 + back % 3, resting_per_min=14, usable_pct=90
            )
            Nights(db).put(Record(night=last - timedelta(back), figures=figures, details=None), None)


def test_a_night_goes_to_the_broker_home_assistant_and_the_phone_that_asks(
    broker, hooks, start_daemon, tmp_path, monkeypatch
):
    monkeypatch.setenv("TZ", f"X{(time.gmtime().tm_hour - 10):+}")  # it is ten in the morning
    time.tzset()
    try:
        night, state = date.today() - timedelta(1), tmp_path / "state"
        with_earlier_nights(state, night - timedelta(1), 8)
        Station(state).live(stretches(SHORT_NIGHT, night))
        listener = broker.subscribe("#")
        notify = [{"url": hooks[0].url, "news": ["nights"]}, hooks[1].url]
        _, port = serve(
            start_daemon,
            {"mqtt": broker.address, "notify": notify, "input": {"kind": "simulator", "scenario": "empty"}},
        )
        assert hooks[0].wait("the night")["message"] == "Slept 3 h, up twice, heart and breathing as usual."
    finally:
        monkeypatch.undo()
        time.tzset()
    listener.wait("home_assistant", night_asleep_s=3.0, night_exits=2)
    assert any(each.topic.endswith("night_resting_bpm/config") for each in listener.messages)
    assert broker.subscribe().wait("night", date=str(night), in_bed_s=10_800)
    assert hooks[1].bodies == []
    assert ask(port, "/new-person", {"confirm": True}).status == 200
    wait_for(lambda: listener.texts("night")[-1] == "", "the last person's night to go")
    assert (b"There are no nights yet" in ask(port, "/weeks").read(), len(list(state.glob("former/*/nights.db")))) == (
        True,
        1,
    )


def test_a_long_recording_ends_with_its_night(tmp_path):
    (tmp_path / "strap.txt").write_text("".join(f"{950 + 7 * (n % 9)}\n" for n in range(1900)))
    lines = restbeat("replay", "--json", "--intervals", tmp_path / "strap.txt").stdout.splitlines()
    (night,) = of_type(map(json.loads, lines), "night")
    assert (night["date"], night["exits"], round(night["resting_bpm"])) == (None, 0, 61)
    assert night["in_bed_s"] == pytest.approx(1858, abs=10)


def test_ten_years_print_with_the_name_on_every_sheet_and_fit_a_phone(page, start_daemon, tmp_path):
    with_earlier_nights(tmp_path / "state", date(2026, 3, 1), 3653)
    _, port = serve(start_daemon, {"label": MARKUP, "history": {"enabled": False}})
    page.goto(f"http://127.0.0.1:{port}/weeks")
    for choice, rows in (("A month", 30), ("A year", 53), ("Everything", 121), ("Three months", 92)):
        page.get_by_role("link", name=choice).click()
        expect(page.locator("tbody tr")).to_have_count(rows)
    page.pdf(path=tmp_path / "trends.pdf", format="A4")
    sheets = subprocess.check_output(["pdftotext", "-layout", tmp_path / "trends.pdf", "-"], text=True).split("\f")[:-1]
    assert len(sheets) > 1
    assert all(MARKUP in sheet and "30 Nov 2025 to 1 Mar 2026" in sheet and "Breathing" in sheet for sheet in sheets)
    assert fits_a_phone(page)
    assert page.locator(".wide").evaluate("table => table.scrollWidth <= table.clientWidth")


def test_the_page_exports_chosen_nights_by_the_minute_in_the_languages_numbers(page, start_daemon, tmp_path):
    station = Station(tmp_path / "state")
    for night in (date(2026, 3, 1), date(2026, 3, 2)):
        station.live(stretches(f"{SHORT_NIGHT} off 07:30", night))
    _, port = serve(start_daemon, {"language": "de"})
    page.goto(f"http://127.0.0.1:{port}/nights/2026-03-02")
    page.get_by_role("link", name="Export").click()
    page.locator("select").select_option("minutes")
    with page.expect_download() as download:
        page.get_by_role("button").click()
    expect(page.locator("#progress")).to_contain_text("restbeat-minutes.zip")
    with zipfile.ZipFile(download.value.path()) as saved:
        history, nights = (saved.read(name).decode("utf-8-sig").splitlines() for name in ("history.csv", "nights.csv"))
    assert (sum(";heart_rate;" in row for row in history), history[1][:10]) == (180, "2026-03-03")
    assert [re.search(r"^2026-03-02;.*;60,0;14,0;", row) is not None for row in nights[1:]] == [True]
    assert ask(port, "/export", {"form": "nights", "since": "soon"}).status == 400


def test_an_export_keeps_to_its_time_its_types_and_its_form(tmp_path, monkeypatch):
    Station(tmp_path).live(stretches("23:00 asleep 23:20"))

    def export(name, *options, status=0):
        return restbeat("export", "--state-dir", tmp_path, "--out", tmp_path / name, *options, status=status).stderr

    export("a.zip", "--since=2026-03-02T23:19", "--type=heart_rate")
    text = zipfile.ZipFile(tmp_path / "a.zip").read("history.csv")
    assert (text.count(b"heart_rate"), text.count(b"\n")) == (61, 62)
    assert "has nothing" in export("b.zip", "--everything", "--since=2026-03-04", status=2)
    assert ("has nothing" in export("b.csv", "--since=2026-03-04"), (tmp_path / "b.zip").exists()) == (True, False)
    export("a.tsv", "--type=sleep", "--local-time")
    assert (tmp_path / "a.tsv").read_text().splitlines()[1].startswith("2026-03-02 23:00:00\tbed\tsleep")
    export("a.json", "--type=heart_rate")
    assert len(json.loads((tmp_path / "a.json").read_text())) == 1200
    assert "End the name in" in export("a.xlsx", status=2)
    monkeypatch.setattr(archive, "SPREADSHEET_ROWS", 500)
    with (tmp_path / "parts.zip").open("wb") as file:
        archive.write_archive(file, tmp_path, archive.Wanted(types=("heart_rate",)), [])
    parts = zipfile.ZipFile(tmp_path / "parts.zip")
    assert [parts.read(name).count(b"heart_rate") for name in parts.namelist()[1:]] == [500, 500, 200]


@pytest.mark.skipif(not SCHEMA.exists(), reason="FHIR's schema is not here; scripts/test fetches it where there is npm")
def test_the_bundle_fits_the_standards_schema_and_never_has_the_last_persons_identifier(start_daemon, tmp_path):
    Station(tmp_path / "state").live(stretches(SHORT_NIGHT))
    _, port = serve(start_daemon, {"resident": {"id": "0012", "system": "urn:oid:1.2.3"}})
    bundle, schema = json.load(ask(port, "/export", {"form": "fhir"})), json.loads(SCHEMA.read_text())
    observations = [entry["resource"] for entry in bundle["entry"]]
    for kind, document in (("Bundle", bundle), *(("Observation", each) for each in observations)):
        jsonschema.Draft6Validator({"$ref": f"#/definitions/{kind}", "definitions": schema["definitions"]}).validate(
            document
        )
    heart = next(each for each in observations if each["code"]["coding"][0]["code"] == "8867-4")
    assert (heart["valueQuantity"]["value"], heart["valueQuantity"]["code"]) == (60, "/min")
    assert heart["subject"]["identifier"] == {"value": "0012", "system": "urn:oid:1.2.3"}
    assert ask(port, "/new-person", {"confirm": True}).status == 200
    assert b"Set it anew" in ask(port, "/export", {"form": "fhir"}).read()


def test_an_upgrade_sums_what_is_stored_and_keeps_what_only_the_last_release_had_summed(tmp_path):
    (tmp_path / "old").mkdir()
    released, station = unpack("de6a51b", tmp_path / "old"), Station(state := tmp_path / "state", max_days=0.2)
    station.summed_age_s = 0
    for day in (1, 2):
        station.live(stretches(f"{SHORT_NIGHT} off 07:30", date(2026, 3, day)))
    released.run("report", "--weeks", "--out=-", "--state-dir", state)
    station.summed_age_s = float("inf")
    station.live([(at("13:00+"), at("13:10+"), "empty")])
    restbeat("export", "--nights", "--state-dir", state, "--out", tmp_path / "a.json")
    rows = json.loads((tmp_path / "a.json").read_text())
    assert [(row["date"], row["in_bed_s"], row["exits"]) for row in rows[:2]] == [
        (f"2026-03-0{day}", 10_800, 2) for day in (1, 2)
    ]
    assert "Only these figures" in restbeat("report", "--night=2026-03-01", "--out=-", "--state-dir", state).stdout


@pytest.mark.skipif(not shutil.which("influxd"), reason="InfluxDB is not installed")
@pytest.mark.thorough
def test_the_dashboard_gets_rates_nights_and_what_an_outage_held_back(broker, cable, start_daemon, tmp_path):
    def values(query):
        query = query.replace("$station", "bed 1").replace("$timeFilter", "time > now() - 3d").replace("null", "none")
        asked = urllib.request.urlopen(
            f"{url}/query?" + urllib.parse.urlencode({"db": "restbeat", "q": query, "epoch": "s"})
        )
        return [row for series in json.load(asked)["results"][0].get("series", ()) for row in series["values"]]

    port, state = free_port(), tmp_path / "state"
    url, held_s = f"http://127.0.0.1:{port}", time.time() // 60 * 60
    Station(state).live(stretches(SHORT_NIGHT, date.today() - timedelta(2)))
    env = {f"INFLUXDB_{name}_DIR": str(tmp_path / name) for name in ("META", "DATA", "DATA_WAL")}
    env |= {"INFLUXDB_HTTP_BIND_ADDRESS": f"127.0.0.1:{port}", "INFLUXDB_BIND_ADDRESS": f"127.0.0.1:{free_port()}"}
    env |= {"INFLUXDB_REPORTING_DISABLED": "true", "INFLUXDB_URL": url, "PATH": os.environ["PATH"]}
    with contextlib.ExitStack() as stack:
        for line in (
            ["influxd", "-config", os.devnull],
            [PROJECT / "config/dashboard/to-influxdb", "-p", str(broker.port)],
        ):
            process = stack.enter_context(subprocess.Popen(line, env=env, stderr=subprocess.DEVNULL, process_group=0))
            stack.callback(os.killpg, process.pid, signal.SIGKILL)
            wait_for(lambda: listens(port), "InfluxDB")
        listener, settings = broker.subscribe(), {"station": "bed 1", "mqtt": cable.address}
        cable.cut()
        first = start_daemon(settings | {"input": {"kind": "simulator", "speed": 20}})
        first.wait_for_log("No connection")
        time.sleep(9)
        assert (first.stop(), listener.messages) == (0, [])
        cable.is_cut, back_s = False, time.time()
        start_daemon(settings)
        late = listener.wait("backlog", type="past_minute")
        assert 55 < late["bpm"] < 75
        assert (
            wait_for(lambda: values(f"SELECT bpm FROM vitals WHERE time >= {held_s:.0f}s AND time < {back_s:.0f}s"))[0][
                1
            ]
            == late["bpm"]
        )
        for panel in json.loads((PROJECT / "config/dashboard/grafana.json").read_text())["panels"]:
            wait_for(lambda: values(panel["targets"][0]["query"]), panel["title"])  # noqa: B023
