"""`restbeat.analyse`, the streaming form, and a replay of many files."""

import csv
import re
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import restbeat as library
from restbeat.errors import InputError
from scripts.benchmarks import shaking
from tests.kit import PROJECT, analyse, restbeat, simulate

STREAM, SAMPLES, _ = simulate("resting", 30)


def test_the_manuals_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, code in re.findall(r"```(\w+)\n(.*?)```", (PROJECT / "docs/library.md").read_text(), re.S):
        exec(code, names) if kind == "python" else restbeat(*shlex.split(code)[1:])
    assert "Heart rate changed suddenly" in capsys.readouterr().out
    assert ((tmp_path / "racing.png").exists(), "sudden_change" in (tmp_path / "nights.csv").read_text()) == (
        True,
        True,
    )


@pytest.mark.quick
def test_importing_it_loads_nothing_heavy():
    code = "import restbeat, sys; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_beats_alone_are_those_of_the_whole_analysis():
    samples = simulate("turning", 150)[1].T
    whole, alone = list(library.analyse(samples, 250).beats), list(library.find_beats(samples, 250))
    assert len(whole) > 100
    assert [beat for beat in alone if beat in whole] == whole
    assert len(alone) < 1.05 * len(whole)
    with pytest.raises(InputError, match="too short"):
        library.find_beats(samples[:1000], 250)


def test_every_form_of_input_gives_the_pipelines_events():
    expected = np.array([event["bpm"] for event in analyse(STREAM, SAMPLES) if event["type"] == "heart_rate"], float)
    times = pd.date_range("2026-01-01", periods=SAMPLES.shape[1], freq="4ms", tz="Europe/Berlin")
    frame = pd.DataFrame(SAMPLES.T, columns=list(STREAM.channels))
    for given, rate_hz in (
        (SAMPLES.T.astype(np.int16), 250),
        (SAMPLES.T.tolist(), 250),
        (frame.set_index(times), None),
        (frame.assign(time_ms=4 * frame.index, who="a name"), None),
    ):
        result = library.analyse(given, rate_hz)
        assert np.array_equal(result.heart_rate["bpm"], expected, equal_nan=True)
    assert (np.isnan(expected[0]), len(result.alarms), len(result.to_pandas()["beats"])) == (True, 0, len(result.beats))
    assert "Heart rate" in result._repr_html_()
    analyser = library.Analyser(250, STREAM.channels)
    streamed = [event for block in np.split(SAMPLES.T, [0, 1, 77]) for event in analyser.feed(block)]
    assert streamed + analyser.finish() == result.events


@pytest.mark.quick
@pytest.mark.parametrize(
    ("given", "keywords", "said"),
    [
        (SAMPLES, {"rate_hz": 250}, r"pass samples\.T"),
        (SAMPLES[0], {}, "rate_hz=250"),
        (["1", "2", "3"], {"rate_hz": 250}, "not real numbers"),
        ([[1, 2], [3]], {"rate_hz": 250}, "same length"),
        (SAMPLES[0, :500], {"rate_hz": 250}, "too short: 2.0 s"),
        ([], {"rate_hz": 250}, "too short"),
        (SAMPLES[0], {"rate_hz": 5}, "rate_hz"),
        (SAMPLES[0], {"rate_hz": 250, "presett": "pet"}, "Did you mean preset"),
        (SAMPLES[0], {"rate_hz": 250, "analyses": ["dreams"]}, "Choose from"),
        ("nowhere.csv", {}, "Check the path"),
    ],
)
def test_a_mistake_names_its_fix(given, keywords, said):
    with pytest.raises(InputError, match=said):
        library.analyse(given, **keywords)


def test_one_bad_file_does_not_stop_a_folder(tmp_path):
    np.savez(tmp_path / "=good.npz", signal=SAMPLES, fs=250)
    (tmp_path / "bad.csv").write_text("nothing")
    done = restbeat("replay", ".", cwd=tmp_path, status=2)
    good, bad = csv.DictReader(done.stdout.splitlines())
    assert (good["file"], good["seconds"], good["error"], "2 of 2" in done.stderr) == ("'=good.npz", "30", "", True)
    assert (float(good["heart_rate_bpm"]), "no rows of numbers" in bad["error"]) == (pytest.approx(64, abs=3), True)


T = np.arange(40 * 250) / 250


@pytest.mark.parametrize("noise", [0.02, 0.5])
@pytest.mark.parametrize(
    "signal",
    [
        4 * shaking.knocks(T, np.arange(0, 40, 0.83), 8, 0.12),
        2 * np.sin(8 * np.pi * T),
        3 * shaking.knocks(T, np.arange(0, 40, 3.7), 4, 1.5),
    ],
    ids=["a pump", "a tone of 4 Hz", "a ringing at 4 Hz"],
)
def test_what_does_not_live_gets_no_high_quality(signal, noise):
    samples = signal + np.random.default_rng(0).normal(0, noise, len(T))
    for beats in (library.find_beats(samples, rate_hz=250), library.analyse(samples, rate_hz=250).beats):
        assert max(beats["quality"], default=0) < 0.7
    assert np.median(library.find_beats(SAMPLES.T, rate_hz=250)["quality"]) > 0.9
