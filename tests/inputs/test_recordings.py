import contextlib
import gzip
import io
from datetime import datetime, timedelta

import edfio
import numpy as np
import pytest
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from restbeat.config.inputs import InputSettings
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.inputs.recordings import open_recording
from restbeat.inputs.recordings.intervals import read_intervals
from restbeat.storage.recorder import CsvRecorder

SAMPLES = np.random.default_rng(0).normal(0, 300, (2, 1500)).round(2)
ROWS = [f"{a},{b}" for a, b in SAMPLES.T]
CLEAN = "\n".join(["left,right", *ROWS, ""])
START = datetime(2026, 3, 1, 23, 59, 57)


def read(path, **given):
    source = open_recording(path, InputSettings(**given))
    return source.stream, np.concatenate([block.samples for block in source.blocks], axis=1)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "night.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "night.csv"

    return save


def timed(name, stamp, numbers=range(1500)):
    return "\n".join([f"{name},left,right", *(f"{stamp(n)},{ROWS[n]}" for n in numbers), ""])


FORMS = {
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip cut short": gzip.compress(CLEAN.encode())[:-6],
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows-1252": ("Mesure à l'hôpital\n" + CLEAN).encode("cp1252"),
    "shift-jis": ("# 寝室のセンサー\n" + CLEAN).encode("cp932"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "comma and space": CLEAN.replace(",", ", "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": '"'
    + CLEAN.replace(",", '";"').replace(".", ",").replace(";", ",").replace("\n", '"\n"')[:-1],
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "title and notes": "Night of 3 May, bed 12\n\n# gain 2\n" + CLEAN,
    "title like a sound file's mark": "FORMAT two\n" + CLEAN,
    "commented header": "# " + CLEAN,
    "units row": CLEAN.replace("right\n", "right\nmV,mV\n"),
    "units row with a dash": CLEAN.replace("right\n", "right\nmV,-\n"),
    "units in cells": "left,right\n" + "".join(row.replace(",", " mV,") + "mV\n" for row in ROWS),
    "no header": CLEAN.partition("\n")[2],
    "empty rows": CLEAN.replace("\n", "\n\n,\n", 9) + "\n\n",
    "upper case": CLEAN.upper(),
    "last row cut short": CLEAN + "12.",
    "no last line end": CLEAN.rstrip(),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "row numbers": timed("", str),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it_equals_the_clean_one(saved, form):
    stream, samples = read(saved(FORMS[form]), rate_hz=250)
    assert [name.lower() for name in stream.channels] == (["ch1", "ch2"] if form == "no header" else ["left", "right"])
    np.testing.assert_array_equal(samples, SAMPLES)


CLOCKS = {
    "time_s": lambda n: f"{n / 250:.3f}",
    "Time (ms)": lambda n: 4 * n + 5000,
    "timestamp": lambda n: f"{1.77e9 + n / 250:.3f}",
    "x": lambda n: 4000 * n,
    "elapsed": lambda n: f"{4 * n} ms" if n < 250 else f"{n / 250:.3f} s",
    "iso": lambda n: (START + timedelta(milliseconds=4 * n)).isoformat(timespec="milliseconds") + "Z",
    "when": lambda n: f"{START + timedelta(milliseconds=4 * n):%d/%m/%Y %H:%M:%S.%f}",
}


@pytest.mark.parametrize("name", CLOCKS)
def test_a_time_column_sets_the_rate_and_its_jumps_become_gaps(saved, name):
    stream, samples = read(saved(timed(name, CLOCKS[name], [*range(500), *range(600, 1500)])))
    assert (stream.rate_hz, stream.channels) == (250, ("left", "right"))
    np.testing.assert_array_equal(samples, np.where(np.arange(1500) // 100 == 5, np.nan, SAMPLES))


def test_an_empty_cell_is_a_gap_and_shifts_nothing(saved):
    samples = read(saved(CLEAN.replace(ROWS[700], "," + ROWS[700].split(",")[1])), rate_hz=250)[1]
    assert np.argwhere(samples != SAMPLES).tolist() == [[0, 700]]


def test_one_column_with_decimal_commas(saved):
    text = "piezo\n" + "\n".join(str(value).replace(".", ",") for value in SAMPLES[0])
    np.testing.assert_array_equal(read(saved(text), rate_hz=250)[1], SAMPLES[:1])


def test_a_long_file_is_read_in_pieces(saved):
    blocks = list(open_recording(saved(CLEAN + CLEAN.partition("\n")[2] * 60), InputSettings(rate_hz=250)).blocks)
    assert max(map(len, blocks)) < 25_000
    np.testing.assert_array_equal(np.concatenate([block.samples for block in blocks], axis=1), np.tile(SAMPLES, 61))


@pytest.mark.parametrize(
    ("content", "given", "message"),
    [
        (CLEAN, {"rate_hz": None}, "--rate"),
        (CLEAN, {"channels": "lft"}, "no channel 'lft'.*left, right"),
        (CLEAN.replace(ROWS[900], "12,oops"), {}, "line 902: 'oops' in column right"),
        (CLEAN.replace(ROWS[900], "1,2,3"), {}, "line 902 has 3 cells"),
        ("512,37\n498,12\n507,90\n499,55\n" * 9, {}, "line 1: .*--decimal point"),
        (timed("time", lambda n: n % 1000 / 250), {}, "line 1002: the time jumps"),
        (timed("time_s", lambda n: n / 10), {"rate_hz": None}, "10 Hz is outside"),
        (",".join("abcdefghi") + "\n" + "1,5,2,7,3,9,4,0,2\n" * 9, {}, "9 channels.*--channels"),
        ("1," * 200_000, {}, "line 1 is over"),
        ("", {}, "no rows of numbers"),
        (b"PK\x03\x04....", {}, "spreadsheet"),
        (b"RIFF....", {}, "not a sound file"),
        (b"0       " + b"x" * 300, {}, "damaged EDF"),
        ("# restbeat recording format=99 rate_hz=250\n" + CLEAN, {}, "newer Restbeat"),
    ],
    ids=range(14),
)
def test_what_is_wrong_or_ambiguous_is_named(saved, content, given, message):
    with pytest.raises(InputError, match=message):
        read(saved(content), **{"rate_hz": 250} | given)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "PCM_32", "FLOAT"])
def test_wav(tmp_path, subtype):
    soundfile.write(tmp_path / "a.wav", SAMPLES.T / 2000, 500, subtype)
    stream, samples = read(tmp_path / "a.wav", channels="2")
    assert stream == Stream(500, ("ch2",))
    assert samples[0] == pytest.approx(SAMPLES[1] / 2000, abs=1e-4)


def wav_bytes():
    soundfile.write(file := io.BytesIO(), SAMPLES.T.astype(np.int16), 250, format="WAV")
    return file.getvalue()


def edf_bytes():
    edfio.Edf([edfio.EdfSignal(SAMPLES[0], 250, label="left,top", physical_range=(-2000.5, 2000.5))]).write(
        file := io.BytesIO()
    )
    return file.getvalue()


def stating(wav, size):
    return wav[:4] + (36 + size).to_bytes(4, "little") + wav[8:40] + size.to_bytes(4, "little") + wav[44:]


BINARY_FORMS = {
    "wav never closed": (wav_bytes, lambda wav: stating(wav, 0)),
    "wav last flushed early": (wav_bytes, lambda wav: stating(wav, 2000)),
    "wav with a chunk at its end": (wav_bytes, lambda wav: wav + b"LIST\x0c\0\0\0INFOICMT\0\0\0\0"),
    "wav with a tag at its end": (wav_bytes, lambda wav: wav + b"TAGnight 3".ljust(128, b"\0")),
    "edf padded with zeros": (edf_bytes, lambda edf: edf[:8] + edf[8:512].replace(b"  ", b"\0\0") + edf[512:]),
    "edf with decimal commas": (
        edf_bytes,
        lambda edf: edf[:244] + b"1,0     " + edf[252:512].replace(b".", b",") + edf[512:],
    ),
}


@pytest.mark.parametrize("form", BINARY_FORMS)
def test_a_binary_file_as_loggers_leave_it_equals_the_clean_one(saved, form):
    clean, change = BINARY_FORMS[form]
    (stream, samples), (clean_stream, clean_samples) = read(saved(change(clean()))), read(saved(clean()))
    assert stream == clean_stream
    assert np.array_equal(samples, clean_samples)


@pytest.mark.parametrize(("clean", "header_bytes"), [(wav_bytes, 44), (edf_bytes, 512)])
def test_an_empty_or_packed_binary_file_is_named(saved, clean, header_bytes):
    with pytest.raises(InputError, match="a header and no samples"):
        read(saved(clean()[:header_bytes]))
    with pytest.raises(InputError, match="Unpack it first"):
        read(saved(gzip.compress(clean())))


def test_edf_with_mixed_rates(tmp_path):
    def signal(label, rate_hz):
        return edfio.EdfSignal(np.sin(np.arange(70 * rate_hz) / rate_hz * 6), rate_hz, label=label)

    edfio.Edf([signal("slower", 100), signal("SpO2", 1), signal("faster", 250)]).write(tmp_path / "a.edf")
    stream, samples = read(tmp_path / "a.edf")
    assert (stream, samples.shape) == (Stream(250, ("slower", "faster")), (2, 17_500))
    assert samples[0, :-3] == pytest.approx(samples[1, :-3], abs=0.002)


@pytest.mark.parametrize("name", ["a.csv", "a.tsv.gz"])
@pytest.mark.parametrize("names", [("time", 'b, "c"'), ("solo",), ("1", "2"), ("#a", "%b")])
def test_a_recording_reads_back_exactly(tmp_path, name, names):
    stream, samples = Stream(226.5, names, (0, 4095)), SAMPLES[: len(names)] / 7
    samples[:, :10] = samples[:, 900:950] = np.nan
    with CsvRecorder(tmp_path / name, stream) as recorder:
        recorder.write(Block(samples))
    assert read(tmp_path / name)[0] == stream
    np.testing.assert_array_equal(read(tmp_path / name)[1], samples)


def test_recording_format_1_opens(saved):
    stream, samples = read(saved("# restbeat recording format=1 rate_hz=250.0 full_scale=0:4095\na,b\n1,2\nnan,4.5\n"))
    assert stream == Stream(250, ("a", "b"), (0, 4095))
    np.testing.assert_array_equal(samples, [[1, np.nan], [2, 4.5]])


@pytest.mark.parametrize(
    "text",
    [
        "980\n1024\n875\n1002\n",
        "RR (s)\r\n0.980\r\n1.024\r\n0.875\r\n1.002",
        "rr\n0,980\n1,024\n0,875\n1,002\n",
        'ms\n980\n"1,024"\n875\n"1,002"\n',
        "Phone timestamp;RR-interval [ms]\n"
        + "".join(f"2026-01-01T10:00:0{n}.000;{v}\n" for n, v in enumerate((980, 1024, 875, 1002))),
    ],
)
def test_interval_lists(saved, text):
    assert list(read_intervals(saved(text), InputSettings())) == [0.98, 1.024, 0.875, 1.002]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.one_of(st.binary(max_size=80), st.text('0123456789,;.\t\n\n "e-:#tnaif', max_size=120)), st.integers(0, 60))
def test_any_damage_is_read_or_refused(saved, damage, at):
    base = timed("time", CLOCKS["time_s"], range(6)).encode()
    path = saved(base[:at] + (damage if isinstance(damage, bytes) else damage.encode()) + base[at : 3 * at])
    with contextlib.suppress(InputError):
        source = open_recording(path, InputSettings(rate_hz=250))
        assert all(block.samples.shape[0] == len(source.stream.channels) for block in source.blocks)
    with contextlib.suppress(InputError):
        assert not any(interval_s < 0 for interval_s in read_intervals(path, InputSettings()))


@pytest.mark.parametrize("row", [0, 700])
def test_a_spreadsheets_error_is_a_gap_even_in_the_first_row(saved, row):
    samples = read(saved(CLEAN.replace(ROWS[row], "#DIV/0!," + ROWS[row].split(",")[1])), rate_hz=250)[1]
    assert np.argwhere(samples != SAMPLES).tolist() == [[0, row]]


def test_a_bad_first_row_is_not_taken_for_a_title(saved):
    with pytest.raises(InputError, match="line 2: 'about 3'"):
        read(saved(CLEAN.replace(ROWS[0], "about 3,4")), rate_hz=250)


def test_a_file_with_one_stray_byte_is_read_and_its_encoding_can_be_named(saved):
    text = b"# \xa0\n" + CLEAN.replace("left", "Rücken").encode()
    assert np.array_equal(read(saved(text), rate_hz=250)[1], read(saved(CLEAN.encode()), rate_hz=250)[1])
    assert read(saved(text), rate_hz=250, encoding="utf-8")[0].channels[0] == "Rücken"
