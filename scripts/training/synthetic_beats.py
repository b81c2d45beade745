"""Random hearts on random sensors: far more shapes and rhythms than any set of recordings holds."""

import numpy as np
from numpy.random import Generator

from restbeat.analysis.heart.similarity import RATE_HZ
from restbeat.dsp import Floats
from restbeat.dsp.spectra import band_pass


def _log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def rhythm(rng: Generator, seconds: float, breath_hz: float) -> Floats:
    def usual_interval_s() -> float:
        return 60 / (rng.uniform(45, 100) if rng.random() < 0.55 else _log_uniform(rng, 29, 245))

    mean_s, later_s = usual_interval_s(), usual_interval_s()
    jump_t = rng.uniform(8, seconds) if rng.random() < 0.15 else np.inf
    kind = rng.choice(["sinus", "fibrillation", "ectopic", "dog"], p=[0.7, 0.16, 0.1, 0.04])
    sway = rng.uniform(0.1, 0.3) if kind == "dog" else _log_uniform(rng, 0.003, 0.07)
    scatter = rng.uniform(0.08, 0.24) if kind == "fibrillation" else _log_uniform(rng, 0.003, 0.035)
    beats, drift, owed_s = [-rng.uniform(1, 2)], 0.0, 0.0
    while beats[-1] < seconds + 2:
        base_s = mean_s if beats[-1] < jump_t else later_s
        drift = 0.9 * drift + rng.normal(0, min(scatter, 0.02))
        interval_s = base_s * np.exp(drift + sway * np.sin(2 * np.pi * breath_hz * beats[-1]) + rng.normal(0, scatter))
        early_s = rng.uniform(0.2, 0.4) * base_s if kind == "ectopic" and not owed_s and rng.random() < 0.12 else 0.0
        beats.append(beats[-1] + max(0.23, interval_s - early_s + owed_s))
        owed_s = early_s
    return np.array(beats)


def _waves(rng: Generator) -> Floats:
    """The bursts of one beat, as rows of delay, width, frequency and size. The main one is at delay 0."""
    if rng.random() < 0.25:  # on the breastbone: two brief heart sounds over a slow recoil
        hz, second_s = rng.uniform(10, 30), rng.uniform(0.24, 0.38)
        rows = [
            (0, rng.uniform(0.02, 0.06), hz, 1),
            (second_s, rng.uniform(0.015, 0.04), hz * 1.2, rng.uniform(0.2, 1)),
        ]
        extra = [
            (rng.uniform(-0.2, 0.5), rng.uniform(0.03, 0.1), rng.uniform(3, 22), rng.uniform(0.1, 0.5))
            for _ in range(4)
        ]
        return np.array(rows + extra)
    hz, tail = rng.uniform(3.5, 9), rng.uniform(0.2, 0.9)  # through a mattress: ringing at the trunk's resonance
    rows = [
        (0, rng.uniform(0.05, 0.16), hz, 1),
        (rng.uniform(-0.05, 0.1), 0.15, rng.uniform(1.5, 4), rng.uniform(0, 0.7)),
    ]
    for _ in range(rng.integers(2, 6)):
        rows.append(
            (rng.uniform(-0.2, 0.55), rng.uniform(0.05, 0.16), hz * rng.uniform(0.6, 1.4), tail * rng.uniform(0.3, 1))
        )
    for _ in range(3):
        rows.append((rng.uniform(-0.1, 0.4), rng.uniform(0.03, 0.09), rng.uniform(8, 17), _log_uniform(rng, 0.02, 0.3)))
    return np.array(rows)


def heartbeat(rng: Generator, beats_s: Floats, seconds: float, breath_hz: float) -> Floats:
    waves = _waves(rng)
    count = len(waves)
    phase, sway_phase = rng.uniform(0, 2 * np.pi, (2, count))
    unsteady, sway = _log_uniform(rng, 0.04, 0.4), rng.uniform(0, 0.5, count)
    squeeze = min(1.0, float(np.median(np.diff(beats_s))) / 0.8) ** rng.uniform(
        0, 0.7
    )  # a fast heart's beat is shorter
    t = np.arange(int(seconds * RATE_HZ)) / RATE_HZ
    signal = np.zeros_like(t)
    for beat_s in beats_s:
        near = slice(*np.searchsorted(t, [beat_s - 0.7, beat_s + 1.1]))
        breath = np.sin(2 * np.pi * breath_hz * beat_s + sway_phase)
        delay_s = waves[:, 0] * squeeze * (1 + rng.normal(0, 0.08 * unsteady, count))
        size = waves[:, 3] * (1 + sway * breath) * np.exp(rng.normal(0, unsteady, count))
        turn = phase + sway * breath * 0.6 * (waves[:, 0] != 0) + rng.normal(0, 0.7 * unsteady, count)
        since = t[near, None] - beat_s - delay_s
        bursts = np.exp(-0.5 * (since / (waves[:, 1] * squeeze)) ** 2) * np.cos(2 * np.pi * waves[:, 2] * since + turn)
        signal[near] += bursts @ size
    return signal / signal.std()


def noise(rng: Generator, like: Floats) -> Floats:
    """Noise that rings as the beats do, or in a band of its own, and that comes and goes."""
    white = rng.normal(size=(4, len(like)))
    if rng.random() < 0.1:  # knocks and tremor: a mattress or a frame struck at random
        knocks = white[0] * (rng.random(len(like)) < _log_uniform(rng, 0.01, 0.2))
        since_s = np.arange(RATE_HZ) / RATE_HZ
        ring = np.exp(-since_s / rng.uniform(0.05, 0.4)) * np.sin(2 * np.pi * _log_uniform(rng, 2, 14) * since_s)
        coloured = np.convolve(knocks, ring, "same") + 0.01 * white[3]
    elif rng.random() < 0.45:
        shape = np.convolve(np.abs(np.fft.rfft(like)) ** 2, np.hanning(len(like) // 25), "same") ** 0.5
        coloured = np.fft.irfft(np.fft.rfft(white[0]) * shape, len(like))
    else:
        low_hz = _log_uniform(rng, 0.7, 14)
        coloured = band_pass(white[0], RATE_HZ, low_hz, low_hz * _log_uniform(rng, 1.1, 12), int(rng.integers(1, 7)))
    swell = band_pass(white[1], RATE_HZ, 0.05, _log_uniform(rng, 0.2, 2))
    coloured *= np.exp(rng.uniform(0, 0.8) ** 2 * swell / swell.std())
    mixed: Floats = coloured / coloured.std() + white[2] * _log_uniform(rng, 0.005, 0.4)
    if rng.random() < 0.1:
        mixed += rng.uniform(0, 3) * np.sin(2 * np.pi * rng.uniform(5, 35) * np.arange(len(like)) / RATE_HZ)
    return mixed


def example(rng: Generator, seconds: float) -> tuple[Floats, Floats]:
    """A signal, and the times of the beats that are in it."""
    breath_hz = _log_uniform(rng, 0.13, 0.6)
    beats_s = rhythm(rng, seconds, breath_hz)
    heart = heartbeat(rng, beats_s, seconds, breath_hz)
    background = noise(rng, heart)
    if rng.random() < 0.18:
        return background, beats_s[:0]
    t = np.arange(len(heart)) / RATE_HZ
    breathing = rng.uniform(0, 6) * np.sin(np.pi * breath_hz * t) ** (2 * rng.integers(1, 4))
    if rng.random() < 0.25:  # the sensor gains or loses the body
        edge_s, gains = rng.uniform(6, seconds - 4), rng.random() < 0.6
        heart *= (t > edge_s) == gains
        beats_s = beats_s[(beats_s > edge_s) == gains]
    if rng.random() < 0.15:  # a restless trunk under a clear heart sound
        sway = band_pass(rng.normal(size=len(t)), RATE_HZ, 0.3, rng.uniform(2, 8))
        heart += sway / sway.std() * _log_uniform(rng, 0.5, 5)
    return heart + breathing + background * _log_uniform(rng, 0.05, 1.2), beats_s
