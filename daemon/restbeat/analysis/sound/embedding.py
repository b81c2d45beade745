"""Places a spoken word on a sphere, so that the same word lies close whoever says it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from restbeat.analysis.models import FOLDER, Network, sigmoid
from restbeat.analysis.models.packing import unpack
from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.spectrogram import VOICE_BANDS
from restbeat.dsp import Floats

# Fitted on different voices and for different times, so they seldom make the same mistake. Two have heard distress.
NETWORK_FILES = tuple(FOLDER / f"words_{number}.npz" for number in (1, 2, 3, 4))
STAGES, DILATIONS = 2, (1, 2)  # of each stage's layers along time, in steps of 40 ms
WHOLE_SHARE = 0.3  # each stage first tells every step of the whole word, which shows the voice and the bed
PARTS = 4  # of a word, each summed by itself so that their order counts
QUIETEST = 1e-3  # of the word's own level
UNHEARD = 1.0  # the noise that stands for a band above what the sample rate carries
STRESS_POWER = 0.3  # time is counted by loudness, so that edges which noise may hide count little
SHIFT = 0.6  # of a band: about what a slightly longer or shorter throat does

_Layers = Iterator[tuple[Floats, Floats]]


def word_rows(sound: Sound) -> tuple[Floats, Floats]:
    """What a network is given for each 20 ms, and the stress on it."""
    steps, bands, noise = sound.power.shape[1] // 2, len(sound.floor), np.full(VOICE_BANDS, UNHEARD)
    noise[:bands] = sound.floor / sound.level
    excess = np.zeros((2 * steps, VOICE_BANDS), np.float32)
    excess[:, :bands] = sound.excess.T[: 2 * steps] / sound.level
    rows = np.zeros((steps, 3, VOICE_BANDS), np.float32)
    rows[:, :2] = excess.reshape(steps, 2, -1)
    rows += noise + QUIETEST
    return np.log(rows.reshape(steps, -1)) / 2 + 1, (excess.reshape(steps, -1).sum(axis=1) + QUIETEST) ** STRESS_POWER


def unit(vector: Floats) -> Floats:
    return vector / np.linalg.norm(vector)


def _levelled(values: Floats) -> Floats:
    levelled: Floats = values / np.sqrt((values * values).mean(axis=-1, keepdims=True) + 1e-5)
    return levelled


def _dense(values: Floats, layers: _Layers) -> Floats:
    weights, bias = next(layers)
    return values @ weights + bias


def _with_neighbours(values: Floats, step: int, layers: _Layers) -> Floats:
    """Each step takes in those before and after it, through a gate."""
    (before, here, after), bias = next(layers)
    levelled = _levelled(values)
    mixed = levelled * here + bias
    mixed[step:] += levelled[:-step] * before
    mixed[:-step] += levelled[step:] * after
    gate, passed = np.split(_dense(mixed, layers), 2, axis=1)
    return values + _dense(gate * sigmoid(gate) * passed, layers)


def _paired(values: Floats) -> Floats:
    paired: Floats = (values[::2] + np.concatenate([values[1:], values[-1:]])[::2]) / 2
    return paired


def _parts(weights: Floats) -> Floats:
    when = (np.cumsum(weights) - weights / 2) / weights.sum()
    parts = (np.maximum(1 - np.abs(when * (PARTS - 1) - np.arange(PARTS)[:, None]), 0) + 1e-6) * weights
    shares: Floats = (parts / parts.sum(axis=1, keepdims=True)).astype(np.float32)
    return shares


def place_of(rows: Floats, stress: Floats, network: Network) -> Floats:
    """The network also weighs each step, so a breath or a hum that was cut out with the word counts for little."""
    layers = iter(network.layers)
    values, stress = _paired(_with_neighbours(_dense(rows, layers), 1, layers)), _paired(stress)
    for _ in range(STAGES):
        values = values + WHOLE_SHARE * _dense(_levelled(stress**2 @ values), layers)
        for step in DILATIONS:
            values = _with_neighbours(values, step, layers)
    steps = _dense(_levelled(values), layers)
    weights = stress * (sigmoid(_dense(steps, layers)[:, 0]) + 1e-6)
    return unit(_dense((_parts(weights) @ steps).ravel(), layers))


def shifted(sound: Sound, bands: float) -> Sound:
    at = np.arange(len(sound.floor))
    mixing = np.maximum(1 - np.abs(np.clip(at + bands, 0, at[-1])[:, None] - at), 0)
    return replace(sound, power=mixing @ sound.power, floor=mixing @ sound.floor)


@cache
def _networks() -> list[Network]:
    return [Network(tuple(zip(each[::2], each[1::2], strict=True))) for each in map(unpack, NETWORK_FILES)]


def steady_place(sound: Sound) -> Floats:
    """Each network's mean over small changes of pitch and timing, to which it answers a little differently."""
    views = sound, shifted(sound, SHIFT), shifted(sound, -SHIFT), replace(sound, power=sound.power[:, 1:])
    given = list(map(word_rows, views))
    return unit(np.hstack([unit(np.sum([place_of(*view, each) for view in given], axis=0)) for each in _networks()]))
