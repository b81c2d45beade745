"""Fits the networks, and keeps a background of places to judge a new word against."""

from collections import Counter

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from restbeat.analysis.models import FOLDER, Network, load_network
from restbeat.analysis.sound.placing import NETWORKS, steady_place
from restbeat.dsp import Floats
from scripts.training.words.bed import no_word, through_a_bed
from scripts.training.words.muon import Muon
from scripts.training.words.placer import NARROW, Centres, Placer
from scripts.training.words.spoken import JOIN, Origin, Spelling, Spoken

STEPS, BATCH, RATE, DECAY = 14000, 96, 4e-3, 0.08
MARGIN, SHARPNESS, PHONEME_WEIGHT = 0.1, 16, 0.6
BACKGROUND, NOISES = 1200, 400
LEVELS = 100  # on each side of zero, for what is stored: that packs into under 1 MB
IN_A_BATCH: dict[str, dict[Origin, float]] = {
    "words": {"real": 0.15, "spliced": 0.3, "synthetic": 0.55},
    "words_blended": {"real": 0.12, "spliced": 0.2, "synthetic": 0.18, "sketched": 0.5},
}
IN_BACKGROUND: dict[Origin, float] = {"real": 0.3, "spliced": 0.2, "synthetic": 0.2, "sketched": 0.3}


def _chances(spoken: list[Spoken], shares: dict[Origin, float]) -> Floats:
    """Each origin gets its share, and within it a word with many takes gets less than they would give it."""
    counts, origins = (
        Counter((each.origin, each.spelling) for each in spoken),
        np.array([each.origin for each in spoken]),
    )
    chances = np.array([counts[each.origin, each.spelling] ** -0.5 for each in spoken])
    for origin, share in shares.items():
        chances[origins == origin] *= share / chances[origins == origin].sum()
    return chances


class _Speller(torch.nn.Module):
    """Reading phonemes off the steps is a second task, which teaches what the words have in common."""

    def __init__(self, vocabulary: list[Spelling]) -> None:
        super().__init__()
        phonemes = sorted({phoneme for spelling in vocabulary for phoneme in spelling})
        self._numbers = {phoneme: at for at, phoneme in enumerate(phonemes, 1)}
        self.layer = torch.nn.Linear(NARROW, len(phonemes) + 1)

    def forward(self, steps: tuple[Tensor, ...], spellings: list[Spelling]) -> Tensor:
        whole = [at for at, spelling in enumerate(spellings) if JOIN not in spelling]
        guesses = self.layer(torch.nn.utils.rnn.pad_sequence([steps[at] for at in whole])).log_softmax(2)
        spelt = torch.tensor([self._numbers[phoneme] for at in whole for phoneme in spellings[at]])
        lengths = (torch.tensor([len(each[at]) for at in whole]) for each in (steps, spellings))
        return functional.ctc_loss(guesses, spelt, *lengths, zero_infinity=True)


def fit(spoken: list[Spoken], shares: dict[Origin, float], steps: int = STEPS) -> Network:
    spoken = [each for each in spoken if each.origin in shares]
    torch.manual_seed(0)
    rng, vocabulary = np.random.default_rng(0), sorted({each.spelling for each in spoken})
    numbers = {spelling: at for at, spelling in enumerate(vocabulary)}
    placer, centres, speller = Placer(), Centres(vocabulary), _Speller(vocabulary)
    everything = torch.nn.ModuleList([placer, centres, speller])
    muon = Muon((each for each in placer.parameters() if each.ndim == 2), DECAY)
    rest = [*(each for each in placer.parameters() if each.ndim == 1), *centres.parameters(), *speller.parameters()]
    adam = torch.optim.AdamW(rest, weight_decay=DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(adam, RATE, total_steps=steps, pct_start=0.08)
    for step, drawn in enumerate(rng.choice(len(spoken), (steps, BATCH), p=_chances(spoken, shares))):
        spellings = [spoken[at].spelling for at in drawn]
        places, outputs = placer([through_a_bed(spoken[at], rng) for at in drawn])
        which = torch.tensor([numbers[each] for each in spellings])
        likeness = SHARPNESS * places @ centres().T
        likeness[torch.arange(BATCH), which] -= SHARPNESS * MARGIN
        loss = functional.cross_entropy(likeness, which) + PHONEME_WEIGHT * speller(outputs, spellings)
        everything.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(everything.parameters(), 2)
        muon.step(float(schedule.get_last_lr()[0]))
        adam.step()
        schedule.step()
        if step % 250 == 0:
            print(f"step {step}: loss {loss.item():.2f}", flush=True)
    return placer.network()


def _coarse(values: Floats) -> Floats:
    step = np.abs(values).max() / LEVELS
    return (np.round(values / step) * step).astype(np.float16)


def save(networks: dict[str, Network], spoken: list[Spoken]) -> None:
    for name, network in networks.items():
        Network(tuple((_coarse(weights), bias) for weights, bias in network.layers)).save(name, np.float16)
    rng = np.random.default_rng(1)
    drawn = rng.choice(len(spoken), BACKGROUND, replace=False, p=_chances(spoken, IN_BACKGROUND))
    kinds = {"words": [through_a_bed(spoken[at], rng) for at in drawn], "noises": [no_word(rng) for _ in range(NOISES)]}
    stored = list(map(load_network, NETWORKS))
    places = {
        kind: _coarse(np.array([steady_place(each, *stored) for each in sounds])) for kind, sounds in kinds.items()
    }
    np.savez_compressed(FOLDER / "word_places.npz", **places)
