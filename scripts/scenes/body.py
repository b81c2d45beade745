"""The signals that a story makes: heart, breath and movements. The heart's level at rest is 1."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from restbeat.dsp import Floats
from scripts.scenes.material import BEAT_AT_S, LONGEST, Heart, Material
from scripts.scenes.signals import (
    HEART_BAND_HZ,
    HZ,
    Random,
    add_at,
    between,
    chance,
    gate,
    in_band,
    moments,
    noise,
    ringing,
    stretched,
    strokes_at,
    times,
    tone,
    train,
    unit,
    wander,
)
from scripts.scenes.story import Shake, Story

STOPPED = 0.05  # of the breath's depth
T = TypeVar("T")


@dataclass(frozen=True)
class Body:
    story: Story
    heart: Floats
    breath: Floats  # of size 1 at rest
    breath_size: float
    shaking: Floats
    beats_s: Floats


def _pick(random: Random, items: list[T]) -> T:
    return items[random.integers(len(items))]


def _made_heart(random: Random) -> Heart:
    """A few wavelets, for shapes that no recording has."""
    t, pitch = times(LONGEST / HZ) - BEAT_AT_S, between(random, 4, 14)
    shape = np.zeros(len(t))
    for size in (1, *random.uniform(0.1, 0.9, random.integers(1, 5))):
        centre_s, width_s = random.uniform(-0.12, 0.3) * (size < 1), between(random, 0.025, 0.13)
        wave = np.cos(2 * np.pi * pitch * between(random, 0.5, 2) * (t - centre_s) + random.uniform(0, 7))
        shape += size * np.exp(-0.5 * ((t - centre_s) / width_s) ** 2) * wave
    shape += chance(random, 0.4) * random.uniform(-1, 1) * np.exp(-0.5 * ((t - 0.1) / random.uniform(0.08, 0.2)) ** 2)
    wobble = np.array([noise(random, len(t), 2, 15) for _ in range(12)]) * np.abs(shape).max() * gate(t, -0.2, 0.4, 0.1)
    return Heart(shape + between(random, 0.01, 0.15) * wobble, np.full(12, 0.9))


def choose_heart(random: Random, material: Material) -> Heart:
    source = random.choice(3, p=[0.62, 0.13, 0.25])
    return _made_heart(random) if source == 2 else _pick(random, (material.hearts, material.chest_hearts)[source])


def _made_breaths(story: Story) -> Floats:
    """Each has a way in, a way out and a rest, and slow ones mostly rest."""
    random, signal, at_s = story.random, np.zeros(len(story.t)), -story.about(0, 4)
    scatter, rise, active, hump = between(random, 0.02, 0.25), story.about(0.3, 0.55), story.about(0.7, 1), 0.0
    hump, longest_s = story.about(0, 0.8) * chance(random, 0.3), story.about(5, 20)
    while at_s < story.seconds:
        pace = story.breath_pace[min(max(int(at_s * HZ), 0), len(signal) - 1)]
        length_s = 60 / (story.per_min * pace) * np.exp(scatter * random.normal())
        x = np.linspace(0, 1, max(int(min(active * length_s, longest_s) * HZ), 8))
        phase = np.pi * np.interp(x, [0, rise, 1], [0, 1, 2])
        add_at(signal, at_s, np.exp(1.3 * scatter * random.normal()) * (1 - np.cos(phase) + hump * np.sin(phase) ** 2))
        at_s += length_s
    return unit(signal - signal.mean())


def _real_breaths(story: Story, trace: Floats) -> Floats:
    size = np.abs(np.fft.rfft(trace)) * (np.fft.rfftfreq(len(trace), 1 / HZ) > 0.13)
    own_per_min = 60 * np.fft.rfftfreq(len(trace), 1 / HZ)[np.convolve(size**2, np.ones(5), "same").argmax()]
    at = story.about(0, len(trace)) + np.cumsum(story.breath_pace) * np.clip(story.per_min / own_per_min, 0.5, 1.5)
    folded = np.abs(at % (2 * len(trace) - 2) - len(trace) + 1)
    return np.interp(folded, np.arange(len(trace)), trace)


def _beat_times(story: Story, material: Material, own_s: Floats, sway: Floats) -> Floats:
    random = story.random
    real, uneven = (_pick(random, each) for each in (material.rhythms, material.uneven_rhythms))
    real, uneven = (np.resize(each[random.integers(len(each) - 600) :][:600], 6000) for each in (real, uneven))
    made = np.exp(between(random, 0.002, 0.04) * random.normal(size=6000))
    made *= np.exp(between(random, 0.003, 0.04) * np.sin(np.arange(6000) * story.about(0.4, 0.7)))
    rhythms = [np.resize(own_s, 6000), real, made, np.ones(6000), uneven, None]  # the fourth is a pacemaker's
    kind = random.choice(len(rhythms), p=[0.3, 0.25, 0.27, 0.03, 0.1, 0.05])
    early = story.about(0.55, 0.75)
    odd = np.resize([early, 2 - early] + [1] * random.integers(0, 4), 6000) * made
    fibrillation = np.exp(story.about(0.12, 0.28) * random.normal(size=6000))
    odd = fibrillation if chance(random, 0.5) else odd
    usual = odd if rhythms[kind] is None else rhythms[kind] / np.mean(rhythms[kind])
    by_breath = between(random, 0.003, 0.06) * (kind != 3)
    beats_s, at_s = [], -story.about(0, 1)
    while at_s < story.seconds:
        at, count = max(int(at_s * HZ), 0), len(beats_s) % 6000
        beats_s.append(at_s)
        step = (usual, odd, fibrillation)[int(story.uneven[at])][count]
        if kind < 2 and not story.uneven[at] and story.depth[at] < STOPPED and not story.sway_outlasts_breath:
            step = usual[random.integers(200)] ** 0.5  # a real rhythm sways with its own breath
        step = step ** (0.3 if story.crisis[at] and not story.uneven[at] else 1)
        at_s += max(60 / (story.bpm * story.pace[at]) * step * (1 - by_breath * sway[at]), 0.22)
    return np.array(beats_s)


def _heartbeats(story: Story, material: Material, breath: Floats) -> tuple[Floats, Floats]:
    random, heart = story.random, choose_heart(story.random, material)
    order = np.roll(np.arange(len(heart.beats)), -random.integers(len(heart.beats)))
    sway = np.clip(breath * (1 if story.sway_outlasts_breath else story.depth), -2, 2)
    beats_s = _beat_times(story, material, heart.intervals_s[order], sway)
    stretch = between(random, 0.8, 1.25) * min(60 / story.bpm / heart.intervals_s.mean(), 1) ** 0.6
    mean, own_share, by_breath = heart.beats.mean(axis=0), story.about(0.3, 1.3), between(random, 0.02, 0.25)
    scatter, calm_share, by_filling = between(random, 0.01, 0.1), story.about(0.15, 1), story.about(0.2, 1.5)
    racing_scatter = between(random, 0.03, 0.6)  # some beats of a racing heart move almost no blood
    signal, intervals_s, felt_s = np.zeros(len(story.t)), np.diff(beats_s, prepend=beats_s[0] - 60 / story.bpm), []
    for number, (at_s, interval_s) in enumerate(zip(beats_s, intervals_s, strict=True)):
        if story.beating[at := max(int(at_s * HZ), 0)]:
            is_calm = story.depth[at] < STOPPED and not story.sway_outlasts_breath  # real beats sway in their order
            row = random.integers(len(order)) if is_calm else order[number % len(order)]
            beat = mean + min(own_share, 1) * (calm_share if is_calm else 1) * (heart.beats[row] - mean)
            factor = stretch * min(1 / story.pace[at], 1) ** 0.4
            filled = min(interval_s * story.bpm * story.pace[at] / 60, 1.25) ** by_filling
            size = story.stroke[at] * filled * np.exp(by_breath * sway[at] + scatter * random.normal())
            size *= np.exp(racing_scatter * random.normal()) if story.crisis[at] == 1 else 1
            add_at(signal, at_s - BEAT_AT_S * factor, size * stretched(beat, factor))
            felt_s.append(at_s)
    signal /= in_band(signal[: 15 * HZ], *HEART_BAND_HZ).std() + 1e-9
    muscles = noise(random, len(signal), 1.5, 20) * between(random, 0.01, 0.2) * story.beating
    return (signal * np.exp(story.about(0, 0.15) * wander(random, story.t, 25)) + muscles), np.array(felt_s)


def movement(random: Random, material: Material, lasts_s: float) -> Floats:
    """Of size 1 in the heartbeat's band."""
    t = times(lasts_s + 0.1)
    if chance(random, 0.6):
        pieces = np.concatenate([_pick(random, material.movements) for _ in range(int(lasts_s / 2) + 2)])
        signal = stretched(pieces, between(random, 0.75, 1.3))[random.integers(HZ // 2) :][: len(t)]
        signal = np.resize(signal, len(t)) * random.choice([-1, 1])
    else:
        shaking = noise(random, len(t), between(random, 0.5, 3), between(random, 5, 16))
        signal = (shaking + between(random, 0.3, 4) * noise(random, len(t), 0.15, 1.2)) * np.exp(
            random.uniform(0, 0.7) * wander(random, t, 0.8)
        )
    signal *= gate(t, 0, lasts_s, min(between(random, 0.1, 1), lasts_s / 2))
    return signal / (in_band(np.pad(signal, HZ), *HEART_BAND_HZ)[HZ:-HZ].std() + 1e-9)


def _jerks(random: Random, lasts_s: float, slows: bool) -> Floats:
    t, first_hz = times(lasts_s), between(random, 1.8, 6)
    last_hz = max(first_hz * random.uniform(0.3, 1.05), 1.1) if slows else first_hz
    hz = np.interp(t, [0, lasts_s], [first_hz, last_hz]) * np.exp(random.uniform(0, 0.1) * wander(random, t, 0.7))
    if chance(random, 0.5):
        at_s = strokes_at(t, hz)
        jerk = ringing(random, 3, 12) + random.uniform(0, 1.5) * np.exp(-times(0.8) / 0.1)
        signal = unit(train(len(t), at_s, jerk, np.exp(random.uniform(0, 0.3) * random.normal(size=len(at_s)))))
    else:
        signal = unit(tone(hz, [1, *random.uniform(0, 0.6, 3)]))
    if slows and chance(random, 0.4):  # the stiff phase, in which the body only trembles
        stiff = gate(t, -1, random.uniform(4, 12), 1)
        signal += stiff * (unit(tone(np.full(len(t), random.uniform(6, 11)))) * random.uniform(0.4, 1) - signal)
    signal += between(random, 0.03, 0.5) * noise(random, len(t), 0.3, 12)
    return signal * gate(t, 0, lasts_s, between(random, 0.1, 1.5))


def _gasp(random: Random) -> Floats:
    lasts_s = between(random, 1, 3)
    x = times(lasts_s) / lasts_s
    swell = np.sin(np.pi * x) ** random.uniform(1, 4) if chance(random, 0.5) else np.sin(2 * np.pi * x)
    return swell * np.sin(np.pi * x) ** random.uniform(0, 1)


def _shaking(story: Story, material: Material, breath_size: float) -> Floats:
    random, signal = story.random, np.zeros(len(story.t))
    strength, gasp = between(random, 5, 35), _gasp(random) * random.choice([-1, 1])
    gasp_size, rattle = max(breath_size, 1) * between(random, 1.5, 12), between(random, 0.1, 8)
    rattle = min(rattle, gasp_size)

    def made(shake: Shake) -> Floats:
        lasts_s, size = shake.to_s - shake.from_s, strength * between(random, 0.6, 1.6)
        if shake.kind == "gasp":
            piece = gasp_size * gasp + rattle * noise(random, len(gasp), 2, 14) * np.hanning(len(gasp)) ** 2
            return stretched(piece, between(random, 0.85, 1.2)) * between(random, 0.6, 1.4)
        if shake.kind in ("fit", "scratching"):
            return _jerks(random, lasts_s, shake.kind == "fit") * between(random, 3.2, 30)
        if shake.kind == "steps":
            at_s = moments(random, -0.4, lasts_s, ((pace_s := story.about(0.45, 1)), pace_s * story.about(1.01, 1.3)))
            sizes = np.exp(story.about(0, 0.3) * random.normal(size=len(at_s)) - story.about(0, 0.2) * at_s)
            return train(int((lasts_s + 1) * HZ), at_s, ringing(random, 5, 25), sizes) * between(random, 0.3, 6)
        if shake.kind == "settling":
            t = times(lasts_s)
            slow = noise(random, len(t), 0.03, between(random, 0.1, 0.7)) * gate(t, 0, 99, 0.5) * (1 - t / lasts_s) ** 2
            return slow * between(random, 0.5, 10)
        return movement(random, material, lasts_s) * size * (1 if shake.kind == "turn" else between(random, 0.2, 1))

    for shake in story.shakes:
        add_at(signal, shake.from_s, made(shake))
    return signal


def make_body(story: Story, material: Material) -> Body:
    random = story.random
    is_real = chance(random, 0.55) and story.breath_pace.min() > 0.7 and 9 < story.per_min < 30
    breath = _real_breaths(story, _pick(random, material.breaths)) if is_real else _made_breaths(story)
    heart, beats_s = _heartbeats(story, material, breath)
    size = between(random, *story.breath_sizes) if chance(random, 0.88) else between(random, 0.02, 0.35)
    return Body(
        story,
        heart * story.present,
        breath * story.depth * story.present,
        size,
        _shaking(story, material, size),
        beats_s,
    )
