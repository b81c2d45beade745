"""The network as it is fitted, and the centres that it learns to place words at."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from restbeat.analysis.models import Network
from restbeat.analysis.sound.placing import DILATIONS, PARTS, word_rows
from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.spectrogram import VOICE_BANDS
from scripts.training.words.spoken import JOIN, Spelling, vowels_at

WIDTH, NARROW, PLACE = 128, 48, 64


def _levelled(values: Tensor) -> Tensor:
    return values * torch.rsqrt((values * values).mean(1, keepdim=True) + 1e-5)


class Placer(nn.Module):
    """What `place_of` runs, on many words laid end to end."""

    def __init__(self) -> None:
        super().__init__()
        sizes = [
            (3 * VOICE_BANDS, WIDTH),
            *[(3 * WIDTH, WIDTH)] * len(DILATIONS),
            (WIDTH, NARROW),
            (PARTS * NARROW, PLACE),
        ]
        self.layers = nn.ModuleList(nn.Linear(*size) for size in sizes)

    def forward(self, sounds: list[Sound]) -> tuple[Tensor, tuple[Tensor, ...]]:
        """Each word's place, and its steps before they are summed."""
        rows, parts = zip(*(word_rows(sound.power, sound.floor, sound.level) for sound in sounds), strict=True)
        lengths = [len(each) for each in rows]
        owner = torch.repeat_interleave(torch.tensor(lengths))
        first, *middle, narrow, last = self.layers
        values = first(torch.from_numpy(np.vstack(rows)))
        for step, layer in zip(DILATIONS, middle, strict=True):
            here = _levelled(values)
            before, after = (here.roll(by, 0) * (owner.roll(by) == owner)[:, None] for by in (step, -step))
            values = values + layer(torch.cat([before, here, after], 1)).relu()
        steps = narrow(_levelled(values))
        weighed = torch.from_numpy(np.hstack(parts).T)[:, :, None] * steps[:, None]
        sums = torch.zeros(len(sounds), PARTS, NARROW).index_add(0, owner, weighed)
        return functional.normalize(last(sums.flatten(1))), steps.split(lengths)

    def network(self) -> Network:
        return Network(tuple((layer.weight.T.detach().numpy(), layer.bias.detach().numpy()) for layer in self.layers))


def _traits(spelling: Spelling) -> list[Hashable]:
    """Each phoneme by where it lies from the vowels, and each pair of them. A splice is also a trait of its own."""
    vowels = vowels_at(spelling)
    first, last = vowels[0], vowels[-1]
    return [
        *(("start", phoneme, at - first) for at, phoneme in enumerate(spelling[: first + 1])),
        *(("middle", phoneme) for phoneme in spelling[first + 1 : last]),
        *(("end", phoneme, at) for at, phoneme in enumerate(spelling[last:])),
        *(("pair", *pair) for pair in pairwise(("", *spelling, ""))),
        ("vowels", len(vowels), JOIN in spelling),
        *[spelling] * (JOIN in spelling),
    ]


class Centres(nn.Module):
    """A word's centre is the sum of its traits', so a word that is heard only once still teaches."""

    def __init__(self, vocabulary: Sequence[Spelling]) -> None:
        super().__init__()
        traits = [_traits(each) for each in vocabulary]
        numbers: dict[Hashable, int] = {}
        self._traits = torch.tensor([numbers.setdefault(trait, len(numbers)) for each in traits for trait in each])
        self._starts = torch.tensor(np.cumsum([0, *map(len, traits[:-1])]))
        self.vectors = nn.Parameter(0.05 * torch.randn(len(numbers), PLACE))

    def forward(self) -> Tensor:
        return functional.normalize(functional.embedding_bag(self._traits, self.vectors, self._starts, mode="sum"))
