"""Arrays, WFDB records, interrupted EDF, and the habits of loggers and chest straps, each in several variants."""

import edfio
import numpy as np
import pytest
import soundfile

from restbeat.config.inputs import InputSettings
from restbeat.errors import InputError
from restbeat.inputs.recordings import open_recording
from restbeat.inputs.recordings.intervals import read_intervals

pytestmark = pytest.mark.quick
SIGNAL = np.random.default_rng(0).integers(-100, 100, (2, 15_001))
T_S = np.arange(SIGNAL.shape[1]) / 250


def read(path, **given):
    source = open_recording(path, InputSettings(**given))
    return source.stream, np.hstack([block.samples for block in source.blocks])


def is_the_signal(path, names=None, **given):
    stream, samples = read(path, **given)
    return (stream.rate_hz, stream.channels, samples.tolist()) == (250, names or stream.channels, SIGNAL.tolist())


def test_numpys_files(tmp_path):
    np.save(tmp_path / "a.npy", SIGNAL)
    np.save(tmp_path / "b.npy", np.column_stack([T_S, *SIGNAL]))
    np.savez_compressed(tmp_path / "c.npz", x=SIGNAL[0], y=SIGNAL[1], sample_rate=250, beats=np.arange(9))
    np.save(tmp_path / "d.npy", np.array([{}], object))
    assert is_the_signal(tmp_path / "a.npy", rate_hz=250)
    assert (is_the_signal(tmp_path / "b.npy"), is_the_signal(tmp_path / "c.npz", ("x", "y"))) == (True, True)
    (tmp_path / "e.npy").write_bytes((tmp_path / "a.npy").read_bytes()[:999])
    for name in ("d.npy", "e.npy"):
        with pytest.raises(InputError, match="damaged or holds Python objects"):
            read(tmp_path / name)


def as_212(values):
    a, b = values.reshape(-1, 2).T & 0xFFF
    return np.column_stack([a & 255, a >> 8 | b >> 8 << 4, b & 255]).astype("u1")


@pytest.mark.parametrize(
    ("form", "pack"),
    [
        (16, lambda values: values.astype("<i2")),
        (80, lambda values: (values + 128).astype("u1")),
        (24, lambda values: values.astype("<i4").view("u1").reshape(-1, 4)[:, :3]),
        (212, as_212),
    ],
)
def test_wfdb(form, pack, tmp_path):
    (tmp_path / "r.dat").write_bytes(pack(SIGNAL.T.ravel()).tobytes())
    lines = "".join(f"r.dat {form} 1(0)/mV 12 0 0 0 0 film {side}\n" for side in "ab")
    (tmp_path / "r.hea").write_text(f"# a note\nr 2 250 {SIGNAL.shape[1]}\n{lines}")
    assert all(is_the_signal(tmp_path / name, ("film a", "film b")) for name in ("r.hea", "r.dat", "r"))
    (tmp_path / "r.dat").unlink()
    with pytest.raises(InputError, match="Copy the whole record"):
        read(tmp_path / "r.hea")


def test_a_wfdb_baseline_and_skew_are_followed(tmp_path):
    late = np.r_[0, 0, SIGNAL[1, :-2]]
    (tmp_path / "r.dat").write_bytes(np.column_stack([2 * SIGNAL[0] + 50, late]).astype("<i2").tobytes())
    signals = "r.dat 16 2(50)/mV 12 0 0 0 0 a\nr.dat 16:2 1(0)/mV 12 0 0 0 0 b\n"
    (tmp_path / "r.hea").write_text(f"r 2 250 {SIGNAL.shape[1]}\n{signals}")
    assert np.array_equal(read(tmp_path / "r.hea")[1][:, :-2], SIGNAL[:, :-2])


def test_an_interrupted_edf_keeps_its_gap_and_makes_none_of_rounding(tmp_path):
    signal = edfio.EdfSignal(SIGNAL[0, :15_000].astype(float), 250, label="a")
    data = edfio.Edf([signal], data_record_duration=0.2, annotations=[]).to_bytes().replace(b"EDF+C", b"EDF+D")
    (tmp_path / "a.edf").write_bytes(data)
    assert read(tmp_path / "a.edf")[1] == pytest.approx(SIGNAL[:1, :15_000], abs=0.01)
    size = (len(data) - 768) // 300
    (tmp_path / "a.edf").write_bytes(data[: 768 + 150 * size] + data[768 + 160 * size :])
    assert np.flatnonzero(np.isnan(read(tmp_path / "a.edf")[1])).tolist() == list(range(7500, 8000))


def test_a_flac_with_no_length(tmp_path):
    soundfile.write(path := tmp_path / "a.flac", SIGNAL.T.astype(np.int16), 250)
    data = path.read_bytes()
    path.write_bytes(data[:21] + bytes([data[21] & 0xF0]) + bytes(20) + data[42:])
    assert np.array_equal(read(path)[1] * 32_768, SIGNAL)


def clock(t_s, mark):
    return f"{t_s // 60:02.0f}:{t_s // 1 % 60:02.0f}{mark}{round(t_s % 1 * 1000):03}"


LOGGERS = {
    "a colon before the fraction": ("time;a;b", lambda t, a, b: f"2026-01-31 22:{clock(t, ':')};{a};{b}"),
    "minutes that a spreadsheet has left": ("time,a,b", lambda t, a, b: f"{clock((t + 3570) % 3600, '.')},{a},{b}"),
    "16 bits of milliseconds": ("ms,a,b", lambda t, a, b: f"{round(1000 * t + 60_000) % 2**16},{a},{b}"),
    "a signed counter with no name": ("x,a,b", lambda t, a, b: f"{round(1e6 * t - 3e7) % 2**32 - 2**31},{a},{b}"),
    "units and a last separator": ("t;a;b;\ns;g/(Hz);g/(Hz);", lambda t, a, b: f"{t:.3f};{a};{b};"),
    "three lines of header": ("Time\ta\tb\nCAL\tCAL\tCAL\ns\tmV\tmV", lambda t, a, b: f"{t:.3f}\t{a}\t{b}"),
    "empty cells left off": ("t,a,b,hr,rr", lambda t, a, b: f"{t:.3f},{a},{b}" + ",61,980" * bool(t % 1 == 0)),
    "sections": ("[Device]\nid=3\n1,2\n[Data]\nt,a,b", lambda t, a, b: f"{t:.3f},{a},{b}"),
}


@pytest.mark.parametrize("name", LOGGERS)
def test_a_loggers_habit(name, tmp_path):
    head, row = LOGGERS[name]
    (tmp_path / "a.csv").write_text("\n".join([head, *map(row, T_S, *SIGNAL)]) + "\n")
    assert is_the_signal(tmp_path / "a.csv", ("a", "b"))


@pytest.mark.parametrize("usual_ms", [420, 800, 1500])
@pytest.mark.parametrize(
    "cell",
    [" ".join, "|".join, ",".join, lambda beats: f'"[{", ".join(beats)}]"', lambda beats: " ".join(beats) or "0"],
)
def test_a_strap_that_reports_once_a_second(cell, usual_ms, tmp_path):
    intervals_ms = usual_ms + SIGNAL[0, :200] // 2
    seconds = np.cumsum(intervals_ms) // 1000
    rows = (
        f"{second},61,{cell([str(ms) for ms in intervals_ms[seconds == second]])}" for second in range(seconds[-1] + 1)
    )
    (tmp_path / "a.csv").write_text("\n".join(["time,hr,rr", *rows]) + "\n")
    assert list(read_intervals(tmp_path / "a.csv", InputSettings())) == pytest.approx(intervals_ms / 1000)
