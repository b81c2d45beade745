"""Real and synthetic beats on the rhythms of old and ill hearts."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from restbeat.analysis.clean.bands import Bands, Cutter
from restbeat.analysis.frame import WAVE_DELAY_S
from restbeat.analysis.heart.similarity import RATE_HZ
from restbeat.analysis.heart.template import VIEW, BeatTemplate
from restbeat.analysis.heart.tracker import BeatTracker
from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats, Ints
from restbeat.dsp.spectra import band_pass
from restbeat.inputs.recordings import open_recording
from scripts.training.synthetic_beats import heartbeat, noise

SURE = 0.9  # of the first look, where it has to stand in for an ECG
LEAD, LENGTH = 35, 110  # samples of a cut beat: before its loudest moment, and in all


@dataclass(frozen=True)
class Take:
    """A real recording at RATE_HZ, and its beats in samples."""

    wave: Floats
    beats: Ints
    whole: Floats  # for each beat, whether the interval before it is surely one interval


def read_take(path: Path) -> Take:
    truth = json.loads(path.read_text())
    source = open_recording(
        path.parent / truth["file"], InputSettings(rate_hz=truth["rate_hz"], channels=truth["channels"])
    )
    stream = source.stream
    cutter, bands, tracker = Cutter(stream.rate_hz, 1), Bands(stream), BeatTracker(len(stream.channels))
    seconds, cycles = [], []
    for raw in (raw for block in source.blocks for raw in cutter.cut(block.samples)):
        frame = bands.frame(raw)
        seconds.append(frame.wave.last(RATE_HZ).copy())
        cycles += [] if "beats_s" in truth else tracker.detect(frame, frame.usable)
    if "beats_s" in truth:
        times = np.array(truth["beats_s"]) + 0.08  # the chest moves a little after the R wave
        whole = np.diff(times, prepend=0) < 1.7 * np.median(np.diff(times))
    else:
        times = np.array([cycle.t for cycle in cycles])
        whole = np.array([cycle.follows and cycle.quality.max() > SURE for cycle in cycles])
    wave, beats = np.hstack(seconds), np.rint((times + WAVE_DELAY_S) * RATE_HZ).astype(int)
    inside = (beats > VIEW // 2) & (beats < wave.shape[1] - VIEW // 2)
    return Take(wave, _aligned(wave, beats[inside], 4 if "beats_s" in truth else 8), whole[inside])


def _aligned(wave: Floats, beats: Ints, reach: int) -> Ints:
    template, found = BeatTemplate(len(wave)), []
    for beat, interval in zip(beats, np.diff(beats, prepend=0), strict=True):
        view = template.view(wave[:, beat - VIEW // 2 : beat + VIEW // 2])
        at = template.aligned(view, VIEW // 2, reach if template.beats else 0)
        template.learn(view, at, min(interval / RATE_HZ, 1.2))
        found.append(beat + at - VIEW // 2)
    return np.array(found, int)


def rhythm(rng: Generator, seconds: float) -> tuple[Floats, Floats, Floats]:
    """Times, sizes, and whether each beat starts in a ventricle. Less time to fill makes a weaker beat."""
    mean_s = 60 / np.exp(rng.uniform(np.log(42), np.log(125)))
    kind = rng.choice(
        ["sinus", "fibrillation", "extra", "coupled", "block", "racing"], p=[0.17, 0.25, 0.3, 0.16, 0.06, 0.06]
    )
    changes_t = rng.uniform(10, seconds) if rng.random() < 0.4 or kind in ("block", "racing") else -9
    scatter, sway = rng.uniform(0.1, 0.3), np.exp(rng.uniform(np.log(0.005), np.log(0.1)))
    extra_share, every, coupling = rng.uniform(0.05, 0.4), rng.choice([2, 2, 3, 4]), rng.uniform(0.5, 0.8)
    new_s = {"block": rng.uniform(1.5, 3.1), "racing": rng.uniform(0.26, 0.48)}.get(kind, mean_s * rng.uniform(0.75, 1))
    resets, breath_hz = rng.random() < 0.3, rng.uniform(0.15, 0.4)
    times, early, owed_s = [-2.0], [False], 0.0
    while times[-1] < seconds + 2:
        now = kind if times[-1] > changes_t else "sinus"
        interval_s = mean_s * np.exp(sway * np.sin(2 * np.pi * breath_hz * times[-1]) + rng.normal(0, 0.015))
        is_early = (now == "extra" and rng.random() < extra_share) or (now == "coupled" and len(times) % every == 0)
        if now == "fibrillation":
            interval_s = max(new_s * np.exp(rng.normal(0, scatter)), 0.33)
        elif now in ("block", "racing"):
            interval_s *= new_s / mean_s
        elif is_early:
            interval_s = max(mean_s * (coupling + rng.normal(0, 0.05)), 0.33)
        else:
            interval_s += owed_s
        owed_s = (mean_s - interval_s) * (0.3 if resets else 1) if is_early else 0.0
        times.append(times[-1] + interval_s)
        early.append(is_early)
    intervals_s = np.diff(times, prepend=times[0] - mean_s)
    filling = intervals_s / (np.median(intervals_s) if rng.random() < 0.5 else mean_s)
    sizes = np.clip(filling ** rng.uniform(0.3, 2.0), 0.22, rng.uniform(1, 1.4))
    return np.array(times), sizes, np.array(early) * (rng.random() < 0.3)


def _cut_beats(rng: Generator, take: Take, count: int) -> Floats:
    """A run of the take's beats, each faded out before the next, on a body that is a little larger or smaller."""
    good = np.flatnonzero(take.whole[:-1] & take.whole[1:])
    apart = rng.choice([1, 1, 3, 7])  # beats far apart differ more, as those of an ill heart do
    chosen = good[(rng.integers(len(good)) + apart * np.arange(count)) % len(good)]
    channels = rng.permutation(len(take.wave))[: rng.integers(1, len(take.wave) + 1)]
    at = (np.arange(LENGTH) - LEAD) * np.exp(rng.normal(0, 0.1))
    around = np.arange(-150, 150)
    cut, stretching = [], np.sinc(at - around[:, None])
    for beat in rng.permutation(chosen) if rng.random() < 0.5 else chosen:
        piece = band_pass(take.wave[channels][:, np.clip(take.beats[beat] + around, 0, None)], RATE_HZ, 1.2, 45)
        interval = min(take.beats[beat + 1] - take.beats[beat], 105)
        fade = np.clip(np.minimum(at + 0.33 * interval, 0.73 * interval - at) / 8, 0, 1)
        cut.append(piece @ stretching * fade)
    return np.array(cut)


def _synthetic_beats(rng: Generator, count: int) -> Floats:
    apart = 2 * RATE_HZ
    train = heartbeat(rng, 1 + 2.0 * np.arange(count), 2 * count, rng.uniform(0.1, 0.4))
    return train.reshape(count, 1, apart)[..., RATE_HZ - LEAD : RATE_HZ - LEAD + LENGTH]


def made_take(rng: Generator, donors: list[Take], seconds: int) -> Take:
    times, sizes, ventricular = rhythm(rng, seconds)
    count = min(len(times), 24)
    shapes = (
        _cut_beats(rng, donors[rng.integers(len(donors))], count)
        if rng.random() < 0.7
        else _synthetic_beats(rng, count)
    )
    odd = _synthetic_beats(rng, 2)[0]
    odd = 0.6 * shapes[0] + 0.8 * odd * shapes.std(axis=(0, 2))[:, None] / odd.std()
    beats = np.rint(times * RATE_HZ).astype(int)
    margin = 8 * RATE_HZ
    wave = np.zeros((shapes.shape[1], seconds * RATE_HZ + 2 * margin))
    for number, beat in enumerate(beats):
        shape = odd if ventricular[number] else shapes[number % count]
        wave[:, margin + beat - LEAD :][:, :LENGTH] += sizes[number] * shape
    wave = wave[:, margin:-margin]
    level = np.exp(rng.uniform(np.log(0.02), np.log(0.9)))
    background = np.array([noise(rng, row) * row.std() * level for row in wave])
    if rng.random() < 0.2:  # the body is lost, or felt more or less than before
        edge, gain = rng.integers(12 * RATE_HZ, wave.shape[1]), rng.choice([0, 0, 0.5, 1.8])
        wave[:, edge:] *= gain
        beats = beats if gain else beats[beats < edge]
        background[:, edge:] *= 1 if gain else rng.uniform(1, max(1, 1 / level))
    return Take(wave + background, beats, np.ones(len(beats), bool))
