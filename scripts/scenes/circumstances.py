"""What else shakes a bed, by family. Each gives one signal, in units of the person's heartbeat."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from restbeat.dsp import Floats
from scripts.scenes.body import make_body, movement
from scripts.scenes.material import Material
from scripts.scenes.signals import (
    HZ,
    Random,
    add_at,
    between,
    chance,
    gate,
    moments,
    noise,
    now_and_then,
    ringing,
    strokes_at,
    tone,
    train,
    unit,
    wander,
)
from scripts.scenes.story import Story


@dataclass(frozen=True)
class Around:
    random: Random
    t: Floats
    material: Material

    def strength(self, most: float = 1.5) -> float:
        return between(self.random, most / 10, most)

    def steady(self, low_hz: float, high_hz: float, drift: float = 0) -> Floats:
        pace = between(self.random, low_hz, high_hz)
        return pace * np.exp(drift * wander(self.random, self.t, between(self.random, 5, 40)))

    def runs(self) -> Floats:
        """Most machines run throughout, and some start and stop."""
        return (
            np.ones(len(self.t))
            if chance(self.random, 0.6)
            else now_and_then(self.random, self.t, (20, 150), (15, 120))
        )

    def knocks(self, at_s: Floats, scatter: float = 0, highest_hz: float = 16) -> Floats:
        sizes = np.exp(scatter * self.random.normal(size=len(at_s)))
        return train(len(self.t), at_s, ringing(self.random, 4, highest_hz), sizes)

    def bursts(self, at_s: Floats, lasts_s: tuple[float, float]) -> Floats:
        signal = np.zeros(len(self.t))
        for each in at_s:
            add_at(signal, each, movement(self.random, self.material, self.random.uniform(*lasts_s)))
        return signal


def pump(around: Around) -> Floats:
    random = around.random
    strokes = unit(around.knocks(strokes_at(around.t, around.steady(0.6, 2.5)), between(random, 0.001, 0.03)))
    hum = tone(around.steady(9, 45)) * between(random, 0.1, 4) * chance(random, 0.6)
    return (strokes + hum) * around.strength() * around.runs()


def drifting_pump(around: Around) -> Floats:
    random, t = around.random, around.t
    at_s = strokes_at(t, around.steady(0.7, 2.2, between(random, 0.01, 0.06)))
    swell = 1 + random.uniform(0, 0.3) * np.sin(2 * np.pi * t / random.uniform(3, 12))
    return (
        unit(around.knocks(at_s + between(random, 2e-4, 3e-3) * random.normal(size=len(at_s))))
        * swell
        * around.strength(1)
    )


def washing_machine(around: Around) -> Floats:
    random, t = around.random, around.t
    cycle_s, tumbles_hz, spins_hz = random.uniform(80, 300), random.uniform(0.5, 1.1), between(random, 4, 22)
    phase = (t / cycle_s + random.random()) % 1
    hz = np.interp(phase, [0, 0.25, 0.5, 0.7, 0.8, 1], [tumbles_hz] * 2 + [0.8 * spins_hz, spins_hz, 0, 0])
    hz *= np.exp(between(random, 0.003, 0.03) * wander(random, t, 3))
    wave = tone(hz, [1, *random.uniform(0, 0.6, 4)]) * np.minimum(hz, 1)
    wave *= 1 + random.uniform(0, 3) * np.exp(-(((hz - random.uniform(2, 7)) / 1.2) ** 2))  # where the floor rings
    wave += around.knocks(strokes_at(t, hz.clip(0.01, 3)), 0.3) * (hz > 0.3) * (hz < 3) * random.uniform(0, 3)
    return wave * (1 + random.uniform(0, 0.4) * np.sin(t * random.uniform(0.8, 2))) * around.strength(2.5)


def air_mattress(around: Around) -> Floats:
    random, t = around.random, around.t
    on = now_and_then(random, t, (15, 80), (15, 80))
    compressor = noise(random, len(t), 4, 18) + between(random, 0.5, 5) * tone(around.steady(15, 40))
    filling = np.convolve(on - on.mean(), np.hanning(12 * HZ) / (6 * HZ), "same") * between(random, 0.5, 15)
    return (compressor * on + filling) * around.strength(1)


def _animal(around: Around, bpm: tuple[float, float], per_min: tuple[float, float], most: float) -> Floats:
    random, t = around.random, around.t
    story = Story(random, len(t) // HZ, random.uniform(*bpm), random.uniform(*per_min))
    body, there = make_body(story, around.material), np.ones(len(t))
    signal = body.heart + min(body.breath_size, 3) * body.breath
    signal += tone(around.steady(20, 32, 0.03)) * np.abs(body.breath) * around.runs() * chance(random, 0.5) * 2
    jumps_s = moments(random, -100, t[-1], (30, 400))
    if chance(random, 0.4) and len(jumps_s := jumps_s[jumps_s > 0]):
        there = (np.searchsorted(jumps_s, t) + random.integers(2)) % 2
    return around.strength(most) * (signal * there + between(random, 4, 15) * around.bursts(jumps_s, (0.5, 3)))


def cat(around: Around) -> Floats:
    return _animal(around, (110, 200), (20, 40), 0.6)


def dog(around: Around) -> Floats:
    return _animal(around, (65, 115), (16, 60), 0.5)


def street(around: Around) -> Floats:
    random, t = around.random, around.t
    passing = sum(np.exp(-(((t - at) / random.uniform(1.5, 6)) ** 2)) for at in moments(random, -9, t[-1], (8, 60)))
    rumble = noise(random, len(t), between(random, 0.5, 7), between(random, 9, 30))
    return rumble * (passing * between(random, 1, 5) + chance(random, 0.6)) * around.strength(0.9)


def footsteps(around: Around) -> Floats:
    random, t = around.random, around.t
    steps = around.knocks(moments(random, 0, t[-1], (pace_s := random.uniform(0.45, 0.8), 1.15 * pace_s)), 0.25, 25)
    return steps * now_and_then(random, t, (3, 15), (10, 80)) * around.strength(8)


def anything(around: Around) -> Floats:
    """A mix that is like nothing in particular, so that the model expects the unexpected."""
    random, t, signal = around.random, around.t, np.zeros(len(around.t))
    for _ in range(random.integers(1, 4)):
        low_hz, apart_s = between(random, 0.1, 15), between(random, 0.2, 15)
        kinds = (
            lambda: noise(random, len(t), low_hz, low_hz * between(random, 1.2, 10)),  # noqa: B023
            lambda: tone(around.steady(1.2, 45, between(random, 0.001, 0.1)), [1, *random.uniform(0, 0.5, 2)]),
            lambda: around.knocks(moments(random, 0, t[-1], (apart_s, apart_s * between(random, 1.001, 3))), 0.2, 30),  # noqa: B023
        )
        part = unit(kinds[random.integers(len(kinds))]())
        part *= np.exp(random.uniform(0, 0.6) * wander(random, t, between(random, 1, 40))) if chance(random, 0.5) else 1
        signal += part * around.runs() * around.strength(1)
    return signal


def music(around: Around) -> Floats:
    random, t = around.random, around.t
    beats_s = strokes_at(t, around.steady(1.2, 2.4))
    drum = train(len(t), beats_s, ringing(random, 12, 35), np.resize(random.uniform(0.4, 1, 4), len(beats_s)))
    return (
        (unit(drum) + 0.5 * noise(random, len(t), 15, 45))
        * now_and_then(random, t, (90, 200), (2, 6))
        * around.strength()
    )


def concentrator(around: Around) -> Floats:
    """An oxygen concentrator hums, and its valves thump and sigh every few seconds."""
    random, t = around.random, around.t
    valves_s = strokes_at(t, around.steady(0.12, 0.3))
    sighs = train(len(t), valves_s, np.hanning(HZ)) * (noise(random, len(t), 5, 30) + random.uniform(0, 1))
    return (tone(around.steady(22, 30)) + 4 * around.knocks(valves_s, 0.03) + sighs) * around.strength(1)


def railway(around: Around) -> Floats:
    random, t = around.random, around.t
    wheels_s = strokes_at(t, around.steady(0.7, 1.8, 0.03))
    clatter = unit(around.knocks(np.r_[wheels_s, wheels_s + 0.18], 0.2)) + 0.7 * noise(random, len(t), 3, 20)
    return clatter * now_and_then(random, t, (10, 45), (30, 120)) * around.strength(3)


def massager(around: Around) -> Floats:
    random, t = around.random, around.t
    pulsing = (np.sin(2 * np.pi * random.uniform(0.2, 1.5) * t) > random.uniform(-0.5, 0.5)).astype(float)
    return tone(around.steady(12, 40, 0.01)) * pulsing * around.runs() * around.strength(3)


def wind(around: Around) -> Floats:
    random, t = around.random, around.t
    gusts = np.exp(0.7 * wander(random, t, 8))
    return gusts * (noise(random, len(t), 0.2, 1.5) + 0.5 * noise(random, len(t), 2, 8)) * around.strength(0.5)


# The person's own, which go with them and end with their heart.


def tremor(around: Around) -> Floats:
    random, t = around.random, around.t
    wave = tone(around.steady(3.5, 8, between(random, 0.01, 0.08)), [1, random.uniform(0, 0.4)])
    return wave * np.exp(random.uniform(0.1, 0.5) * wander(random, t, 3)) * around.runs() * around.strength(2.5)


def coughs(around: Around) -> Floats:
    random, t = around.random, around.t
    bouts_s = moments(random, -20, t[-1], (12, 70))
    at_s = np.array([at + 0.5 * n for at in bouts_s for n in range(random.integers(1, 7))])
    return (around.bursts(at_s, (0.2, 0.45)) + train(len(t), at_s, np.hanning(HZ // 2))) * between(random, 2, 15)


def kicks(around: Around) -> Floats:
    return around.bursts(moments(around.random, 0, around.t[-1], (15, 45)), (0.6, 2)) * between(around.random, 2, 15)


def fidgets(around: Around) -> Floats:
    """Any small thing that a body does again and again."""
    random, apart_s = around.random, between(around.random, 2, 20)
    at_s = moments(random, 0, around.t[-1], (apart_s, apart_s * random.uniform(1.2, 3)))
    swells = train(len(around.t), at_s, np.hanning(int(between(random, 0.3, 1.5) * HZ))) * between(random, 0.1, 2)
    return (around.bursts(at_s, (0.15, between(random, 0.3, 1.2))) + swells) * around.runs() * between(random, 1, 6)


def snoring(around: Around) -> Floats:
    random, t = around.random, around.t
    breaths = sum(gate(t, at, at + 1.2) for at in strokes_at(t, around.steady(0.2, 0.3, 0.1)))
    return noise(random, len(t), between(random, 8, 25), 48) * breaths * around.strength(3)


def hiccups(around: Around) -> Floats:
    random, t = around.random, around.t
    at_s = moments(random, 0, t[-1], (4, 12))
    return (around.knocks(at_s, 0.1, 7) + train(len(t), at_s, np.hanning(HZ // 2))) * between(random, 3, 12)


Family = Callable[[Around], Floats]
OWN = {each.__name__: each for each in (tremor, coughs, kicks, fidgets, snoring, hiccups)}
OUTSIDE = {
    each.__name__: each
    for each in (pump, drifting_pump, washing_machine, air_mattress, cat, street, footsteps, anything)
} | {each.__name__: each for each in (music, concentrator, railway, dog, massager, wind)}
