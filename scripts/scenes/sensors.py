"""From a source to the samples: the mattress, the sensors, their electronics and their faults."""

import numpy as np

from restbeat.dsp import Floats
from scripts.scenes.signals import (
    HEART_BAND_HZ,
    HZ,
    Random,
    between,
    chance,
    gate,
    in_band,
    moments,
    noise,
    resampled,
    ringing,
    wander,
)
from scripts.scenes.story import Story

TAPS = 40
_HEART_BINS = slice(*(int(hz * 256 / HZ) for hz in HEART_BAND_HZ))


def paths(random: Random, count: int, spread: float, ringing_share: float = 0.25) -> Floats:
    """How a source reaches each sensor: with a strength, a sign, a delay and some ringing. The best has strength 1."""
    taps = np.array([np.sinc(np.arange(TAPS) - random.uniform(2, 6)) * (np.arange(TAPS) < 12) for _ in range(count)])
    taps += np.array([ringing(random)[:TAPS] * random.uniform(-1, 1) for _ in range(count)]) * random.uniform(
        0, ringing_share
    )
    taps /= np.abs(np.fft.rfft(taps, 256))[:, _HEART_BINS].mean(axis=1, keepdims=True)
    gains = np.exp(spread * random.normal(size=count))
    return taps * (gains / gains.max() * random.choice([-1, 1], count))[:, None]


def along(signal: Floats, taps: Floats) -> Floats:
    return np.array([np.convolve(signal, each)[: len(signal)] for each in taps])


def through_postures(story: Story, heart: Floats, breath: Floats, count: int, spread: float) -> tuple[Floats, Floats]:
    """Each posture has paths of its own. Some differ only in strength from the one before."""
    random, hearts, breaths = story.random, *np.zeros((2, count, len(heart)))
    postures, taps = sorted(story.postures, key=lambda each: each.from_s), paths(story.random, count, spread)
    for posture, until_s in zip(postures, [*(each.from_s for each in postures[1:]), story.seconds], strict=True):
        taps = paths(random, count, spread) if chance(random, 0.65) else taps
        part = slice(int(posture.from_s * HZ), int(until_s * HZ))
        gains = np.linalg.norm(taps, axis=1) ** 0.7 * np.exp(0.4 * random.normal(size=count))
        if len(heart[part]):
            hearts[:, part] = posture.heart * along(heart[part], taps)
            breaths[:, part] = posture.breath * np.outer(
                gains / gains.max() * random.choice([-1, 1], count), breath[part]
            )
    return hearts, breaths


def shifting(random: Random, t: Floats, count: int) -> Floats:
    """The clear signal passes from sensor to sensor, with no movement."""
    gains = np.exp(random.uniform(1, 3) * np.array([wander(random, t, between(random, 8, 50)) for _ in range(count)]))
    return np.maximum(gains / gains.max(axis=0), 0.05)


def floor(random: Random, empty_bed: Floats, count: int, length: int) -> Floats:
    """The noise of each sensor, of size 1 in the heartbeat's band."""
    rows = []
    for _ in range(count):
        if chance(random, 0.35):
            row = np.resize(np.roll(empty_bed, random.integers(len(empty_bed))), length)
        else:
            row = noise(random, length, between(random, 0.05, 3), between(random, 10, 60))
        row = row / in_band(row[: 20 * HZ], *HEART_BAND_HZ).std()
        rows.append(row + between(random, 0.05, 2) * noise(random, length, 0.01, between(random, 0.05, 0.7)))
    return np.array(rows)


def without_slow_changes(random: Random, signal: Floats) -> Floats:
    """A piezo element leaks its charge away."""
    padded, corner_hz = np.pad(signal, ((0, 0), (0, 40 * HZ))), between(random, 0.02, 0.3)
    hz = 1j * np.fft.rfftfreq(padded.shape[1], 1 / HZ)
    return np.fft.irfft(np.fft.rfft(padded) * hz / (hz + corner_hz), padded.shape[1])[:, : signal.shape[1]]


def sampled(random: Random, signal: Floats, rate_hz: int, noise_size: float) -> Floats:
    samples = resampled(signal, HZ, rate_hz)
    t = np.arange(samples.shape[1]) / rate_hz
    hum = np.sin(2 * np.pi * (random.choice([50, 60]) + 0.02 * random.normal()) * t)
    hum *= between(random, 0.01, 1) * chance(random, 0.4) * (rate_hz > 130)
    return samples + hum + between(random, 0.1, 1) * noise_size * random.normal(size=samples.shape)


def clipped(random: Random, samples: Floats, resting: float, too_much_gain: bool) -> Floats:
    """`resting` is the height of the signal at rest."""
    rail = resting * (between(random, 0.7, 2.2) if too_much_gain else between(random, 3, 40))
    return samples.clip(-rail * random.uniform(0.8, 1.2), rail)


def radio(random: Random, samples: Floats, rate_hz: int) -> Floats:
    every_s, width = between(random, 0.3, 3), max(round(between(random, 0.004, 0.04) * rate_hz), 1)
    tail = np.exp(-np.arange(width) / (width / 2.5 if chance(random, 0.3) else np.inf))
    spikes, size = np.zeros(samples.shape[1] + width), between(random, 1.5, 30) * random.choice([-1, 1])
    for at_s in moments(random, 0, samples.shape[1] / rate_hz, (every_s, every_s * between(random, 1.0005, 1.1))):
        spikes[(at := int(at_s * rate_hz)) : at + width] += size * tail * random.uniform(0.8, 1.2)
    return samples + np.outer(random.uniform(0.3, 1, len(samples)), spikes[:-width])


def dimmer(random: Random, samples: Floats, rate_hz: int) -> Floats:
    """A load on the same supply steps the offset and the hum as it switches."""
    t = np.arange(samples.shape[1]) / rate_hz
    on = np.searchsorted(moments(random, 0, t[-1], (3, 40)), t) % 2
    return samples + on * between(random, 0.3, 3) * (1 + np.sign(np.sin(2 * np.pi * 50 * t + 0.3)) * (rate_hz > 130))


def lost_samples(random: Random, samples: Floats, rate_hz: int) -> Floats:
    for at_s in moments(random, 0, samples.shape[1] / rate_hz, (2, between(random, 8, 60))):
        samples[:, int(at_s * rate_hz) : int((at_s + between(random, 0.02, 1.5)) * rate_hz)] = np.nan
    return samples


def dead(random: Random, samples: Floats, rate_hz: int, from_s: float, noise_size: float, kind: str) -> None:
    """In place. A sensor that dies gives its own `noise`, nothing at all, or only `hum`."""
    t = np.arange(samples.shape[-1]) / rate_hz
    noise_size = between(random, 0.3, 3) if chance(random, 0.2) else noise_size  # a broken lead crackles
    left = {"noise": noise_size * random.normal(size=samples.shape), "flat": 0 * t}
    left["hum"] = between(random, 2, 20) * np.sin(2 * np.pi * 50 * t + 0.4) + left["noise"]
    samples += gate(t, from_s, np.inf, 0.01 if kind != "noise" else between(random, 0.01, 20)) * (left[kind] - samples)


def load(story: Story, shaking: Floats) -> Floats:
    """The person's weight on a scale, as a share of the whole. It shifts a little with each posture."""
    shift = between(story.random, 0.001, 0.1)
    steps = np.searchsorted(sorted(each.from_s for each in story.postures), story.t, "right")
    weight = story.present * (1 + shift * story.random.normal(size=steps.max() + 1)[steps])
    edge = np.hanning(int(between(story.random, 0.1, 2) * HZ) + 2)
    smooth = np.convolve(np.pad(weight, len(edge), "edge"), edge / edge.sum(), "same")[len(edge) : -len(edge)]
    return smooth + shift * shaking / (np.abs(shaking).max() + 1)


def scale(random: Random, weight: Floats, rate_hz: int) -> Floats:
    """In any unit, and it may creep, glitch, or zero itself."""
    t = np.arange(len(weight) * rate_hz // HZ) / rate_hz
    reading = np.interp(t, np.arange(len(weight)) / HZ, weight) + between(random, 1e-4, 1e-2) * random.normal(
        size=len(t)
    )
    reading += chance(random, 0.4) * random.uniform(-1, 1) * np.clip(t - random.uniform(0, t[-1]), 0, None) / 150
    for at_s in moments(random, 0, t[-1] * chance(random, 0.4), (20, 150)):
        reading += gate(t, at_s, at_s + random.uniform(0.1, 5), 0.01) * random.uniform(-6, 6)
    if chance(random, 0.15):
        at = random.integers(len(t))
        reading[at:] -= reading[at]
    return reading * between(random, 0.1, 1e4) * random.choice([-1, 1]) + random.uniform(0, 1000)
