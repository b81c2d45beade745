"""What the network is asked: to place a word at its centre, and to spell it."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from scripts.training.words.placer import NARROW, PLACE
from scripts.training.words.spoken import JOIN, Spelling, vowels_at

MARGIN, SHARPNESS = 0.1, 16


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
        numbers: dict[Hashable, int] = {}
        self._traits = nn.utils.rnn.pad_sequence(
            [
                torch.tensor([numbers.setdefault(trait, len(numbers) + 1) for trait in _traits(each)])
                for each in vocabulary
            ],
            batch_first=True,
        )
        self.vectors = nn.Parameter(0.05 * torch.randn(len(numbers) + 1, PLACE))

    def forward(self, places: Tensor, words: Tensor, rivals: Tensor) -> Tensor:
        """The loss in telling the words from each other and from their rivals, all by number."""
        tried, among = torch.cat([words, rivals]).unique(return_inverse=True)
        traits, right = self._traits[tried], among[: len(words)]
        used = traits > 0
        sums = torch.zeros(len(tried), PLACE).index_add(
            0, used.nonzero()[:, 0], self.vectors.index_select(0, traits[used])
        )
        likeness = SHARPNESS * places @ functional.normalize(sums).T
        likeness[torch.arange(len(words)), right] -= SHARPNESS * MARGIN
        return functional.cross_entropy(likeness, right)


class Speller(nn.Module):
    """Reading phonemes off the steps is a second task, which teaches what the words have in common."""

    def __init__(self, vocabulary: Sequence[Spelling]) -> None:
        super().__init__()
        phonemes = sorted({phoneme for spelling in vocabulary for phoneme in spelling})
        self._numbers = {phoneme: at for at, phoneme in enumerate(phonemes, 1)}
        self.layer = nn.Linear(NARROW, len(phonemes) + 1)

    def forward(self, steps: Tensor, lengths: Tensor, spellings: list[Spelling]) -> Tensor:
        whole = [at for at, spelling in enumerate(spellings) if JOIN not in spelling]
        starts, lengths = (lengths.cumsum(0) - lengths)[whole], lengths[whole]
        by_word = (starts + torch.arange(int(lengths.max()))[:, None]).clamp(max=len(steps) - 1)
        guesses = self.layer(steps).log_softmax(1).index_select(0, by_word.ravel()).unflatten(0, by_word.shape)
        spelt = torch.tensor([self._numbers[phoneme] for at in whole for phoneme in spellings[at]])
        counts = torch.tensor([len(spellings[at]) for at in whole])
        return functional.ctc_loss(guesses, spelt, lengths, counts, zero_infinity=True)
