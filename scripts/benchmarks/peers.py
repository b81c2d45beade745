"""Restbeat's rules and detectors beside HeartPy and NeuroKit2, on the same recordings and by the same scorer.

The peers are given every advantage: the whole recording at once, the best of many preparations for each set, and
the best sensor of each recording, all chosen in hindsight.
"""

import itertools
import time
import warnings
from typing import Any

import heartpy
import neurokit2
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from scipy import signal

from restbeat.dsp import Floats
from restbeat.events import Payload
from scripts.benchmarks.kit import Bench, Rows, events_of, on_every_core
from scripts.benchmarks.recordings import Labels, samples_of, source_of

SETS = ("mats", "bed", "chest", "patients", "ectopy", "spliced")
EVERY_RULE_ON = ("bed", "chest", "spliced")
OWN = {
    "Restbeat, auto": (),
    "per-beat": ("heart.selection=per-beat",),
    "period": ("heart.selection=period",),
    "template": ("heart.selection=template",),
    "per-beat, largest-wave detector": ("heart.selection=per-beat", "heart.detector=largest-wave"),
    "sharpen detector": ("heart.detector=sharpen",),
    "sharpen detector at 2-10 Hz": ("heart.detector=sharpen", "heart.sharpen_band_hz=[2, 10]"),
}
HEART_ONLY = tuple(f"{name}.enabled=false" for name in ("stress", "sleep", "apnoea", "snoring", "seat"))
PEER_HZ = 250
# A band, and for an envelope the frequency that it is smoothed to.
PREPARATIONS = (
    ((0.8, 3), 0),
    ((1, 12), 0),
    ((4, 10), 2),
    ((2, 15), 2),
    ((2, 15), 3.5),
    ((10, 30), 2),
    ((10, 30), 3.5),
    ((18, 45), 2),
)
METHODS = {"HeartPy": ("heartpy",), "NeuroKit2": ("elgendi", "ecg")}
STRICTNESS = (np.inf, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02)  # how far an interval may lie from its neighbours
LEAST_QUALITY = (0, 0.5, 0.8, 0.9, 0.97, 0.99, 0.997)
Run = tuple[Labels, list[Payload]]


def _own(labels: Labels, overrides: tuple[str, ...]) -> tuple[list[Payload], float]:
    started = time.process_time()
    events = events_of(source_of(labels), *overrides, *HEART_ONLY)
    return [each for each in events if each["type"] in ("beat", "heart_rate")], time.process_time() - started


def _prepared(samples: Floats, rate_hz: int, band_hz: tuple[float, float], smooth_hz: float) -> Floats:
    even = signal.resample_poly(samples - samples.mean(), PEER_HZ, rate_hz)
    wave = signal.sosfiltfilt(signal.butter(3, band_hz, "band", fs=PEER_HZ, output="sos"), even)
    usual = np.quantile(np.abs(wave), 0.9) + 1e-9
    wave = np.tanh(wave / (3 * usual))  # movement must not set the thresholds
    return (
        signal.sosfiltfilt(signal.butter(2, (0.5, smooth_hz), "band", fs=PEER_HZ, output="sos"), np.abs(wave))
        if smooth_hz
        else wave
    )


def _peaks(method: str, wave: Floats) -> tuple[Floats, Floats]:
    """Beat times, and for each interval whether the peer itself accepts it."""
    if method == "heartpy":
        found, _ = heartpy.process(heartpy.scale_data(wave), PEER_HZ, bpmmin=30, bpmmax=240, high_precision=False)
        good = np.array(found["binary_peaklist"], bool)
        return np.array(found["peaklist"]) / PEER_HZ, good[1:] & good[:-1]
    find = neurokit2.ecg_findpeaks if method == "ecg" else neurokit2.ppg_findpeaks
    (peaks,) = find(wave, sampling_rate=PEER_HZ).values()
    return np.asarray(peaks) / PEER_HZ, np.ones(max(len(peaks) - 1, 0), bool)


def _peer(labels: Labels) -> dict[tuple[Any, ...], tuple[Floats, Floats, float]]:
    """Beats, accepted intervals and processor seconds, by method, preparation and channel."""
    found = {}
    warnings.simplefilter("ignore")
    for (channel, samples), preparation in itertools.product(enumerate(samples_of(source_of(labels))), PREPARATIONS):
        for method in itertools.chain(*METHODS.values()):
            started = time.process_time()
            try:
                beats = _peaks(method, _prepared(samples, labels["rate_hz"], *preparation))
            except Exception:  # each gives up in its own way
                beats = np.zeros(0), np.zeros(0, bool)
            found[method, preparation, channel] = *beats, time.process_time() - started
    return found


def _as_events(beats_s: Floats, accepted: Floats, strictness: float) -> list[Payload]:
    if len(beats_s) < 10:
        return []
    t, intervals_s = beats_s[1:], np.diff(beats_s)
    kept = accepted & (np.abs(intervals_s / (signal.medfilt(intervals_s, 9) + 1e-9) - 1) <= strictness)
    t, intervals_s = t[kept], intervals_s[kept]
    events: list[Payload] = [
        {"type": "beat", "t": at, "interval_ms": 1000 * each} for at, each in zip(t, intervals_s, strict=True)
    ]
    for second in range(1, int(beats_s[-1]) + 2):
        recent = intervals_s[t.searchsorted(second - 10) : t.searchsorted(second)]
        if recent.sum() >= 3:
            events.append({"type": "heart_rate", "t": second, "bpm": 60 * len(recent) / recent.sum()})
    return events


class _Judge:
    """By intervals where a set has true beats, and else by heart rate."""

    def __init__(self, bench: Bench, name: str) -> None:
        self._vitals = bench.scorer["vitals"]
        self._keys = (
            ("heart_rate_error_bpm", "heart_rate_coverage_pct")
            if name == "bed"
            else ("interval_error_pct", "interval_coverage_pct")
        )
        self.unit = "bpm" if name == "bed" else "%"

    def point(self, runs: list[Run]) -> tuple[float, float]:
        figures = self._vitals(runs)
        return figures.get(self._keys[0]) or 0, figures.get(self._keys[1]) or 0

    def cost(self, runs: list[Run]) -> float:
        """What is not covered counts as an error of 20."""
        error, coverage = self.point(runs)
        return (error * coverage + 20 * (100 - coverage)) / 100

    def best(self, labels: Labels, choices: list[list[Payload]]) -> int:
        return min(range(len(choices)), key=lambda at: self.cost([(labels, choices[at])])) if len(choices) > 1 else 0

    def cell(self, runs: list[Run]) -> str:
        error, coverage = self.point(runs)
        return f"{error:.2f} {self.unit} at {coverage:.0f} %"


def _best_peer(
    judge: _Judge, recordings: list[Labels], found: list[Any], methods: tuple[str, ...]
) -> tuple[list[Any], float]:
    """The beats of the best channel of each recording under the set's best preparation, and the best strictness."""
    options = []
    for method, preparation in itertools.product(methods, PREPARATIONS):
        chosen = []
        for labels, each in zip(recordings, found, strict=True):
            channels = [each[method, preparation, at] for at in range(len(labels["channels"]))]
            chosen.append(channels[judge.best(labels, [_as_events(*one[:2], 0.3) for one in channels])])
        options += [(judge.cost(_peer_runs(recordings, chosen, limit)), chosen, limit) for limit in (np.inf, 0.3, 0.1)]
    return min(options, key=lambda option: option[0])[1:]


def _peer_runs(recordings: list[Labels], chosen: list[Any], strictness: float) -> list[Run]:
    return [(labels, _as_events(*each[:2], strictness)) for labels, each in zip(recordings, chosen, strict=True)]


def _measure(bench: Bench, name: str, axes: Any) -> tuple[dict[str, list[Run]], dict[str, float]]:
    recordings, judge = bench.recordings(name), _Judge(bench, name)
    runs, cpu_s = {}, {}
    for label, overrides in OWN.items() if name in EVERY_RULE_ON else [("Restbeat, auto", ())]:
        results = on_every_core(_own, recordings, itertools.repeat(overrides))
        runs[label] = [(labels, events) for labels, (events, _) in zip(recordings, results, strict=True)]
        cpu_s[label] = sum(spent for _, spent in results)
    runs["best fixed sensor"] = list(runs["Restbeat, auto"]) if name in EVERY_RULE_ON else []
    for at, (labels, _) in enumerate(runs["best fixed sensor"]):
        if len(labels["channels"]) > 1:
            each = [
                events
                for events, _ in on_every_core(
                    _own, itertools.repeat(labels), [(f"heart.selection={c}",) for c in labels["channels"]]
                )
            ]
            runs["best fixed sensor"][at] = labels, each[judge.best(labels, each)]
    sure = (
        [(labels, [e for e in events if e["quality"] >= least]) for labels, events in runs["Restbeat, auto"]]
        for least in LEAST_QUALITY
    )
    curves = {"Restbeat": [judge.point(each) for each in sure]}
    found = on_every_core(_peer, recordings)
    for peer, methods in METHODS.items():
        chosen, strictness = _best_peer(judge, recordings, found, methods)
        runs[peer], cpu_s[peer] = _peer_runs(recordings, chosen, strictness), sum(each[2] for each in chosen)
        curves[peer] = [judge.point(_peer_runs(recordings, chosen, limit)) for limit in STRICTNESS]
    for (label, points), marker in zip(curves.items(), "os^", strict=True):
        axes.plot(
            *np.array([(coverage, error) for error, coverage in points if coverage > 10]).T, marker=marker, label=label
        )
    measure = "heart rate" if name == "bed" else "interval"
    axes.set(title=name, xlabel="coverage (%)", ylabel=f"{measure} error ({judge.unit})", yscale="log", xlim=(0, 102))
    axes.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    return runs, cpu_s


def peers(bench: Bench) -> Rows:
    figure = Figure(figsize=(12, 7), layout="constrained")
    measured = {
        name: _measure(bench, name, axes)
        for name, axes in zip(SETS, figure.subplots(2, len(SETS) // 2).flat, strict=True)
    }
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(bench.plot, dpi=100)
    length_s = 240 * len(bench.recordings("bed"))
    yield (
        "Method",
        *(f"{name}, {'rate' if name == 'bed' else 'intervals'}" for name in SETS),
        "shifting, intervals",
        "Vitals from nobody",
        "Times real time, bed",
    )
    for label, spliced in measured["spliced"][0].items():
        runs = {name: measured[name][0].get(label, []) for name in SETS}
        cells = [_Judge(bench, name).cell(each) if each else "" for name, each in runs.items()]
        shifting = _Judge(bench, "spliced").cell([run for run in spliced if run[0]["case"] == "shifting"])
        ghosts = sum(bench.scorer["vitals"](each).get("vitals_from_nobody", 0) for each in runs.values())
        cpu_s = measured["bed"][1].get(label)
        yield label, *cells, shifting, ghosts, f"{length_s / cpu_s:.0f}" if cpu_s else ""
