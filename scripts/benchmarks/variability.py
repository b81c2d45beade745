"""Stress figures against NeuroKit2, against the true beats, and against what people were doing."""

import warnings
from collections.abc import Sequence

import neurokit2
import numpy as np
from sklearn.metrics import roc_auc_score

from restbeat.analysis.intervals import interval_events, seconds_of
from restbeat.config.inputs import InputSettings
from restbeat.config.load import load_settings
from restbeat.events import Payload
from restbeat.exports.variability import WINDOW_S, Variability
from restbeat.inputs.recordings.intervals import read_intervals
from scripts.benchmarks.kit import Bench, Rows, events_of, of_type, on_every_core
from scripts.benchmarks.recordings import Labels, source_of

FIELDS = {"lf_hf": "HRV_LFHF", "rmssd_ms": "HRV_RMSSD", "sdnn_ms": "HRV_SDNN"}
OF_A_WINDOW = FIELDS | {"mean_nn_ms": "HRV_MeanNN", "pnn50_pct": "HRV_pNN50", "lf_ms2": "HRV_LF", "hf_ms2": "HRV_HF"}
MOST_BEATS = 12_000


def _stress(intervals_s: Sequence[float], method: str = "intervals") -> list[Payload]:
    events = interval_events(intervals_s, load_settings(None, [f"stress.method={method}"]))
    return [event.payload() for event in events if event.type == "stress"]


def _by_neurokit(intervals_s: Sequence[float]) -> dict[str, float]:
    warnings.simplefilter("ignore")
    peaks = np.rint(1000 * np.cumsum([1, *intervals_s])).astype(int)
    figures = neurokit2.hrv_time(peaks, 1000).iloc[0].to_dict() | neurokit2.hrv_frequency(peaks, 1000).iloc[0].to_dict()
    return {field: figures[name] for field, name in FIELDS.items()}


def _against_true_beats(labels: Labels) -> list[tuple[Payload, Payload]]:
    true = {each["t"]: each for each in _stress(np.diff([0, *labels["beats_s"]]).tolist())}
    return [(each, true[each["t"]]) for each in of_type(events_of(source_of(labels)), "stress") if each["t"] in true]


def _agreement(pairs: list[tuple[Payload, Payload]]) -> str:
    ratios = {field: np.array([a[field] / b[field] for a, b in pairs if a[field] and b[field]]) for field in FIELDS}
    differences = ", ".join(f"{field} {100 * np.median(abs(each - 1)):.1f} %" for field, each in ratios.items())
    return f"{differences} ({len(ratios['lf_hf'])} of {len(pairs)} have a value)"


def _window_differences(labels: Labels) -> list[dict[str, float]]:
    """Of each five minutes that have no odd beat, for NeuroKit2 leaves none out."""
    warnings.simplefilter("ignore")
    intervals_s = np.array(list(read_intervals(labels["folder"] / labels["file"], InputSettings())))[:MOST_BEATS]
    meter, ends_s, differences = Variability(), np.cumsum(intervals_s), []
    for event in (event for second in seconds_of(intervals_s.tolist()) for event in second.events):
        meter.note(event)
    for window in meter.windows:
        own_s = intervals_s[(ends_s >= window["t"] - WINDOW_S) & (ends_s < window["t"])]
        if np.abs(np.diff(np.log(own_s))).max() < 0.2:
            peaks = np.rint(1000 * np.cumsum([1, *own_s])).astype(int)
            theirs = {**neurokit2.hrv_time(peaks, 1000), **neurokit2.hrv_frequency(peaks, 1000, normalize=False)}
            pairs = ((field, window[field], theirs[name][0]) for field, name in OF_A_WINDOW.items())
            differences.append({field: abs(own / peer - 1) for field, own, peer in pairs if own and peer})
    return differences


def stress(bench: Bench) -> Rows:
    yield "Comparison", "Result"
    windows = [row for each in on_every_core(_window_differences, bench.recordings("home-nights")) for row in each]
    medians = (f"{name} {100 * np.median([w[name] for w in windows if name in w]):.1f} %" for name in OF_A_WINDOW)
    yield f"Median difference from NeuroKit2 in {len(windows)} windows of five minutes", ", ".join(medians)
    people = bench.recordings("stress")
    intervals = [list(read_intervals(each["folder"] / each["file"], InputSettings())) for each in people]
    none, peer = dict.fromkeys(FIELDS), list(map(_by_neurokit, intervals))
    own = {
        method: [(_stress(each, method) or [none])[0] for each in intervals]
        for method in ("intervals", "linear", "counted")
    }
    yield "Median difference from NeuroKit2", _agreement(list(zip(own["intervals"], peer, strict=True)))
    steady = [each for each in bench.recordings("spliced") if each["case"] in ("steady", "shifting")]
    yield (
        "Median difference of signals from their true beats",
        _agreement([pair for each in on_every_core(_against_true_beats, steady) for pair in each]),
    )
    for name, figures in (*own.items(), ("NeuroKit2", peer)):
        maths, ratio = np.array(
            [(p["task"] == "maths", each["lf_hf"]) for p, each in zip(people, figures, strict=True) if each["lf_hf"]]
        ).T
        tense, calm = (100 * np.mean(ratio[maths == task] >= 2) for task in (1, 0))
        stressed = f"{tense:.0f} % of maths and {calm:.0f} % of sitting at 2 or more"
        yield (
            f"LF/HF telling maths from sitting, {name}",
            f"area under the ROC curve {roc_auc_score(maths, ratio):.2f}; {stressed}",
        )
