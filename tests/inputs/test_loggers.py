"""Recordings as loggers, apps and people save them."""

import json
import zipfile
from datetime import datetime, timedelta

import edfio
import numpy as np
import pytest
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from restbeat.config.inputs import InputSettings
from restbeat.errors import InputError
from restbeat.inputs.recordings import open_recording
from restbeat.inputs.recordings.intervals import IntervalList
from restbeat.system.text import detect_encoding
from tests.kit import restbeat

COUNT = 7500
SAMPLES = np.random.default_rng(0).normal(2048, 300, (2, COUNT)).round()
PAIRS = [(int(a), int(b)) for a, b in SAMPLES.T]
START = datetime(2026, 3, 1, 23, 59, 50)
SAME_FILE = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)


def rows(form, head=""):
    def stamp(n):
        return f"{START + timedelta(milliseconds=4 * n):%H:%M:%S.%f}"[:-3]

    return head + "".join(form.format(a=a, b=b, n=n, s=n / 250, at=stamp(n)) + "\n" for n, (a, b) in enumerate(PAIRS))


@pytest.fixture
def read(tmp_path):
    def read(content, **given):
        path = tmp_path / "night"
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        source = open_recording(path, InputSettings(**given))
        samples = np.hstack([block.samples for block in source.blocks])
        return source.stream, samples, source.assumed()

    return read


NAMED = ("left", "right")
HEADER = {"device": {"sampling rate": 250, "column": NAMED}}
FORMS = {
    "monitor": (rows("{at} -> {a},{b}", "23:59:49.100 -> Sensor ready\n23:59:49.200 -> left,right\n"), NAMED),
    "monitor with spaces": (rows("[{at}] {a} {b}"), ("ch2", "ch3")),
    "monitor with names": (rows("{at} -> left:{a} right:{b}"), NAMED),
    "names and a clock": (rows("t={s}, left={a}, right={b}", "booting\n"), NAMED),
    "a line for each name": (rows(">left:{a}\n>right:{b}", "fs = 250\n"), NAMED),
    "json lines": (rows('{{"time": {s}, "left": {a}, "right": {b}}}'), NAMED),
    "json header": (rows("{a}\t{b}", f"# {json.dumps(HEADER)}\n# EndOfHeader\n"), NAMED),
    "json above": (rows("{a},{b}", json.dumps({"sample_rate_hz": 250, "channels": NAMED}, indent=1) + "\n"), NAMED),
    "chart": (rows("{s}\t{a}\t{b}", "Interval=\t0.004 s\nChannelTitle=\tleft\tright\nRange=\t10 V\t10 V\n"), NAMED),
    "period": (rows("{a};{b}", "Sample interval (ms);4\nleft;right\n"), NAMED),
    "rate in a row": (rows("{a},{b}", "Baud rate,9600\nSample Rate,250\nleft,right\n"), NAMED),
    "rate in words": (rows("{a},{b}", "% heart rate 60, sampled at 0.25 kHz\nleft,right\n"), NAMED),
    "counter and lamp": (
        rows("{s},{a},{b},", "time,left,right,x\n").replace(",\n", ",5\n", 99).replace(",\n", ",0\n"),
        NAMED,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_it_equals_the_clean_recording_with_no_option(read, form):
    stream, samples, _ = read(FORMS[form][0])
    assert (stream.rate_hz, stream.channels) == (250, FORMS[form][1])
    np.testing.assert_array_equal(samples, SAMPLES)


@pytest.mark.parametrize("note", ["turned over", "MARK,3", "--- 02:10 ---", "left,right", "# coughs", "*****"])
def test_notes_between_rows_are_skipped_and_counted(read, note):
    lines = rows("{a},{b}", "left,right\n").splitlines()
    lines[4000:4000] = lines[30:30] = [note]
    lines[500] += ",she woke"
    lines[600] += " # again"
    _, samples, assumed = read("\n".join(lines), rate_hz=250)
    np.testing.assert_array_equal(samples, SAMPLES)
    assert assumed["Rows"] == "2 of notes skipped"


@pytest.mark.parametrize("other", [lambda n: n % 16, lambda n: n // 112 % 2, lambda n: 0, lambda n: 3.7 - n // 999 * 9])
def test_what_is_no_sensor_is_left_out_and_named_unless_it_is_asked_for(read, other):
    text = "piezo,aux\n" + "".join(f"{a},{other(n)}\n" for n, (a, _) in enumerate(PAIRS))
    stream, _, assumed = read(text, rate_hz=250)
    assert (stream.channels, "left out: aux (" in assumed["Channels"]) == (("piezo",), True)
    assert read(text, rate_hz=250, channels="piezo,aux")[0].channels == ("piezo", "aux")


@SAME_FILE
@given(
    st.integers(0, 999), st.sampled_from([1, 5, 20]), st.sampled_from([0.0003, 0.003]), st.sampled_from([0, 60, 700])
)
def test_a_stall_is_no_hole_and_a_hole_is_no_stall(read, seed, batch, jitter_s, lost):
    rng, numbers = np.random.default_rng(seed), np.r_[0:4000, 4000 + lost : COUNT]
    arrived_s = (numbers // batch + 1) * batch / 247.3 + rng.exponential(jitter_s, len(numbers))
    for stalled in (900, 2500, 5600):
        arrived_s[stalled] += rng.uniform(0.1, 1.5)
    arrived_s = np.maximum.accumulate(arrived_s)
    stream, samples, _ = read(
        "time,a\n" + "".join(f"{t:.4f},{PAIRS[n][0]}\n" for t, n in zip(arrived_s, numbers, strict=True))
    )
    assert stream.rate_hz == pytest.approx(247.3, rel=0.001)
    assert np.isnan(samples).sum() == pytest.approx(lost, abs=3)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [("时间,背部,座面", "gbk"), ("通道1,压电", "gbk"), ("시간,등받이,좌석", "cp949"), ("센서1,센서2", "cp949"),
     ("時間,感測器,背部", "big5"), ("時刻,背中,座面", "cp932"), ("время,датчик,спина", "cp1251"),
     ("Größe,Rücken", "cp1252"), ("durée,côté", "cp1252")],
)  # fmt: skip
def test_a_short_header_in_an_old_encoding(names, encoding):
    data = f"{names}\r\n1,2\r\n".encode(encoding)
    assert data.decode(detect_encoding(data)).startswith(names)


@pytest.mark.parametrize("rate_hz", [11_025, 44_100, 48_000])
def test_a_sound_cards_wav_is_lowered_with_no_alias(read, tmp_path, rate_hz):
    t = np.arange(3 * rate_hz) / rate_hz
    left = 0.4 * np.sin(2 * np.pi * 7 * t) + 0.4 * np.sin(2 * np.pi * 3990 * t)
    soundfile.write(tmp_path / "night", np.c_[left, 0 * t], rate_hz, format="WAV")
    stream, samples, assumed = read(None)
    assert (stream.rate_hz, assumed["Channels"]) == (4000, "ch1; left out: ch2 (silent)")
    assert samples[0, 50:] == pytest.approx(
        0.4 * np.sin(2 * np.pi * 7 * (np.arange(50, 12_000) / 4000 - 0.003)), abs=0.002
    )


def test_bdf_is_read_in_pieces_without_its_status(read, tmp_path):
    signal = np.tile(SAMPLES[0], 3)
    edfio.Bdf([edfio.BdfSignal(signal, 250, label="bed"), edfio.BdfSignal(0 * signal, 250, label="Status")]).write(
        tmp_path / "night"
    )
    stream, samples, _ = read(None)
    assert stream.channels == ("bed",)
    assert samples[0] == pytest.approx(signal, abs=0.01)


def test_an_edf_channel_with_no_calibration_leaks_no_warning(tmp_path):
    data = bytearray(
        edfio.Edf(
            [edfio.EdfSignal(each, 250, label=name) for name, each in zip(NAMED, SAMPLES, strict=True)]
        ).to_bytes()
    )
    data[256 + 208 : 256 + 240] = b"0       " * 4
    (tmp_path / "a.edf").write_bytes(data)
    assert "Warning" not in restbeat("replay", tmp_path / "a.edf").stderr


def workbook(path, *sheets):
    """Each sheet maps a cell's name to its value."""
    space = "http://schemas.openxmlformats.org"
    numbers = range(1, len(sheets) + 1)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        kinds = f"{space}/officeDocument/2006/relationships"
        listed = "".join(f'<sheet name="s{n}" sheetId="{n}" r:id="r{n}"/>' for n in numbers)
        links = "".join(
            f'<Relationship Id="r{n}" Type="{kinds}/worksheet" Target="worksheets/{n}.xml"/>' for n in numbers
        )
        main = f'<Relationship Id="r" Type="{kinds}/officeDocument" Target="xl/workbook.xml"/>'
        book.writestr("_rels/.rels", f"<Relationships>{main}</Relationships>")
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{kinds}"><sheets>{listed}</sheets></workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        for n, cells in zip(numbers, sheets, strict=True):
            kind = {name: ' t="str"' * isinstance(value, str) for name, value in cells.items()}
            body = "".join(f'<row><c r="{name}"{kind[name]}><v>{value}</v></c></row>' for name, value in cells.items())
            book.writestr(f"xl/worksheets/{n}.xml", f"<worksheet><sheetData>{body}</sheetData></worksheet>")


def test_a_workbook_gives_its_fullest_sheet(read, tmp_path):
    cells = {"B1": "Night of 3 May", "B3": "time", "C3": "piezo"}
    for n, (a, _) in enumerate(PAIRS):
        cells |= {f"B{n + 4}": n / 250, f"C{n + 4}": a}
    workbook(tmp_path / "night", {"A1": "Read me"}, cells)
    stream, samples, _ = read(None)
    assert (stream.rate_hz, stream.channels) == (250, ("piezo",))
    np.testing.assert_array_equal(samples, SAMPLES[:1])


def test_a_workbook_past_the_limits_is_refused(read, tmp_path):
    workbook(tmp_path / "night", {"A1": 1, "XFD1048576": 2})
    with pytest.raises(InputError, match="far from its table"):
        read(None)
    with zipfile.ZipFile(tmp_path / "night", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/worksheets/1.xml", bytes(201_000_000))
    with pytest.raises(InputError, match="over 200 MB"):
        read(None)


@pytest.mark.parametrize(("head", "named"), [(b"MATLAB 7.3 MAT-file", "MATLAB.*writematrix"), (b"\x89HDF", "HDF5")])
def test_a_form_that_is_not_read_is_named(read, head, named):
    with pytest.raises(InputError, match=named):
        read(head + bytes(200))


INTERVALS_MS = np.random.default_rng(1).integers(850, 1100, 300)
STAMPS = {
    "elapsed_ms": str,
    "t": lambda ms: ms // 1000,
    "when": lambda ms: f"{START + timedelta(milliseconds=int(ms)):%H:%M:%S}",
    "Phone timestamp": lambda ms: (START + timedelta(milliseconds=int(ms) + 999)).isoformat(timespec="milliseconds"),
}


@pytest.mark.parametrize("name", STAMPS)
@pytest.mark.parametrize("lost", [0, 60])
def test_an_interval_list_keeps_its_missing_minute(tmp_path, read, name, lost):
    lines = [f"{STAMPS[name](at)},{ms}\n" for at, ms in zip(np.cumsum(INTERVALS_MS), INTERVALS_MS, strict=True)]
    with pytest.raises(InputError, match="--intervals"):
        read("".join([f"{name},rr\n", *lines[:100], *lines[100 + lost :]]))
    listed = list(IntervalList(tmp_path / "night", InputSettings()))
    assert len(listed) == 300 - lost + bool(lost)
    assert sum(listed) == pytest.approx(INTERVALS_MS.sum() / 1000, abs=1)


def test_the_summary_says_what_was_assumed(tmp_path):
    (tmp_path / "a.csv").write_text(rows("{s},{a},1", "time,piezo,led\n").replace("\n4.0,", "\nturned over\n4.0,"))
    text = restbeat("replay", tmp_path / "a.csv").stdout
    assert all(words in text for words in ("250 Hz, from column time", "piezo; left out: led", "1 of notes skipped"))
