"""Fit the network that places spoken words, and keep a background of places to judge a new word against.

    python -m scripts.training.words RECORDINGS

It needs the `training` group, espeak-ng and flite. The real words are
from Speech Commands v0.02 (P. Warden, CC BY 4.0).
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch.nn import functional

from restbeat.analysis.models import FOLDER, Network
from restbeat.analysis.sound.placing import DILATIONS, PARTS, steady_place, word_rows
from restbeat.analysis.sound.segmenter import EDGE_RATIO, Sound
from restbeat.analysis.sound.spectrogram import VOICE_BANDS, VOICE_EDGES_HZ
from restbeat.dsp import Floats
from scripts.training.spoken_words import RATE_HZ, WINDOW, Spoken, spoken_words

WIDTH, NARROW, PLACE, LONGEST_STEPS = 96, 48, 48, 44
STEPS, BATCH = 14000, 96
SHARES = {"real": 0.2, "spliced": 0.3, "synthetic": 0.5}  # of each batch
MARGIN, SHARPNESS, PHONEME_WEIGHT = 0.1, 16, 0.6
BACKGROUND, NOISES = 1200, 400
IN_BACKGROUND = {"real": 10, "spliced": 0.3, "synthetic": 1}  # the weight of each word

_HZ = np.fft.rfftfreq(WINDOW, 1 / RATE_HZ)
_TRIANGLES = [
    np.array([np.interp(_HZ * scale, VOICE_EDGES_HZ[at : at + 3], (0, 1, 0)) for at in range(VOICE_BANDS)])
    for scale in np.exp(np.linspace(-0.16, 0.16, 33))
]
_BANKS = [(each / np.maximum(each.sum(axis=1, keepdims=True), 1)).astype(np.float32) for each in _TRIANGLES]
_CENTRES_HZ, _ALONG = VOICE_EDGES_HZ[1:-1], np.linspace(0, np.pi, VOICE_BANDS)


def through_a_bed(spoken: Spoken, rng: Generator) -> Sound:
    """By another throat, at another pace, muffled, in noise, and cut out as the segmenter would."""
    power = _BANKS[rng.integers(len(_BANKS))] @ spoken.power
    frames = power.shape[1]
    knots = np.cumsum(np.r_[0, np.exp(rng.normal(0, 0.25, 4))])
    at = np.interp(
        np.linspace(0, knots[-1], max(round(frames * np.exp(rng.normal(0, 0.17))), 8)),
        knots,
        np.linspace(0, frames - 1, 5),
    )
    power = power[:, np.rint(at).astype(int)]
    muffling = 1 / (1 + (spoken.origin == "synthetic") * (_CENTRES_HZ / rng.uniform(450, 1300)) ** rng.uniform(2, 4.5))
    colour = np.exp(rng.normal(0, 0.55, 5) @ np.cos(np.outer(np.arange(1, 6), _ALONG))) * muffling
    colour /= 1 + (rng.uniform(30, 220) / _CENTRES_HZ) ** 4
    swell = np.exp(np.interp(np.arange(len(at)), np.linspace(0, len(at), 5), rng.normal(0, 0.5, 5)))
    power = np.pad(power * colour[:, None] * swell, ((0, 0), (4, 10)))
    if rng.random() < 0.4:  # the room's echo
        lags = np.arange(power.shape[1]) - np.arange(power.shape[1])[:, None]
        power = power + rng.uniform(0, 0.15) * power @ ((lags > 0) * np.exp(-np.abs(lags) / rng.uniform(1, 5)))
    floor = np.exp(rng.normal(0, 0.3) * np.cos(_ALONG)) * (1 + (rng.uniform(40, 200) / _CENTRES_HZ) ** 3)
    floor *= (power / floor[:, None]).mean(axis=0).max() / 10 ** rng.triangular(1.1, 2.4, 3.8)
    noise = floor[:, None] * rng.standard_gamma(2, power.shape) / 2
    power = np.maximum(power + noise + np.sqrt(power * noise) * rng.standard_normal(power.shape), 0.05 * noise)
    ratio = np.log((power / floor[:, None]).mean(axis=0))
    heard = np.flatnonzero(np.convolve(ratio, np.ones(3) / 3, "same") > np.log(EDGE_RATIO))
    first, stop = (heard[0], heard[-1] + 1) if len(heard) > 5 else (0, power.shape[1])
    bands = VOICE_BANDS if rng.random() < 0.92 else int((VOICE_EDGES_HZ <= 1000).sum()) - 2
    power = power[:bands, first:stop][:, : 2 * LONGEST_STEPS]
    return Sound(0, power.shape[1] / 100, 0, power, 1.05 * floor[:bands])


def _no_word(rng: Generator) -> Sound:
    """A thump, a rustle or a drone of any colour. Without these, no word would have a rival there."""
    frames, floor = rng.integers(10, 2 * LONGEST_STEPS), 1 + (rng.uniform(40, 200) / _CENTRES_HZ) ** 3
    colour = np.exp(
        rng.normal(0, 1, 4) @ np.cos(np.outer(np.arange(1, 5), _ALONG)) + rng.uniform(-1, 3) * np.cos(_ALONG)
    )
    swell = np.exp(-np.abs(np.arange(frames) - frames * rng.random() ** 2) / np.exp(rng.uniform(1.5, 5)))
    over = 1 + 10 ** rng.uniform(1, 4) * np.outer(colour / colour.mean(), swell)
    return Sound(0, frames / 100, 0, floor[:, None] * over * rng.standard_gamma(2, over.shape) / 2, floor)


class Placer(torch.nn.Module):
    """What `place_of` runs."""

    def __init__(self) -> None:
        super().__init__()
        sizes = [
            (3 * VOICE_BANDS, WIDTH),
            *[(3 * WIDTH, WIDTH)] * len(DILATIONS),
            (WIDTH, NARROW),
            (PARTS * NARROW, PLACE),
        ]
        self.layers = torch.nn.ModuleList(torch.nn.Linear(*size) for size in sizes)

    def forward(self, rows: torch.Tensor, parts: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        first, *middle, narrow, last = self.layers
        values, inside = first(rows), (parts.sum(1) > 0)[..., None]
        for step, layer in zip(DILATIONS, middle, strict=True):
            padded = functional.pad(functional.rms_norm(values, (WIDTH,), eps=1e-5) * inside, (0, 0, step, step))
            values = (
                values + layer(torch.cat([padded[:, at * step :][:, : rows.shape[1]] for at in range(3)], 2)).relu()
            )
        steps = narrow(functional.rms_norm(values, (WIDTH,), eps=1e-5))
        return functional.normalize(last((parts @ steps).flatten(1))), steps


def _stacked(sounds: list[Sound]) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
    given = [word_rows(sound.power, sound.floor, sound.level) for sound in sounds]
    rows = torch.nn.utils.rnn.pad_sequence([torch.from_numpy(each) for each, _ in given], True)
    parts = torch.nn.utils.rnn.pad_sequence([torch.from_numpy(each.T) for _, each in given], True).transpose(1, 2)
    return rows, parts, torch.tensor([len(each) for each, _ in given])


def _chances(spoken: list[Spoken]) -> Floats:
    """Each origin gets its share, and within it a word with many takes gets less than they would give it."""
    counts, origins = Counter((each.origin, each.word) for each in spoken), np.array([each.origin for each in spoken])
    chances = np.array([counts[each.origin, each.word] ** -0.5 for each in spoken])
    for origin, share in SHARES.items():
        chances[origins == origin] *= share / chances[origins == origin].sum()
    return chances


def fit(spoken: list[Spoken], steps: int = STEPS) -> Network:
    torch.manual_seed(0)
    rng, chances = np.random.default_rng(0), _chances(spoken)
    words = {word: at for at, word in enumerate(sorted({each.phonemes or each.word for each in spoken}))}
    letters = {
        letter: at + 1 for at, letter in enumerate(sorted({letter for each in spoken for letter in each.phonemes}))
    }
    model, centres, speller = (
        Placer(),
        torch.nn.Linear(PLACE, len(words), False),
        torch.nn.Linear(NARROW, len(letters) + 1),
    )
    fitted = [*model.parameters(), *centres.parameters(), *speller.parameters()]
    optimiser = torch.optim.AdamW(fitted, weight_decay=0.08)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=steps, pct_start=0.08)
    for step in range(steps):
        batch = [spoken[at] for at in rng.choice(len(spoken), BATCH, p=chances)]
        rows, parts, lengths = _stacked([through_a_bed(each, rng) for each in batch])
        places, outputs = model(rows, parts)
        which = torch.tensor([words[each.phonemes or each.word] for each in batch])
        likeness = places @ functional.normalize(centres.weight).T - MARGIN * functional.one_hot(which, len(words))
        loss = functional.cross_entropy(SHARPNESS * likeness, which)
        spelt = torch.tensor([letters[letter] for each in batch for letter in each.phonemes])
        guesses, counted = (
            speller(outputs).log_softmax(2).transpose(0, 1),
            torch.tensor([len(each.phonemes) for each in batch]),
        )
        misspelt = functional.ctc_loss(guesses, spelt, lengths, counted, reduction="none", zero_infinity=True)
        loss = loss + PHONEME_WEIGHT * (misspelt[counted > 0] / counted[counted > 0]).mean()  # a splice has no spelling
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(fitted, 2)
        optimiser.step()
        schedule.step()
        if step % 250 == 0:
            print(f"step {step}: loss {loss.item():.2f}", flush=True)
    return Network(tuple((layer.weight.T.detach().numpy(), layer.bias.detach().numpy()) for layer in model.layers))


def save(network: Network, spoken: list[Spoken]) -> None:
    network.save("words")
    rng = np.random.default_rng(1)
    counts = Counter(each.word for each in spoken)
    chances = np.array([IN_BACKGROUND[each.origin] / counts[each.word] for each in spoken])
    background = rng.choice(len(spoken), BACKGROUND, replace=False, p=chances / chances.sum())
    places = [steady_place(through_a_bed(spoken[at], rng), network) for at in background]
    noises = [steady_place(_no_word(rng), network) for _ in range(NOISES)]
    np.savez(FOLDER / "word_places.npz", words=np.array(places, np.float16), noises=np.array(noises, np.float16))


if __name__ == "__main__":
    every = spoken_words(Path(sys.argv[1]))
    save(fit(every), every)
