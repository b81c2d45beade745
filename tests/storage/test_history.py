import asyncio
import csv
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from restbeat.config.alarms import ClipSettings
from restbeat.config.inputs import InputSettings
from restbeat.config.outputs import HistorySettings
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.events import Alarm, Beat, HeartRate, iso_time
from restbeat.inputs.recordings import open_recording
from restbeat.storage.clips import Clips
from restbeat.storage.history import History
from restbeat.storage.history_reader import read_history
from restbeat.storage.outbox import Outbox
from tests.kit import restbeat

NOON_S = 1_780_000_000


def live(events, run="a", station="bed", zero_s=NOON_S):
    stamps = ({"station": station, "time": iso_time(zero_s + e.t), "id": f"{run}-{n}"} for n, e in enumerate(events))
    return [event.payload() | stamp for event, stamp in zip(events, stamps, strict=True)]


def drain(output, payloads):
    output.offer(payloads)
    output.finish()
    asyncio.run(output.run())


def keep(folder, payloads, **limits):
    problems = []
    drain(History(folder, HistorySettings(**limits), lambda part, problem: problems.append(problem)), payloads)
    return [problem for problem in problems if problem]


def kept(folder, *span):
    with read_history(folder) as history:
        return [event for run in history.runs for event in history.events(run, *span)]


def test_events_come_back_as_they_were_published(tmp_path):
    payloads = live(
        [each for t in range(500) for each in (HeartRate(t + 2.0, None, reason="x"), Beat(t + 0.5, 800.0, "';--", 1.0))]
    )
    assert keep(tmp_path, payloads) == []
    assert kept(tmp_path) == payloads
    assert kept(tmp_path, 200, 300) == [payload for payload in payloads if 200 <= payload["t"] < 300]


def test_age_counts_monitored_time_whatever_the_clock_says(tmp_path):
    hours = [HeartRate(3600.0 * hour, 60.0) for hour in range(20)]
    keep(tmp_path, live(hours, "a", zero_s=0), max_days=1)
    keep(tmp_path, live(hours[:11], "b", zero_s=4e9), max_days=1)
    assert [event["id"] for event in kept(tmp_path)][:2] == ["a-5", "a-6"]


def test_size_is_bounded_and_the_newest_stay(tmp_path):
    for run in "abc":
        keep(tmp_path, live([HeartRate(float(t), 60.0, 1.0, "upper") for t in range(9000)], run), max_mb=1)
    assert 0.5e6 < (tmp_path / "history.db").stat().st_size < 1.05e6
    assert kept(tmp_path)[-1]["id"] == "c-8999"


def test_a_newer_format_is_left_untouched(tmp_path):
    with closing(sqlite3.connect(tmp_path / "history.db")) as database:
        database.execute("PRAGMA user_version=99")
    before = (tmp_path / "history.db").read_bytes()
    assert "newer Restbeat" in keep(tmp_path, live([HeartRate(1.0, 60.0)]))[0]
    with pytest.raises(InputError, match="newer"):
        kept(tmp_path)
    assert (tmp_path / "history.db").read_bytes() == before


def test_export_opens_cleanly_in_a_spreadsheet(tmp_path):
    keep(
        tmp_path,
        live(
            [HeartRate(1.0, 61.5, 0.9, "=cmd()"), HeartRate(2.0, None, reason="movement"), Beat(2.5, 900.0, "a", 1.0)],
            station="Zoë, 2",
        ),
    )
    restbeat("export", "--state-dir", tmp_path, "--out", tmp_path / "a.csv", "--type", "heart_rate")
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbftime_utc,")
    first, second = csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
    assert (first["time_utc"], first["station"], first["bpm"], first["channel"]) == (
        "2026-05-28 20:26:41",
        "Zoë, 2",
        "61.5",
        "'=cmd()",
    )
    assert (second["bpm"], second["reason"]) == ("", "movement")
    assert ";61,5;" in restbeat("export", "--state-dir", tmp_path, "--decimal-comma").stdout
    assert len(restbeat("export", "--state-dir", tmp_path, "--since", "2026-06-01").stdout.splitlines()) == 1
    assert "no history" in restbeat("export", "--state-dir", tmp_path / "none", status=2).stderr


def test_a_clip_keeps_the_beats_band_and_loses_the_voice(tmp_path):
    t, clips = np.arange(20_000) / 4000, Clips(tmp_path, Stream(4000, ("a",)), ClipSettings(), lambda *_: None)
    clips.take(Block((np.sin(2 * np.pi * 8 * t) + 100 * np.sin(2 * np.pi * 110 * t))[None]))
    drain(clips, [{"type": "alarm", "alarm_id": "../x", "t": 5}])
    (path,) = (tmp_path / "clips").iterdir()
    samples = np.concatenate([block.samples[0] for block in open_recording(path, InputSettings()).blocks])
    assert np.abs(samples[250:]).max() == pytest.approx(1, abs=0.05)


def test_export_in_local_time(tmp_path, monkeypatch):
    keep(tmp_path, live([HeartRate(1.0, 61.5, 0.9, "a")]))
    monkeypatch.setenv("TZ", "JST-9")
    header, row = restbeat("export", "--state-dir", tmp_path, "--local-time").stdout.splitlines()
    assert (header[:11], row[:19]) == ("time_local,", "2026-05-29 05:26:41")


def test_an_alarm_enters_the_history_only_once_a_restart_would_find_it(tmp_path):
    async def offer_with_a_slow_outbox():
        outbox, history = Outbox(tmp_path, False, print), History(tmp_path, HistorySettings(), print)
        history.outbox = outbox
        await outbox.load()
        for output in outbox, history:
            output.offer(live([Alarm(1.0, "a-1", "convulsion", "raised", "high", "Jerking.")]))
            output.finish()
        writing = asyncio.create_task(history.run())
        await asyncio.sleep(0.5)
        assert not (tmp_path / "history.db").exists()
        await asyncio.gather(outbox.run(), writing)

    asyncio.run(offer_with_a_slow_outbox())
    assert [event["alarm_id"] for event in kept(tmp_path)] == ["a-1"]
