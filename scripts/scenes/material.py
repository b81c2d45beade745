"""The real pieces that scenes are made of, cut from the reference recordings."""

import gzip
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import restbeat
from restbeat.dsp import Floats
from scripts.benchmarks.recordings import Labels, samples_of, source_of
from scripts.scenes.parts import FOR_FITTING, PARTS
from scripts.scenes.signals import HEART_BAND_HZ, HZ, in_band, power_by_second, resampled, unit

BEFORE, AFTER, FADE = 0.4, 0.6, 6  # shares of an interval around a beat, and the samples over which it fades
LONGEST = 16 * HZ // 10  # samples
BEAT_AT_S = 0.64  # within its row
FEWEST_BEATS, GOOD = 50, 0.85
MOVING = 3.5  # times the level at rest
EMPTY_BED = "s51-26"


@dataclass(frozen=True)
class Heart:
    beats: Floats  # a row for each, in their order, so that they can be joined up again
    intervals_s: Floats  # from each to the next


@dataclass(frozen=True)
class Material:
    hearts: list[Heart]
    chest_hearts: list[Heart]
    breaths: list[Floats]
    movements: list[Floats]
    rhythms: list[Floats]  # of intervals
    uneven_rhythms: list[Floats]
    empty_bed: Floats


def recordings_of(reference: Path, name: str, part: str) -> list[Labels]:
    paths = sorted((reference / "recordings" / name).glob("*.json"))
    if name == "bed":
        paths = [path for path in paths if path.stem[:3] in PARTS[part].sleepers]
    else:
        paths = [path for at, path in enumerate(paths) if at % 4 in PARTS[part].share]
    return [json.loads(path.read_text()) | {"folder": path.parent, "name": path.stem} for path in paths]


def _signals(labels: Labels) -> Floats:
    samples = np.nan_to_num(samples_of(source_of(labels)))
    signals = resampled(samples - np.median(samples, axis=1, keepdims=True), labels["rate_hz"], HZ)
    return signals[:, : signals.shape[1] // HZ * HZ]


def _heart(signal: Floats) -> Heart | None:
    found, fast, rows, intervals_s = restbeat.find_beats(signal, rate_hz=HZ), in_band(signal, 0.9, 40, 3), [], []
    beats_t, lengths_s, quality = found["t"], found["interval_ms"] / 1000, found["quality"]
    offsets = np.arange(LONGEST) - BEAT_AT_S * HZ
    for at in range(len(beats_t) - 1):
        before_s, after_s = lengths_s[at : at + 2]
        if min(quality[at : at + 2]) >= GOOD and before_s < 1.45 and after_s < 1.45:
            window = np.minimum(offsets + BEFORE * before_s * HZ, AFTER * after_s * HZ - offsets) / FADE + 0.5
            rows.append(np.interp(beats_t[at] * HZ + offsets, np.arange(len(fast)), fast) * window.clip(0, 1))
            intervals_s.append(after_s)
    if len(rows) < FEWEST_BEATS:
        return None
    beats, sizes = np.array(rows), np.std(rows, axis=1)
    calm = sizes < 2.2 * np.median(sizes)
    return Heart(beats[calm] / np.median(sizes), np.array(intervals_s)[calm])


def _runs(marks: np.ndarray) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(np.r_[False, marks, False]))
    return list(zip(edges[::2], edges[1::2], strict=True))


def _movements_and_breaths(signal: Floats) -> tuple[list[Floats], list[Floats]]:
    level = np.sqrt(power_by_second(in_band(signal, *HEART_BAND_HZ), 1))
    moving = level > MOVING * np.quantile(level, 0.4)
    movements = [unit(signal[a * HZ : b * HZ]) for a, b in _runs(moving) if b - a >= 2]
    still = np.convolve(moving, np.ones(7), "same") == 0
    return movements, [_breath(signal[a * HZ : b * HZ]) for a, b in _runs(still) if b - a >= 60]


def _breath(signal: Floats) -> Floats:
    slow = in_band(signal, 0.06, 0.62, 6)
    return slow / np.sqrt(np.quantile(power_by_second(slow, 8), 0.6))


def _intervals(labels: Labels) -> Floats:
    lines = gzip.decompress((labels["folder"] / labels["file"]).read_bytes()).decode().split()
    return np.array(lines[1:], float) / 1000


@cache
def material_of(reference: Path, part: str) -> Material:
    hearts, breaths, movements = [], [], []
    for labels in recordings_of(reference, "bed", part):
        if labels["name"] != EMPTY_BED:
            signal = _signals(labels)[0]
            own_movements, own_breaths = _movements_and_breaths(signal)
            hearts, breaths, movements = [*hearts, _heart(signal)], breaths + own_breaths, movements + own_movements
    chests = [_heart(_signals(labels)[at]) for labels in recordings_of(reference, "patients", part) for at in (2, 4)]
    breaths += [_breath(_signals(labels)[0]) for labels in recordings_of(reference, "breaths", part)]
    for labels in recordings_of(reference, "nights", part) if part in FOR_FITTING else ():  # their pauses are long
        breaths += list(_breath(_signals(labels)[0][: 7000 * HZ]).reshape(-1, 700 * HZ)[::2])
    rhythms = [_intervals(labels) for labels in recordings_of(reference, "sleep", part)]
    uneven = [_intervals(labels) for labels in recordings_of(reference, "fibrillation", part)]
    empty = _signals(next(each for each in recordings_of(reference, "bed", "training") if each["name"] == EMPTY_BED))
    return Material(
        [each for each in hearts if each],
        [each for each in chests if each],
        breaths,
        movements,
        [each[(each > 0.4) & (each < 1.7)] for each in rhythms],
        [each[(each > 0.28) & (each < 2)] for each in uneven],
        unit(in_band(empty[0, 60 * HZ :], 0.05, 45)),
    )
