"""Forms that a logger might write, put together by chance. Each gives the clean file's samples or names the cause."""

import csv
import random
from datetime import datetime, timedelta

import edfio
import numpy as np
import pytest

import restbeat as library
from restbeat.config.inputs import InputSettings
from restbeat.errors import InputError
from restbeat.inputs.recordings import open_recording
from restbeat.inputs.senders.text_rows import TextRows
from restbeat.inputs.unsigned import Signs
from tests.kit import restbeat, simulate, some

pytestmark = pytest.mark.quick
RATE_HZ, ROWS = 100, 1500
_STEPS = np.random.default_rng(0).normal(0, 4, (4, ROWS))
SIGNALS = np.rint(_STEPS + 60 * np.sin(np.arange(ROWS) / np.array([[9], [13], [17], [5]])))
SENSORS = SIGNALS[:3]
SPRING, AUTUMN = datetime(2026, 3, 29, 1, 59, 55), datetime(2026, 10, 25, 2, 59, 55)


def _changed(start, hours):
    return lambda s: f"{start + timedelta(seconds=s, hours=hours * (s >= 5)):%Y-%m-%d %H:%M:%S.%f}"[:-3]


TIMES = [
    *[("time", lambda s, unit=unit: f"{s:.2f}{unit}") for unit in ("", "s", " sec", "秒", "초", " seconds")],
    *[("t", lambda s, unit=unit: f"{1000 * s:.0f}{unit}") for unit in ("", "ms", " msec", "ミリ秒", "毫秒")],
    ("time", lambda s: f"{s / 60:.7f} min"),
    ("Time (min)", lambda s: f"{s / 60:.7f}"),
    ("time [h]", lambda s: f"{s / 3600:.9f}"),
    ("micros", lambda s: f"{1e6 * s:.0f}"),
    ("time", _changed(SPRING, 1)),
    ("time", _changed(AUTUMN, -1)),
]
EXTRAS = [
    *[(name, SIGNALS[3]) for name in ("ecg", "ECG II", "EKG", "ppg_ir", "Pleth", "Lead II", "心電図", "resp", "ABP")],
    ("dt", 10 + np.diff(np.rint(_STEPS[3] / 8), prepend=0)),
    ("time diff in ms", 10 + np.diff(np.rint(_STEPS[3] / 8), prepend=0)),
    ("gap", 10_000 + np.diff(np.rint(_STEPS[3]), prepend=0)),
    ("packet", np.arange(ROWS) % 256),
]
LISTS = ["{0},{1},{2}", "{0} {1} {2}", "[{0}, {1}, {2}]", "({0},{1},{2})", "{0}|{1}|{2}", "{0};{1};{2}"]
WHOLE = ['"{}"', "'{}'", "b'{}\\r\\n'", "“{}”", '"{}";;']
TITLES = ["", "Sleep study, night 3\n", "ets Jun  8 2016 00:22:57\n\nrst:0x1,boot:0x13\n", "# logger 2.1\n"]


def generated(seed):
    pick = random.Random(seed)
    (time_name, stamp), (extra_name, extra), separator = pick.choice(TIMES), pick.choice(EXTRAS), pick.choice(",;\t")
    bits, unit = pick.choice([0, 0, 10, 12, 16, 18, 24, 32]), pick.choice(["", "", " mV", "LSB", " m/s2"])
    cells = [[f"{value % 2**bits if bits else value:.0f}" for value in row] for row in SENSORS.T]
    names, style = ["a", "b", "c"], pick.choice(["plain", "list", "whole", "quoted", "header apart"])
    if style == "list":
        form = pick.choice(LISTS)
        quote = '"' * ((separator in form and form[0] == "{") or pick.random() < 0.5)
        names, cells = ["xyz"], [[quote + form.format(*row) + quote] for row in cells]
    else:
        cells = [[cell + unit for cell in row] for row in cells]
    header = [time_name, *names, extra_name]
    table = [header] + [[stamp(n / RATE_HZ), *row, f"{extra[n]:.0f}"] for n, row in enumerate(cells)]
    if style == "quoted":
        form = pick.choice(['"{}"', "'{}'", "“{}”", '="{}"'])
        table = [list(map(form.format, row)) for row in table]
    lines = list(map(separator.join, table))
    if style == "whole":
        lines = list(map(pick.choice(WHOLE).format, lines))
    if style == "header apart":
        lines = ["# " + ", ".join(header), *map(pick.choice(" \t;").join, table[1:])]
    return pick.choice(TITLES) + "\n".join(lines) + "\n"


def read(path, **given):
    source = open_recording(path, InputSettings(**given))
    return source, np.hstack([block.samples for block in source.blocks])


@pytest.mark.parametrize("seed", some(range(400), *range(50)))
def test_a_generated_form_gives_the_clean_samples(tmp_path, seed):
    (tmp_path / "night").write_text(text := generated(seed))
    source, samples = read(tmp_path / "night")
    assert source.stream.rate_hz == pytest.approx(RATE_HZ, rel=1e-3), text[:300]
    assert np.array_equal(samples, SENSORS), text[:300]


def test_rows_of_several_samples_in_turn_are_named(tmp_path):
    np.savetxt(tmp_path / "night", simulate("resting", 60)[1][0].reshape(-1, 5), "%d", ",")
    with pytest.raises(InputError, match="5 samples of one sensor"):
        read(tmp_path / "night", rate_hz=250)


def test_a_reference_alone_is_read_only_by_name(tmp_path):
    np.savetxt(tmp_path / "night", SIGNALS[3], "%d", header="ECG", comments="")
    with pytest.raises(InputError, match="--channels"):
        read(tmp_path / "night", rate_hz=RATE_HZ)
    assert np.array_equal(read(tmp_path / "night", rate_hz=RATE_HZ, channels="ecg")[1][0], SIGNALS[3])


def test_a_reference_gives_no_beats_in_a_table_an_edf_file_or_the_library(tmp_path):
    columns = {"bcg": simulate("empty", 40)[1][0], "ECG": simulate("resting", 40)[1][0]}
    edfio.Edf([edfio.EdfSignal(each, 250, label=name) for name, each in columns.items()]).write(tmp_path / "a.edf")
    assert not len(library.analyse(columns, 250).beats)
    assert not len(library.analyse(tmp_path / "a.edf").beats)
    np.savetxt(tmp_path / "b.csv", columns["ECG"], "%d", header="# fs=250\nmat", comments="")
    table = restbeat("replay", tmp_path).stdout.splitlines()
    assert [row["beats_from"] for row in csv.DictReader(table)] == ["", "mat 100 %"]


def test_a_senders_reference_is_not_its_sensor():
    rows = TextRows(InputSettings(channels="sensor")).feed(b"ecg,bcg\n" + b"1,512\n7,509\n3,500\n" * 20)
    assert rows.values.min() == 500


@pytest.mark.parametrize("bits", [8, 12, 16, 24, 32])
@pytest.mark.parametrize("level", [0, 40, -40])
def test_unsigned_words_that_come_a_few_at_a_time_keep_their_shape(bits, level):
    signal = np.rint(SENSORS[0] / 4 + level * np.linspace(1, -1, ROWS))
    signs = Signs(1)
    got = np.hstack([signs.restored(piece[None] % 2**bits)[0] for piece in np.array_split(signal, 70)])
    assert np.array_equal(np.diff(got), np.diff(signal))


def test_a_sensor_that_swings_from_rail_to_rail_is_not_taken_for_one():
    signal = np.r_[2048 + SENSORS[0], np.tile([2, 4093, 4090, 0], 200), 2048 + SENSORS[1]]
    signs = Signs(1)
    assert np.array_equal(np.hstack([signs.restored(each[None])[0] for each in np.array_split(signal, 70)]), signal)
