"""Thousands of words in Kokoro's voices, as spectra only.

Nine tenths of Kokoro's time goes into its vocoder. So a small network learns from a few hundred whole takes to sketch
the spectrum from what the vocoder is given. The pitch is given apart, so a take can be sketched to another tune too.
"""

from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn.functional import gelu

from restbeat.analysis.sound.spectrogram import VOICE_FRAMES_PER_S
from restbeat.dsp import Floats
from scripts.training.words.kokoro import FRAMES_PER_S, HOP, TIMBRE, Kokoro, Take
from scripts.training.words.spoken import RATE_HZ, WINDOW, Spoken, made_up, power_of, spelling_of, trimmed

LESSONS, STEPS, BATCH, WIDTH = 480, 2500, 8, 192
BATCHES, WORDS_IN_A_BATCH, KNOWN_SHARE = 8, 2000, 0.06
BINS = WINDOW // 2 + 1
LOWEST_HZ, USUAL_HZ = 50, 150
GRAIN = 0.4  # of the log power: a sketch is smoother than speech


def _harmonics(pitch_hz: Floats) -> Floats:
    """The log spectrum of a flat buzz at that pitch, by frame."""
    hz = np.interp(np.arange(len(pitch_hz) * HOP), (np.arange(len(pitch_hz)) + 0.5) * HOP, pitch_hz)
    orders = np.arange(1, RATE_HZ // 2 // LOWEST_HZ)[:, None]
    buzz = np.sin(2 * np.pi * orders * np.cumsum(hz) / RATE_HZ) * (orders * hz < RATE_HZ / 2)
    power = power_of(buzz.sum(axis=0), HOP).T
    return np.log(power / power.mean(axis=1, keepdims=True) + 0.01)


def _given(take: Take) -> Tensor:
    pitch_hz = np.maximum(take.pitch_hz, LOWEST_HZ)
    timbre = np.tile(take.timbre, (len(pitch_hz), 1))
    columns = _harmonics(pitch_hz), np.log(pitch_hz / USUAL_HZ)[:, None], timbre, take.features
    return torch.tensor(np.hstack(columns), dtype=torch.float32)


class _Sketcher(nn.Module):
    """An outline of the spectrum, and how far the harmonics stand out of it."""

    def __init__(self, examples: Tensor) -> None:
        super().__init__()
        self._mean, self._spread = examples.mean(0), examples.std(0) + 1e-4
        self._spread[BINS + 1 :][:TIMBRE] *= 3  # or it would know each lesson by its voice
        self.first = nn.Sequential(nn.Dropout(0.1), nn.Linear(examples.shape[1], WIDTH))
        self.along = nn.ModuleList(nn.Conv1d(WIDTH, WIDTH, 3, padding=step, dilation=step) for step in (1, 2))
        self.last = nn.Linear(WIDTH, 2 * BINS)

    def forward(self, given: Tensor) -> Tensor:
        values = self.first((given - self._mean) / self._spread).T
        for layer in self.along:
            values = values + layer(gelu(values))
        outline, voicing = self.last(gelu(values.T)).split(BINS, 1)
        return 3 * (outline - 1) + 1.3 * voicing.sigmoid() * given[:, :BINS]


def _taught(takes: list[Take], rng: Generator, steps: int) -> _Sketcher:
    given = [_given(take) for take in takes]
    wanted = [torch.tensor(np.log(power_of(take.samples, HOP).T + 1e-5), dtype=torch.float32) for take in takes]
    sketcher = _Sketcher(torch.cat(given))
    optimiser = torch.optim.AdamW(sketcher.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 2e-3, total_steps=steps)
    for drawn in rng.integers(len(takes), size=(steps, BATCH)):
        truth = torch.cat([wanted[at] for at in drawn])
        weights = 0.15 + ((truth + 6) / 8).clamp(0, 1)  # what is faint will be lost in noise
        optimiser.zero_grad()
        ((sketcher(torch.cat([given[at] for at in drawn])) - truth).abs() * weights / weights.sum()).sum().backward()
        optimiser.step()
        schedule.step()
    return sketcher.eval().requires_grad_(False)


def _retuned(take: Take, rng: Generator) -> Take:
    tune = rng.normal(0, 0.15) + np.interp(np.linspace(0, 3, len(take.pitch_hz)), range(4), rng.normal(0, 0.12, 4))
    return replace(take, pitch_hz=take.pitch_hz * np.exp(tune))


def _sketch(sketcher: _Sketcher, take: Take, rng: Generator) -> Floats:
    levels = sketcher(_given(take)).numpy()
    at = np.arange(0, len(levels) - 1, FRAMES_PER_S / VOICE_FRAMES_PER_S)
    levels = np.array([np.interp(at, range(len(levels)), each) for each in levels.T])
    return trimmed(np.exp(rng.normal(levels, GRAIN)))


def fitted_sketcher(voices: Path) -> _Sketcher:
    torch.manual_seed(0)
    rng, whole = np.random.default_rng(0), Kokoro(voices, with_vocoder=True)
    return _taught([whole.say(word, rng) for word in islice(made_up(rng), LESSONS)], rng, STEPS)


def sketched_words(sketcher: _Sketcher, voices: Path, known: list[str], batch: int) -> list[Spoken]:
    """Two takes of each word, nearly all of them made up."""
    rng, quick, spoken = np.random.default_rng([1, batch]), Kokoro(voices, with_vocoder=False), []
    for new in islice(made_up(rng), WORDS_IN_A_BATCH):
        word = str(rng.choice(known)) if rng.random() < KNOWN_SHARE else new
        take = quick.say(word, rng)
        for each in take, _retuned(take, rng):
            spoken.append(Spoken(spelling_of(word), _sketch(sketcher, each, rng), "sketched"))
    return spoken
