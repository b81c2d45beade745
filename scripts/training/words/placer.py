"""The network as it is fitted: what `place_of` runs, on many words laid end to end."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from restbeat.analysis.models import Network
from restbeat.analysis.sound.embedding import DILATIONS, PARTS, STAGES, WHOLE_SHARE, word_rows
from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.spectrogram import VOICE_BANDS

WIDTH, NARROW, PLACE = 120, 48, 64


def _levelled(values: Tensor) -> Tensor:
    return values * torch.rsqrt((values * values).mean(1, keepdim=True) + 1e-5)


def _by_word(values: Tensor, owner: Tensor) -> Tensor:
    return torch.zeros(int(owner[-1]) + 1, *values.shape[1:]).index_add(0, owner, values)


def _shares(weights: Tensor, owner: Tensor) -> Tensor:
    return weights / _by_word(weights, owner).index_select(0, owner)


class _Mixer(nn.Module):
    def __init__(self, step: int) -> None:
        super().__init__()
        self._step = step
        self.weight = nn.Parameter(0.4 * torch.randn(WIDTH, 3) + torch.tensor([0, 0.5, 0]))
        self.bias = nn.Parameter(torch.zeros(WIDTH))

    def forward(self, values: Tensor, owner: Tensor) -> Tensor:
        earlier, later = (values.roll(by, 0) * (owner.roll(by) == owner)[:, None] for by in (self._step, -self._step))
        before, here, after = self.weight.T.contiguous()
        return self.bias.addcmul(values, here).addcmul(earlier, before).addcmul(later, after)


class _WithNeighbours(nn.Module):
    def __init__(self, step: int) -> None:
        super().__init__()
        self.mixer, self.widen, self.back = _Mixer(step), nn.Linear(WIDTH, 2 * WIDTH), nn.Linear(WIDTH, WIDTH)

    def forward(self, values: Tensor, owner: Tensor) -> Tensor:
        gate, passed = self.widen(self.mixer(_levelled(values), owner)).chunk(2, 1)
        return values + self.back(functional.silu(gate) * passed)


class _Stage(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.whole, self.along = nn.Linear(WIDTH, WIDTH), nn.ModuleList(map(_WithNeighbours, DILATIONS))

    def forward(self, values: Tensor, stress: Tensor, owner: Tensor) -> Tensor:
        whole = WHOLE_SHARE * self.whole(_levelled(_by_word(stress**2 * values, owner)))
        values = values + whole.index_select(0, owner)
        for layer in self.along:
            values = layer(values, owner)
        return values


class Placer(nn.Module):
    """Its layers are declared in the order that `place_of` takes them in."""

    def __init__(self) -> None:
        super().__init__()
        self.first, self.fine = nn.Linear(3 * VOICE_BANDS, WIDTH), _WithNeighbours(1)
        self.stages = nn.ModuleList(_Stage() for _ in range(STAGES))
        self.narrow, self.weigh = nn.Linear(WIDTH, NARROW), nn.Linear(NARROW, 1)
        self.last = nn.Linear(PARTS * NARROW, PLACE)
        nn.init.ones_(self.weigh.bias)  # at first every step belongs to the word

    def forward(self, sounds: list[Sound]) -> tuple[Tensor, Tensor, Tensor]:
        """Each word's place, all the steps before they are summed, and how many each word has."""
        each_rows, each_stress = zip(*map(word_rows, sounds), strict=True)
        rows, stress = torch.from_numpy(np.vstack(each_rows)), torch.from_numpy(np.hstack(each_stress))[:, None]
        lengths = torch.tensor([len(each) for each in each_rows])
        owner, ends = torch.repeat_interleave(lengths), lengths.cumsum(0)
        values = self.fine(self.first(rows), owner)
        even = torch.nonzero((torch.arange(len(owner)) - (ends - lengths)[owner]) % 2 == 0)[:, 0]
        owner = owner[even]
        odd = torch.minimum(even + 1, ends[owner] - 1)
        values, stress = ((each.index_select(0, even) + each.index_select(0, odd)) / 2 for each in (values, stress))
        for stage in self.stages:
            values = stage(values, stress, owner)
        steps = self.narrow(_levelled(values))
        weights = _shares(stress * (self.weigh(steps).sigmoid() + 1e-6), owner)
        when = (weights.double().cumsum(0) - owner[:, None]).float() - weights / 2
        parts = _shares(((1 - (when * (PARTS - 1) - torch.arange(PARTS)).abs()).relu() + 1e-6) * weights, owner)
        sums = _by_word(parts[:, :, None] * steps[:, None], owner)
        return functional.normalize(self.last(sums.flatten(1))), steps, owner.bincount()

    def network(self) -> Network:
        layers = (each for each in self.modules() if isinstance(each, nn.Linear | _Mixer))
        return Network(tuple((layer.weight.T.detach().numpy(), layer.bias.detach().numpy()) for layer in layers))
