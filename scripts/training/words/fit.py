"""Fits the networks, and keeps a background of places to judge a new word against."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator

from restbeat.analysis.models import Network
from restbeat.analysis.models.packing import pack
from restbeat.analysis.sound.embedding import NETWORK_FILES, steady_place
from restbeat.analysis.sound.recogniser import BACKGROUND_FILE
from restbeat.analysis.sound.segmenter import Sound
from restbeat.dsp import Floats
from scripts.training.words.bed import no_word, through_a_bed
from scripts.training.words.distress import in_distress
from scripts.training.words.lessons import Centres, Speller
from scripts.training.words.muon import Muon
from scripts.training.words.placer import NARROW, Placer
from scripts.training.words.spoken import Origin, Spoken


@dataclass(frozen=True)
class Recipe:
    shares: dict[Origin, float]  # of a batch
    ripple: float  # of the beds: more suits other people's samples, and less a person's own
    distressed: float  # the share of takes that are said again in distress
    steps: int  # a long fit learns more of the synthetic words, and a short one is less set on the few real ones
    seed: int


BATCH, RATE, DECAY = 96, 4e-3, 0.08
RIVALS, PHONEME_WEIGHT = 2500, 2.0
BACKGROUND, NOISES, BACKGROUND_DISTRESSED = 1200, 350, 0.25
WEIGHT_STEPS, PLACE_STEPS = 6, 3  # in a standard deviation, for what is stored: that packs into under 1 MB
MOSTLY_WHOLE: dict[Origin, float] = {"real": 0.14, "spliced": 0.28, "synthetic": 0.43, "sketched": 0.15}
MOSTLY_SKETCHED: dict[Origin, float] = {"real": 0.12, "spliced": 0.2, "synthetic": 0.2, "sketched": 0.48}
RECIPES = (  # one for each network. Those that hear distress tell calm words apart less well, so both kinds serve
    Recipe(MOSTLY_WHOLE, 0.5, 0, 21000, 0),
    Recipe(MOSTLY_SKETCHED, 0.35, 0.45, 24000, 1),
    Recipe(MOSTLY_WHOLE, 0.35, 0.4, 6000, 2),
    Recipe(MOSTLY_SKETCHED, 0.5, 0, 4200, 3),
)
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


def _heard(spoken: Spoken, rng: Generator, distressed: float, ripple: float = 0.5) -> Sound:
    return through_a_bed(in_distress(spoken, rng) if rng.random() < distressed else spoken, rng, ripple)


def fit(spoken: list[Spoken], recipe: Recipe) -> Network:
    torch.manual_seed(recipe.seed)
    rng, vocabulary = np.random.default_rng(recipe.seed), sorted({each.spelling for each in spoken})
    numbers = {spelling: at for at, spelling in enumerate(vocabulary)}
    real = torch.tensor(sorted({numbers[each.spelling] for each in spoken if each.origin == "real"}))
    placer, centres, speller = Placer(), Centres(vocabulary), Speller(vocabulary)
    everything = torch.nn.ModuleList([placer, centres, speller])
    matrices = [each for each in placer.parameters() if each.ndim == 2 and min(each.shape) >= NARROW]
    rest = [each for each in everything.parameters() if all(each is not matrix for matrix in matrices)]
    muon, adam = Muon(matrices, DECAY), torch.optim.AdamW(rest, weight_decay=DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(adam, RATE, total_steps=recipe.steps, pct_start=0.08)
    for step, drawn in enumerate(rng.choice(len(spoken), (recipe.steps, BATCH), p=_chances(spoken, recipe.shares))):
        spellings = [spoken[at].spelling for at in drawn]
        places, outputs, lengths = placer([_heard(spoken[at], rng, recipe.distressed, recipe.ripple) for at in drawn])
        rivals = torch.cat([real, torch.randint(len(vocabulary), (RIVALS,))])
        loss = centres(places, torch.tensor([numbers[each] for each in spellings]), rivals)
        loss += PHONEME_WEIGHT * speller(outputs, lengths, spellings)
        everything.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(everything.parameters(), 2)
        muon.step(float(schedule.get_last_lr()[0]))
        adam.step()
        schedule.step()
        if step % 250 == 0:
            print(f"network {recipe.seed + 1}, step {step}: loss {loss.item():.2f}", flush=True)
    return placer.network()


def save(networks: list[Network]) -> None:
    for path, network in zip(NETWORK_FILES, networks, strict=True):
        pack(path, [array for layer in network.layers for array in layer], WEIGHT_STEPS)


def save_background(spoken: list[Spoken]) -> None:
    rng = np.random.default_rng(1)
    drawn = rng.choice(len(spoken), BACKGROUND, replace=False, p=_chances(spoken, IN_BACKGROUND))
    kinds = [_heard(spoken[at], rng, BACKGROUND_DISTRESSED) for at in drawn], [no_word(rng) for _ in range(NOISES)]
    pack(BACKGROUND_FILE, [np.array(list(map(steady_place, sounds))) for sounds in kinds], PLACE_STEPS)
