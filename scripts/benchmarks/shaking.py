"""Things that shake a bed. Each takes the times of the samples, and gives one signal whose usual size is about 1."""

from collections.abc import Callable

import numpy as np

from restbeat.dsp import Floats

Random = np.random.Generator
Shaking = Callable[[Floats, Random], Floats]


def in_band(signal: Floats, t: Floats, low_hz: float, high_hz: float) -> Floats:
    hz = np.fft.rfftfreq(len(t), t[1] - t[0])
    gain = 1 / np.sqrt((1 + (low_hz / (hz + 1e-9)) ** 8) * (1 + (hz / high_hz) ** 8))
    return np.fft.irfft(np.fft.rfft(signal) * gain, len(t))


def noise(t: Floats, random: Random, low_hz: float, high_hz: float) -> Floats:
    signal = in_band(random.normal(size=len(t)), t, low_hz, high_hz)
    return signal / signal.std()


def burst(t: Floats, from_s: float, lasts_s: float) -> Floats:
    return np.sin(np.pi * np.clip((t - from_s) / lasts_s, 0, 1)) ** 0.5


def knocks(t: Floats, times_s: Floats, ring_hz: float, decay_s: float) -> Floats:
    since_s = t - np.r_[-1e3, times_s][np.searchsorted(times_s, t)]
    return np.exp(-since_s / decay_s) * np.sin(2 * np.pi * ring_hz * since_s)


def body_movement(t: Floats, random: Random, from_s: float, lasts_s: float) -> Floats:
    """It shakes, and it shifts weight."""
    return burst(t, from_s, lasts_s) * (noise(t, random, 2, 14) + 1.5 * noise(t, random, 0.2, 1))


def washing_machine(t: Floats, random: Random) -> Floats:
    """It tumbles, spins up, wobbles and stops."""
    cycle_s = (t + random.uniform(0, 150)) % 150
    hz = np.interp(cycle_s, [0, 40, 70, 110, 120, 150], [0.9, 0.9, 13, 16, 0, 0]) * (1 + 0.02 * np.sin(t / 3))
    phase = 2 * np.pi * np.cumsum(hz) * (t[1] - t[0])
    wave = np.sin(phase) + 0.5 * np.sin(3 * phase) + 0.4 * np.sin(5 * phase + 1)
    return in_band(wave * np.minimum(hz, 1) * (1 + 0.3 * np.sin(1.3 * t)), t, 1.5, 40)


def drifting_pump(t: Floats, random: Random) -> Floats:
    """Its pace wanders by some per cent, and its strokes swell and ebb."""
    hz = random.uniform(0.8, 1.7) * (1 + 0.05 * np.sin(2 * np.pi * t / random.uniform(25, 70)))
    turns = np.cumsum(hz) * (t[1] - t[0])
    strokes = knocks(t, np.interp(np.arange(1, turns[-1]), turns, t), random.uniform(6, 11), 0.1)
    return strokes / strokes.std() * (1 + 0.2 * np.sin(2 * np.pi * t / random.uniform(4, 9)))


def air_mattress(t: Floats, random: Random) -> Floats:
    """Its compressor runs for a minute in every two."""
    return ((t + random.uniform(0, 120)) % 120 < 60) * (noise(t, random, 5, 16) + 3 * np.sin(2 * np.pi * 23.5 * t))


def footsteps(t: Floats, random: Random) -> Floats:
    walks_s = np.arange(random.uniform(20, 50), t[-1], 45)
    steps_s = (walks_s[:, None] + 0.55 * np.arange(12) + random.normal(0, 0.02, (len(walks_s), 12))).ravel()
    return 6 * knocks(t, steps_s, 9, 0.08)


def restless_legs(t: Floats, random: Random) -> Floats:
    """A kick every 20 to 40 s."""
    kicks_s = np.cumsum(random.uniform(20, 40, int(t[-1] / 20)))
    return 6 * sum(burst(t, each, 1.2) for each in kicks_s) * (noise(t, random, 2, 14) + noise(t, random, 0.2, 1))


def hiccups(t: Floats, random: Random) -> Floats:
    return 8 * knocks(t, np.cumsum(random.uniform(5, 12, int(t[-1] / 5))), 5, 0.15)


def lorries(t: Floats, random: Random) -> Floats:
    passing_s = np.cumsum(random.uniform(25, 60, int(t[-1] / 25)))
    return 2 * sum(burst(t, each, 7) ** 4 for each in passing_s) * noise(t, random, 6, 16)


def on_the_sensors(signal: Floats, t: Floats, sizes: Floats, random: Random) -> Floats:
    """Each source reaches each sensor with a strength and a delay of its own."""
    delays = np.round(random.uniform(0, 0.04, len(sizes)) / (t[1] - t[0])).astype(int)
    gains = sizes * random.uniform(0.6, 1.4, len(sizes))
    return np.array([gain * np.roll(signal, delay) for gain, delay in zip(gains, delays, strict=True)])


def heart_sizes(samples: Floats, t: Floats) -> Floats:
    """By channel, over the first minute."""
    first = t < 60
    return np.array([np.median(np.abs(in_band(row - row.mean(), t[first], 2, 18))) * 1.5 for row in samples[:, first]])
