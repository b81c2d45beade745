import json

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import restbeat
from restbeat.errors import InputError
from restbeat.library.comparing import compare_beats
from tests import kit
from tests.kit import RECORDINGS, needs_recordings, score, simulate


def heart(seed, beats):
    rng = np.random.default_rng(seed)
    return np.cumsum(0.9 + np.convolve(rng.normal(0, 0.02, beats + 2), np.ones(3), "valid"))


@given(st.integers(0, 999), st.floats(-600, 600), st.floats(-0.005, 0.005), st.sampled_from([0, 1.8e9]))
def test_any_delay_and_drift_are_found_among_missed_beats(seed, delay_s, drift, epoch_s):
    true_s, rng = heart(seed, 3000), np.random.default_rng(seed)
    felt_s = (true_s + rng.normal(0, 0.004, 3000)) * (1 + drift)
    beats = [(t, 1000 * gap) for t, gap in zip(felt_s[1:], np.diff(felt_s), strict=True) if rng.random() < 0.8]
    figures = compare_beats(beats, true_s[500:] + epoch_s - delay_s, felt_s[-1], False).figures
    assert figures["drift_ppm"] == pytest.approx(1e6 * drift, abs=5)
    assert figures["interval_error_pct"] == pytest.approx(0.5, abs=0.1)
    assert figures["interval_coverage_pct"] == pytest.approx(80, abs=4)
    assert figures["upper_limit_ms"] == pytest.approx(11, abs=1.5)


@given(st.integers(0, 999))
@example(660)
@example(401)
def test_someone_elses_beats_are_refused(seed):
    felt_s = heart(seed, 600)
    with pytest.raises(InputError, match="same person"):
        compare_beats(list(zip(felt_s[1:], 1000 * np.diff(felt_s), strict=True)), heart(seed + 1000, 900), 540, False)


def test_a_folder_is_pooled_and_shared_without_a_name(tmp_path):
    (folder := tmp_path / "study").mkdir()
    for name, text in (("Meier", "{:.3f}\n"), ("Sato", "{:.0f};N\r\n")):
        _, samples, truth = simulate("resting", 70, len(name))
        np.save(folder / f"{name}.npy", samples.T)
        times = (np.array(truth.beats_s) + 31) * (1 if name == "Meier" else 1000)
        (folder / f"{name}-beats.txt").write_text("".join(map(text.format, times)))
    line = "compare", folder, "--rate", 250, "--reference", "{name}-beats.txt", "--json"
    figures = json.loads(kit.restbeat(*line, "--share", tmp_path / "s.json", "--plot", tmp_path / "p.svg").stdout)
    assert (figures["recordings"], figures["interval_error_pct"] < 1, figures["interval_coverage_pct"] > 95) == (
        2,
        1,
        1,
    )
    assert [each["delay_s"] for each in figures["files"].values()] == pytest.approx([-31, -31], abs=0.3)
    assert "bias" in (tmp_path / "p.svg").read_text()
    shared = (tmp_path / "s.json").read_text()
    assert (len(json.loads(shared)["recordings"]), "Meier" in shared, "study" in shared) == (2, False, False)
    (folder / "Sato-beats.txt").write_text("0.9\n0.8\n" * 20)
    failed = kit.restbeat(*line, status=2)
    assert ("not intervals" in failed.stderr, json.loads(failed.stdout)["recordings"]) == (True, 1)


@needs_recordings
def test_an_ecg_column_gives_the_reference_scorers_figures_and_never_a_beat():
    path = RECORDINGS / "chest/sternum-01.json"
    labels, scored = json.loads(path.read_text()), score("chest", [path])
    for channels in (labels["channels"], [*labels["channels"], "ecg"]):
        own = restbeat.compare(
            path.parent / labels["file"], labels["rate_hz"], reference="ecg", channels=channels
        ).figures
        assert own["interval_error_pct"] == pytest.approx(scored["interval_error_pct"], abs=0.1)
        assert own["interval_coverage_pct"] == pytest.approx(scored["interval_coverage_pct"], abs=4)
        assert (0 < own["delay_s"] < 0.5, own["sensors"]) == (True, len(labels["channels"]))
    assert (
        "neither a file nor a column"
        in kit.restbeat("compare", path.parent / labels["file"], "--rate", 1000, "--reference", "ekg", status=2).stderr
    )


def test_the_table_has_the_night_and_the_variability(tmp_path):
    np.savetxt(tmp_path / "a.txt", intervals_s := np.diff(heart(0, 2200)))
    row = json.loads(kit.restbeat("replay", tmp_path, "--intervals", "--json").stdout)
    assert (row["hrv_windows"], row["night"], row["beat_quality"]) == (6, 1, 1)
    assert row["night_in_bed_s"] == pytest.approx(intervals_s.sum(), abs=5)
    assert row["hrv_sdnn_ms"] == pytest.approx(1000 * intervals_s.std(), rel=0.05)
    assert row["hrv_pnn50_pct"] == pytest.approx(100 * np.mean(np.abs(np.diff(intervals_s)) > 0.05), abs=1.5)
