"""Places a spoken word on a sphere, so that the same word lies close whoever says it."""

from dataclasses import replace

import numpy as np

from restbeat.analysis.models import Network
from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.spectrogram import VOICE_BANDS
from restbeat.dsp import Floats

NETWORKS = ("words", "words_blended")  # fitted on different voices, so they seldom make the same mistake
DILATIONS = (1, 2, 4, 1, 2)  # of the layers along time, in steps of 20 ms
PARTS = 4  # of a word, each summed by itself so that their order counts
QUIETEST = 1e-3  # of the word's own level
UNHEARD = 1.0  # the noise that stands for a band above what the sample rate carries
STRESS_POWER = 0.3  # time is counted by loudness, so that edges which noise may hide count little
SHIFT = 0.6  # of a band: about what a slightly longer or shorter throat does


def word_rows(power: Floats, floor: Floats, level: float) -> tuple[Floats, Floats]:
    """What the network is given for each step, and the weight of each step in each part."""
    steps, noise = power.shape[1] // 2, np.full(VOICE_BANDS, UNHEARD)
    noise[: len(floor)] = floor / level
    excess = np.zeros((VOICE_BANDS, 2 * steps))
    excess[: len(floor)] = np.maximum(power[:, : 2 * steps] - floor[:, None], 0) / level
    heard = np.log(excess + noise[:, None] + QUIETEST).T.reshape(steps, -1)
    rows = np.hstack([heard, np.broadcast_to(np.log(noise + QUIETEST), (steps, VOICE_BANDS))]) / 2 + 1
    stress = (excess.sum(axis=0).reshape(steps, 2).sum(axis=1) + 1e-9) ** STRESS_POWER
    when = (np.cumsum(stress) - stress / 2) / stress.sum()
    parts = np.maximum(1 - np.abs(when * (PARTS - 1) - np.arange(PARTS)[:, None]), 0) + 1e-6
    return rows.astype(np.float32), (parts / parts.sum(axis=1, keepdims=True)).astype(np.float32)


def _unit(vector: Floats) -> Floats:
    return vector / np.linalg.norm(vector)


def _levelled(values: Floats) -> Floats:
    levelled: Floats = values / np.sqrt((values * values).mean(axis=1, keepdims=True) + 1e-5)
    return levelled


def place_of(sound: Sound, network: Network) -> Floats:
    rows, parts = word_rows(sound.power, sound.floor, sound.level)
    first, *middle, narrow, last = network.layers
    values = rows @ first[0] + first[1]
    for step, (weights, bias) in zip(DILATIONS, middle, strict=True):
        padded = np.pad(_levelled(values), ((step, step), (0, 0)))
        around = np.hstack([padded[at * step :][: len(values)] for at in range(3)])
        values = values + np.maximum(around @ weights + bias, 0)
    return _unit((parts @ (_levelled(values) @ narrow[0] + narrow[1])).ravel() @ last[0] + last[1])


def _shifted(sound: Sound, bands: float) -> Sound:
    at = np.arange(len(sound.floor))
    mixing = np.maximum(1 - np.abs(np.clip(at + bands, 0, at[-1])[:, None] - at), 0)
    return replace(sound, power=mixing @ sound.power, floor=mixing @ sound.floor)


def steady_place(sound: Sound, *networks: Network) -> Floats:
    """Each network's mean over small changes of pitch and timing, to which it answers a little differently."""
    views = sound, _shifted(sound, SHIFT), _shifted(sound, -SHIFT), replace(sound, power=sound.power[:, 1:])
    return _unit(np.hstack([_unit(np.sum([place_of(view, each) for view in views], axis=0)) for each in networks]))
